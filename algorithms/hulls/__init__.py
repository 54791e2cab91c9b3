"""Exact and approximate convex hulls, and the intersection of half-spaces."""

from .approximate import (
    ApproximateHull,
    FarthestPair,
    HullSketch,
    approximate_farthest_pair,
    approximate_hull,
)
from .halfspaces.intersection import HalfspaceIntersection, halfspace_intersection
from .hull import ConvexHull, convex_hull
from .polyline import PolylineHull

__all__ = [
    "ApproximateHull",
    "ConvexHull",
    "FarthestPair",
    "HalfspaceIntersection",
    "HullSketch",
    "PolylineHull",
    "approximate_farthest_pair",
    "approximate_hull",
    "convex_hull",
    "halfspace_intersection",
]
