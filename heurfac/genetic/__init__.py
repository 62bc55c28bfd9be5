"""The genetic algorithm over (u, alpha) pairs, on DEAP."""
