"""From the bytes of each format to a `Grid` of cells, which have no meaning yet."""
