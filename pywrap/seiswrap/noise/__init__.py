"""Ambient noise."""
