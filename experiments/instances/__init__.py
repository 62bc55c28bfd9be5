"""The benchmarks' problems, as the arrays of an .npz file or as tables."""
