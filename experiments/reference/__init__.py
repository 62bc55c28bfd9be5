"""The yardsticks of the benchmarks: a checker and a baseline. They share no code with heurfac."""
