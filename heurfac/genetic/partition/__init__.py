"""Partition crossover: the fittest plan takes the best mix of the others' differences from it."""
