"""Compiled code for the second stage."""
