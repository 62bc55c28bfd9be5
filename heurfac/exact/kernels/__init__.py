"""Compiled code for lower bounds."""
