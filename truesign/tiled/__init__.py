"""The Delaunay triangulation of more points than fit in memory, built in tiles with Dask."""

from .triangulation import TiledDelaunay, delaunay

__all__ = ["TiledDelaunay", "delaunay"]
