"""The compiled loops of the engine in which the firm assigns."""
