"""Removing a vertex: find the hole that it leaves, plan the new cells, and then change the mesh."""
