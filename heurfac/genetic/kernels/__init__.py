"""Compiled local search on the first stage."""
