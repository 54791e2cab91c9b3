"""Measures, boxes in space, weights and merging, judged by cutting each cell out of its box."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from tests.support.cells import brute_cell, brute_volumes
from tests.support.simplices import exact, grid, rotated, uniform

from .test_voronoi import lattice_sample

SITES = {
    "random": lambda width: uniform(12, width) * 3,
    "ties": lambda width: lattice_sample(width, 1),
    "thirds": lambda width: exact(lattice_sample(width, 2)) / 3,
    "rotated": lambda width: rotated(grid(*[3, 2, 2][:width])),
    "flat": lambda width: grid(*[3, 2, 1][-width:]),
    "line": lambda width: np.outer([0, 1, 3], [1] * width),
    "one": lambda width: np.ones((1, width)),
}
BOXES = [(-1, 4), (0, 2), (0.5, 1.5), (Fraction(1, 3), Fraction(2, 5)), (50, 60), (-1e30, 1e30)]


@pytest.mark.parametrize("limits", BOXES)
@pytest.mark.parametrize("name", SITES)
@pytest.mark.parametrize("width", [2, 3])
def test_clipped_volumes(width, name, limits):
    points, box = SITES[name](width), [[limit] * width for limit in limits]
    expected = brute_volumes(points, box)
    v = ts.Delaunay(points).voronoi(box, exact=True)
    np.testing.assert_allclose(v.volumes, expected, rtol=1e-9)
    assert v.bounded.tolist() == [volume > 0 for volume in expected]
    rounded = ts.Delaunay(points).voronoi(box).volumes
    np.testing.assert_allclose(rounded, expected, rtol=1e-9, atol=1e-12 * sum(expected))


@pytest.mark.parametrize("limits", BOXES[:4])
@pytest.mark.parametrize("name", ["random", "ties", "flat"])
def test_faces_in_a_box(name, limits):
    points, box = SITES[name](3), [[limit] * 3 for limit in limits]
    v = ts.Delaunay(points).voronoi(box, exact=True)
    for site in v.sites:
        faces = v.cells[site]
        theirs = sorted(
            (max(other, -1), sorted(face)) for other, face in brute_cell(points, site, box)
        )
        others = v.face_sites[faces].sum(axis=1) - site
        ours = [sorted(map(tuple, v.vertices[v.faces[face]].tolist())) for face in faces]
        assert sorted(zip(others.tolist(), ours, strict=True)) == theirs
    assert len(v.vertices) - len(v.edges) + len(v.faces) - v.bounded.sum() == 1
    for face, area, (p, q) in zip(v.faces, v.face_areas, v.face_sites, strict=True):
        corners = v.vertices[face].astype(float)
        normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0) / 2
        assert area == pytest.approx(np.linalg.norm(normal))
        assert (
            normal @ (points[q] - points[p] if q >= 0 else corners[0] - float(sum(limits)) / 2) > 0
        )


@pytest.mark.parametrize("kernel", ["filtered", "filtered+sos"])
@pytest.mark.parametrize("sides", [(5, 4), (3, 3, 3)])
def test_long_thin_cells_at_the_hull_are_measured_well(sides, kernel):
    points = rotated(grid(*sides))
    v = ts.Delaunay(points, kernel).voronoi()
    expected = np.array(brute_volumes(points, [[limit] * len(sides) for limit in (-1e60, 1e60)]))
    assert expected[v.bounded].max() > 1e12
    np.testing.assert_allclose(v.volumes, np.where(v.bounded, expected, np.inf), rtol=1e-9)


@pytest.mark.parametrize("width", [2, 3])
def test_far_from_the_origin_nothing_is_lost(width):
    points = (uniform(60, width) * 2**20).round()
    near, far = (ts.Delaunay(points + shift).voronoi() for shift in (0, 2**50))
    np.testing.assert_allclose(far.volumes, near.volumes, rtol=1e-9)
    np.testing.assert_allclose(np.sort(far.edge_lengths), np.sort(near.edge_lengths), rtol=1e-7)


@pytest.mark.parametrize("scale", [1e-80, 1e80])
def test_extreme_scales(scale):
    v = ts.Delaunay(grid(3, 3, 3) * scale).voronoi()
    assert v.volumes[13] / scale**3 == pytest.approx(1)
    assert v.face_areas[v.cells[13]] / scale**2 == pytest.approx([1] * 6)
    assert v.edge_lengths / scale == pytest.approx([1] * 12)


def test_volumes_are_infinite_when_unbounded_and_zero_without_a_cell():
    t = ts.Delaunay([*grid(3, 3), (1, 1), (9, 9)])
    t.remove(10)
    assert t.voronoi().volumes.tolist() == [*[np.inf] * 4, 1, *[np.inf] * 4, 0, 0]
    assert ts.Delaunay([(0, 0), (1, 1), (0, 0)]).voronoi().volumes.tolist() == [np.inf, np.inf, 0]
    v = ts.Delaunay(grid(3, 3, 3)).voronoi()
    assert (np.isinf(v.face_areas) == (v.face_rays[:, 0] >= 0)).all()


@pytest.mark.parametrize("kernel", ["filtered", "filtered+sos", "filtered+none"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("width", [2, 3])
def test_power_diagrams(width, seed, kernel):
    """Small whole weights leave some sites hidden, and others with a cell of no volume."""
    points = grid(*[3] * width) if seed % 2 else lattice_sample(width, seed)
    weights = np.random.default_rng(seed).integers(3, size=len(points))
    t, box = ts.Regular(points, weights, kernel), [[-99] * width, [99] * width]
    expected = np.array(brute_volumes(points, box, weights))
    np.testing.assert_allclose(t.voronoi(box).volumes, expected, rtol=1e-9)
    v = t.voronoi()
    assert v.sites.tolist() == np.flatnonzero(expected).tolist()
    np.testing.assert_allclose(v.volumes[v.bounded], expected[v.bounded], rtol=1e-9)
    assert np.isinf(v.volumes).sum() == len(v.sites) - v.bounded.sum()


def close_packing(side):
    a = 3.19258898
    lattice = np.array([[a, 0, 0], [-a / 2, a * 3**0.5 / 2, 0], [0, 0, 1.6226 * a]])
    atoms = np.array([[1 / 3, 2 / 3, 1 / 4], [2 / 3, 1 / 3, 3 / 4]])
    return (grid(side, side, side)[:, None] + atoms).reshape(-1, 3) @ lattice, lattice


def test_merging_gives_close_packing_its_twelve_faces():
    points, lattice = close_packing(5)
    t, middle = ts.Delaunay(points), [124, 125]
    assert max(len(t.voronoi().cells[atom]) for atom in middle) > 12
    v = t.voronoi(merge=1e-9)
    assert [[len(v.faces[face]) for face in v.cells[atom]] for atom in middle] == [[4] * 12] * 2
    assert v.volumes[middle] == pytest.approx(np.linalg.det(lattice) / 2)
    assert v.edge_lengths.min() >= 1e-9


@pytest.mark.parametrize("box", [None, (-9, -9, -9, 9, 9, 9)])
def test_merging_gives_a_rounded_cubic_lattice_its_cubes(box):
    inner = np.flatnonzero((abs(grid(5, 5, 5) - 2) < 2).all(axis=1))
    v = ts.Delaunay(rotated(grid(5, 5, 5) - 2.0)).voronoi(box, merge=1e-9)
    for faces in (v.cells[site] for site in inner):
        assert [len(v.faces[face]) for face in faces] == [4] * 6
        assert v.face_areas[faces] == pytest.approx([1] * 6)
    assert v.volumes[inner] == pytest.approx(1)


def test_merging_in_the_plane_keeps_rays_and_walls():
    t = ts.Delaunay(rotated(grid(5, 5)))
    v, whole = t.voronoi(merge=1e-9), t.voronoi()
    assert (len(v.cells[12]), v.volumes[12]) == (4, pytest.approx(1))
    np.testing.assert_allclose(v.vertices[v.rays], whole.vertices[whole.rays], atol=1e-9)
    tiles = ts.Delaunay(uniform(200, 2)).voronoi((0, 0, 1, 1), merge=0.005)
    assert tiles.volumes.sum() == pytest.approx(1, 1e-12)


@pytest.mark.parametrize("box", [None, (-1, -1, 2, 2)])
@pytest.mark.parametrize("width", [2, 3])
def test_a_diagram_stored_without_measures_works_them_out(width, box):
    v = ts.Delaunay(uniform(30, width)).voronoi(box if width == 2 else None)
    old = object.__new__(type(v))
    old.__setstate__({k: x for k, x in v.__getstate__().items() if k != "_measures"})
    for name in ["volumes", "edge_lengths", "face_areas"][:width]:
        np.testing.assert_allclose(getattr(old, name), getattr(v, name), rtol=1e-7)
        assert (getattr(pickle.loads(pickle.dumps(v)), name) == getattr(v, name)).all()


@pytest.mark.parametrize("merge", [-1, np.nan, np.inf, "1", None, True, 1j, [1], 10**400])
def test_a_bad_distance_is_named(merge):
    with pytest.raises(ts.InputError, match="merge"):
        ts.Delaunay(grid(2, 2)).voronoi(merge=merge)


def test_merging_neither_swallows_the_box_nor_bounds_a_strip():
    with pytest.raises(ts.InputError, match="across the box"):
        ts.Delaunay(uniform(40, 2)).voronoi((0, 0, 1, 1), merge=0.6)
    assert ts.Delaunay([(0, 0), (1, 1)]).voronoi(merge=1).volumes.tolist() == [np.inf] * 2
