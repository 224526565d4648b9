"""Figures. Each takes a result and returns the picture; none writes a file."""
