"""The command init: survey a folder, and draft its problem.toml."""
