"""Working out what the legacy ran in a directory, repeating it in a copy, and comparing."""
