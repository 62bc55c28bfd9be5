"""The table of ranked pairs, and the Lagrangian bound on it."""
