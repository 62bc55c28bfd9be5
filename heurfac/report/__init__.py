"""A result for people: sentences, tables, plots and the page."""
