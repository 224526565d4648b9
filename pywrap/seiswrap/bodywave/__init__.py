"""Body waves."""
