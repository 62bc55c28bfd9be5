"""The problem, its distributions, the criteria and the result. Needs only numpy."""
