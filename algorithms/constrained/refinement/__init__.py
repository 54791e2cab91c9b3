"""Delaunay refinement: adding points, in doubles, until the triangles are well shaped."""
