"""MILP solvers behind one interface. Each runs in a child process, which loads none of our kernels."""
