"""Constrained Delaunay triangulations of the plane, with exact crossings, and their refinement."""
