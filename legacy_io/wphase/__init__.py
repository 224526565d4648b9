"""The files of a W-phase run directory, and the Green's function database."""
