"""The body-wave programs, each a function on a run directory, and `seiswrap bodywave`."""
