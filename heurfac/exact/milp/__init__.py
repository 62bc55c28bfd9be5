"""The mixed-integer model, and its solver."""
