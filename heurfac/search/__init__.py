"""Local search on a plan: which scenarios to watch, and what to minimise on them. Engines make the moves."""
