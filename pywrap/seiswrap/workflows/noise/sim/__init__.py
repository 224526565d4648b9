"""The programs of a simulation's run directory, which `SeisFD3D.conf` describes."""
