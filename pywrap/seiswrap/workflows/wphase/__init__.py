"""The programs and drivers of the W-phase package, as functions on a run directory."""
