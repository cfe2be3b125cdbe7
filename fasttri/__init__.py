"""Rank nodes by their edges and their triangles together."""

__version__ = "0.1.0"
