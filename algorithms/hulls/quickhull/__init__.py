"""Quickhull: one main loop, with one set of steps for 3D and another for higher dimensions."""
