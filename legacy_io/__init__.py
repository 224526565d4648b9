"""Readers and writers of the legacy programs' files: one module a format, bytes to typed data and back."""
