"""The compiled loops of the engine with capacities."""
