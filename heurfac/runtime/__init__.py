"""What every method runs on: compiled kernels, the clock and the worker threads."""
