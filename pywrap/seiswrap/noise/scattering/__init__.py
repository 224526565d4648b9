"""Finite-frequency kernels by the scattering integral (Zhao, Jordan, Olsen and Chen, 2005)."""
