"""The iterations of a tomography: from simulations to the next model."""
