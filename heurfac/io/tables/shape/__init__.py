"""From a grid to a `Table`: its header, its totals, and whether it is a matrix."""
