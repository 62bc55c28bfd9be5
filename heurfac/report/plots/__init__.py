"""A result in figures, drawn with matplotlib."""
