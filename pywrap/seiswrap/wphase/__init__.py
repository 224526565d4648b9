"""W-phase."""
