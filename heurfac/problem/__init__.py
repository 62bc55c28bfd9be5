"""The problem as the user describes it, and its conversion to the sample that the solvers see."""
