"""Compiled parts that any engine can use."""
