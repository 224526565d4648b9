"""Ambient-noise projects: from continuous records to empirical Green's functions."""
