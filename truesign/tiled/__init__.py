"""The Delaunay triangulation of more points than one machine holds, in tiles, on Dask."""

from .triangulation import TiledDelaunay, delaunay

__all__ = ["TiledDelaunay", "delaunay"]
