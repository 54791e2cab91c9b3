import numpy as np
import pytest
from matplotlib.figure import Figure

import truesign as ts

MESH = [(0, 0), (3, 0), (3, 1), (0, 2)], [(0, 2), (1, 3)]


def test_edges_and_segments_are_drawn():
    mesh, ax = ts.Constrained(*MESH), Figure().add_subplot()
    assert ts.plot.constrained(mesh, ax, values=[1, 2, 3, 4]) is ax
    colours, _, edges, segments, _ = ax.collections
    assert np.array_equal(colours.get_array(), mesh.carry([1, 2, 3, 4]))
    assert (len(edges.get_segments()), len(segments.get_segments())) == (8, 4)


def test_refusals():
    with pytest.raises(ts.InputError, match=r"expected a ts\.Constrained"):
        ts.plot.constrained(ts.Delaunay(MESH[0]))
    with pytest.raises(ts.InputError, match="one real number"):
        ts.plot.constrained(ts.Constrained(*MESH), values=np.ones((4, 2)))
