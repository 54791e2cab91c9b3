"""A Delaunay triangulation in tiles: the geometry of it, with no files and no scheduler."""
