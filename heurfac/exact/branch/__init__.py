"""Branch and bound on the first stage."""
