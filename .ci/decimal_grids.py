"""Prints the simplices of decimal grids, where nearly every sign hangs on the last bits."""

import platform
import sys

import numpy as np

import truesign as ts

for shape in (40, 40), (9, 9, 9):
    steps = np.indices(shape).reshape(len(shape), -1).T
    for offset in 0, 665_000:
        triangulation = ts.Delaunay(offset + steps / 10)
        triangulation.validate()
        np.savetxt(sys.stdout, triangulation.simplices, "%d")
        count = len(triangulation.simplices)
        print(f"{platform.machine()}: {shape} at {offset}: {count} simplices", file=sys.stderr)
