"""The oracle, which tries every plan."""
