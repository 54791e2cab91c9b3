"""Constrained Delaunay triangulations in 2D, with exact crossings, and their refinement."""
