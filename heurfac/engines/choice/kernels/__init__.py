"""The compiled loops of the engine without capacities."""
