"""The geometry of a Delaunay triangulation in tiles. Files and tasks are in ``truesign.tiled``."""
