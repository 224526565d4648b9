"""The pages of the body-wave programs, and the figures of `seiswrap bodywave`."""
