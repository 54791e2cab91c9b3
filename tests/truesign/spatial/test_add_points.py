"""Rows that are added go into the triangulation that is there."""

import copy
import pickle

import numpy as np
import pytest

from truesign.spatial import Delaunay, delaunay


def assert_as_if_built(mesh, points):
    built = Delaunay(points, incremental=True)
    assert {*map(frozenset, mesh.simplices.tolist())} == {*map(frozenset, built.simplices.tolist())}
    assert np.array_equal(mesh.coplanar[:, ::2], built.coplanar[:, ::2])
    for name in "points", "npoints", "nsimplex", "min_bound", "max_bound", "paraboloid_scale":
        assert np.array_equal(getattr(mesh, name), getattr(built, name)), name


@pytest.mark.parametrize("width", [2, 3])
def test_repeats_old_and_new_keep_their_rows(width):
    points = np.random.default_rng(0).integers(0, 12 // width, (150, width)) * 0.1
    points[-3:] += 5
    mesh = Delaunay(points[:30], incremental=True)
    exact = mesh._exact
    for stop in 31, 31, 60, 61, 62, 100, 150:
        added = points[mesh.npoints : stop].copy()
        mesh.add_points(added)
        added[:] = -1
        if stop % 2 == 0:
            assert_as_if_built(mesh, points[:stop])
    assert mesh._exact is exact
    exact.validate()


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_grows_apart(clone):
    points = np.random.default_rng(1).random((40, 2))
    mesh = Delaunay(points[:20], incremental=True)
    mesh.add_points(points[20:25])
    twin = clone(mesh)
    twin.add_points(points[25:])
    assert_as_if_built(mesh, points[:25])
    assert_as_if_built(twin, points)


def test_after_ctrl_c_no_row_has_been_added(monkeypatch):
    def interrupted(exact, rows, extend=delaunay.extend):
        extend(exact, rows.take(np.arange(2)))
        raise KeyboardInterrupt

    points = np.random.default_rng(2).random((40, 2))
    mesh = Delaunay(points[:20], incremental=True)
    mesh.add_points(points[20:25])
    monkeypatch.setattr(delaunay, "extend", interrupted)
    with pytest.raises(KeyboardInterrupt):
        mesh.add_points(points[25:])
    monkeypatch.undo()
    assert_as_if_built(mesh, points[:25])
    mesh.add_points(points[25:])
    assert_as_if_built(mesh, points)
