"""Which file, sheet or DataFrame is which table."""
