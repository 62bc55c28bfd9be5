"""Readers of problems, and safe writing."""
