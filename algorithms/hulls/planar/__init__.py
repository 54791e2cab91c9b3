"""Convex hull algorithms for 2D."""
