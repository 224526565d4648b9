"""The files of the FWANT ambient-noise tomography package."""
