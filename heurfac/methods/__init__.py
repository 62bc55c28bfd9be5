"""Every method behind one signature. Solvers are imported on use, so a run loads only its own kernels."""
