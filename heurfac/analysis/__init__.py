"""Questions that take more than one solve: validation, level sweeps and studies."""
