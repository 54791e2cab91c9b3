"""Delaunay and regular triangulations in any dimension. docs/algorithms.md explains the methods."""
