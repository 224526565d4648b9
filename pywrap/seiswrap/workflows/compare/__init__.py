"""Whether two files, or two run directories, hold the same numbers."""
