"""Many solves, compared: the grid, the runner, the journal and the summary."""
