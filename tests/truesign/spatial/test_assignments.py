import pickle
from itertools import combinations

import numpy as np
import pytest

import truesign as ts
from truesign.spatial import ConvexHull, Delaunay

NOTCH = [(-1, -1), (0, 1), (1, -1), (0, 0)]


def notched():
    mesh = Delaunay(NOTCH, incremental=True)
    assert mesh.find_simplex((0, -0.5)) >= 0  # and what that caches must go
    mesh.simplices = mesh.simplices[(mesh.simplices == 1).any(axis=1)]
    return mesh


@pytest.mark.parametrize("tol", [None, 0])
def test_a_simplex_that_is_left_out_holds_nothing_but_leaves_its_border(tol):
    for mesh in notched(), pickle.loads(pickle.dumps(notched())):
        assert mesh.find_simplex((0, -0.5), bruteforce=True, tol=tol) == -1
        left, right, centre = mesh.find_simplex([(-0.5, -0.5), (0.5, -0.5), (0, 0)], tol=tol)
        assert (0 in mesh.simplices[left], 2 in mesh.simplices[right], centre >= 0) == (True,) * 3


def test_adding_points_rebuilds_the_whole():
    mesh = notched()
    mesh.add_points([(9, 9)])
    assert mesh.find_simplex((0, -0.5)) >= 0


def test_all_simplices_may_be_left_out():
    mesh = notched()
    mesh.simplices = mesh.simplices[:0]
    assert mesh.find_simplex(NOTCH).tolist() == mesh.vertex_to_simplex.tolist() == [-1] * 4


@pytest.mark.parametrize("dimension", [2, 3])
def test_all_attributes_follow_the_simplices(dimension):
    source = np.random.default_rng(0)
    mesh = Delaunay(points := source.random((30, dimension)))
    chosen, dropped = np.array_split(source.permuted(source.permutation(mesh.simplices), axis=1), 2)
    mesh.simplices = chosen

    assert (mesh.simplices == chosen).all()
    assert mesh.nsimplex == len(mesh.good) == len(mesh.equations) == len(chosen)
    assert (mesh.find_simplex(points[chosen].mean(axis=1)) == np.arange(len(chosen))).all()
    assert (mesh.find_simplex(points[dropped].mean(axis=1)) == -1).all()
    border = set()
    for row, simplex in enumerate(chosen):
        matrix, origin = mesh.transform[row, :-1], mesh.transform[row, -1]
        assert np.allclose((points[simplex[:-1]] - origin) @ matrix.T, np.eye(dimension))
        for corner, neighbor in zip(simplex, mesh.neighbors[row], strict=True):
            facet = frozenset(simplex) - {corner}
            others = [k for k, other in enumerate(chosen) if k != row and facet <= set(other)]
            assert [neighbor] == (others or [-1])
            border |= set() if others else {facet}
    assert set(map(frozenset, mesh.convex_hull)) == border
    edges = {frozenset(pair) for simplex in chosen for pair in combinations(simplex, 2)}
    starts, joined = mesh.vertex_neighbor_vertices
    for vertex, row in enumerate(mesh.vertex_to_simplex):
        assert vertex in chosen[row] if row >= 0 else vertex not in chosen
        around = {frozenset((vertex, v)) for v in joined[starts[vertex] : starts[vertex + 1]]}
        assert around == {edge for edge in edges if vertex in edge}


@pytest.mark.parametrize("rows", [[[0, 1, 2]], [[0, 1, 3]] * 2, [[0.0, 1, 3]], [0, 1, 3], None])
def test_other_simplices_are_refused(rows):
    mesh = notched()
    with pytest.raises(ts.InputError, match="own"):
        mesh.simplices = rows
    assert len(mesh.simplices) == 2


def test_simplices_that_were_overwritten_are_heeded():
    mesh = Delaunay(NOTCH)
    mesh.simplices[:] = np.roll(mesh.simplices, 1, axis=0)
    assert set(mesh.simplices[mesh.find_simplex((0, -0.5))]) == {0, 2, 3}
    with pytest.raises(AttributeError):
        mesh.simplices += 1
    assert mesh.simplices.max() == 3


@pytest.mark.parametrize("kind", [Delaunay, ConvexHull])
def test_no_attribute_takes_a_value_that_would_be_ignored(kind):
    structure = kind(NOTCH)
    names = [n for n in dir(structure) if n[0] != "_" and not callable(getattr(structure, n))]
    assert len(names) >= 14
    for name in names:
        with pytest.raises(AttributeError, match=name):
            setattr(structure, name, 7)
        setattr(structure, name, getattr(kind(NOTCH), name))
    structure.label = "mine"
    assert structure.label == "mine"
