"""The files of a W-phase run directory, and the Green's function database."""

#: The release of the W-phase package whose files these are, as its logs and pages give it.
VERSION = "Version: r253"
