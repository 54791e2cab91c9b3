"""Delaunay refinement on doubles."""
