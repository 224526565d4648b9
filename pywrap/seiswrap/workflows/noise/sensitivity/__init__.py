"""Kernels from the files of a project, in bounded memory, and their sums over blocks."""
