"""Questions beyond one solve: validation, and the sweep over levels."""
