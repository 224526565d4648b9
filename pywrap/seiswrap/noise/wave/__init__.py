"""Elastic waves in a section of a sphere. Axes are colatitude (south), longitude (east) and radius (up)."""
