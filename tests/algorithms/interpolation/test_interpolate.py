import itertools
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from tests.support.simplices import barycentric, exact, grid, rotated, uniform

TRIANGLE = [(0, 0), (4, 0), (0, 4)]

AWKWARD = {
    "rotated grid": lambda width: rotated(grid(*[5] * width)),
    "map coordinates": lambda width: (uniform(60, width) + 5.6e6).round(3),
    "tiny": lambda width: uniform(30, width) * 1e-200,
    "huge": lambda width: (uniform(30, width) - 0.5) * 1e300,
    "needle": lambda width: rotated(uniform(40, width) * [1, 1e-15, 1e-15][:width]),
    "fractions": lambda width: exact(grid(*[3] * width)) / 3,
    "beyond doubles": lambda width: exact(grid(*[3] * width)) + 10**30,
}


@pytest.mark.parametrize("width", [2, 3])
def test_it_agrees_with_scipy(width):
    scipy = pytest.importorskip("scipy.interpolate")
    points, values, queries = uniform(300, width), uniform(300, 4, 1), uniform(2000, width, 2)
    expected = scipy.LinearNDInterpolator(points, values)(queries)
    assert 0 < np.isnan(expected).mean() < 0.5
    np.testing.assert_allclose(ts.Delaunay(points).interpolate(values, queries), expected, 1e-9)


@pytest.mark.parametrize("kernel", ["filtered", "filtered+world", "filtered+sos"])
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("name", AWKWARD)
def test_an_input_point_gives_its_own_value_exactly(name, width, kernel):
    points = AWKWARD[name](width)
    values = np.random.default_rng(0).normal(size=len(points)) * 10.0 ** (
        np.arange(len(points)) % 40
    )
    values[:4] = np.nan, np.inf, -0.0, 5e-324
    assert ts.Delaunay(points, kernel).interpolate(values, points).tobytes() == values.tobytes()


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("name", [name for name in AWKWARD if name != "needle"])
def test_all_but_the_hulls_slivers_give_what_fractions_give(name, width):
    points = AWKWARD[name](width)
    t, values = ts.Delaunay(points), uniform(len(points), 1)[:, 0]
    queries = points[t.simplices[:: len(t.simplices) // 40 + 1]].mean(axis=1)
    rows, results = t.locate(queries), t.interpolate(values, queries)
    assert (np.isnan(results) == (rows < 0)).all()
    assert (rows >= 0).any()
    if name == "rotated grid":
        upright = grid(*[5] * width)[t.simplices[rows]]
        rows = np.where(
            ((upright == 0).all(axis=1) | (upright == 4).all(axis=1)).any(axis=1), -1, rows
        )
    for query, row, result in zip(exact(queries), rows, results, strict=True):
        if row >= 0:
            corners = t.simplices[row]
            expected = barycentric(exact(points[corners]), query) @ values[corners]
            assert result == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("width", [2, 3])
def test_a_needle_no_thicker_than_rounding_is_a_line(width):
    along = uniform(40, width)[:, 0]
    t = ts.Delaunay(rotated(uniform(40, width) * [1, 1e-16, 1e-16][:width]))
    values, order = uniform(40, 1)[:, 0], np.argsort(along)
    expected = np.interp(along[t.simplices].mean(axis=1), along[order], values[order])
    found = t.interpolate(values, exact(t.points)[t.simplices].mean(axis=1))
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_query_a_rounding_outside_the_hull():
    t, query = ts.Delaunay([(0, 0), (0, 0.008016), (3, -2)]), 0.6 * np.array([3, -2])
    values = [1, 7, 11]
    assert np.isnan(t.interpolate(values, query))
    assert t.interpolate(values, query, fill_value=-1) == -1
    assert t.interpolate(values, query, tolerance=1e-12) == pytest.approx(7)
    assert t.interpolate(values, query, outside="nearest") == pytest.approx(7)


def test_the_tolerance_is_a_distance():
    queries = [(1, -0.5), (1, -0.51), (-0.3, -0.39), (-0.3, -0.41)]
    results = ts.Delaunay(TRIANGLE).interpolate([0, 4, 8], queries, tolerance=0.5, fill_value=9)
    assert results.tolist() == [1, 9, 0, 9]


def value_at_nearest(points, values, facets, query):
    faces = {
        face
        for facet in np.sort(facets).tolist()
        for size in (1, 2, 3)
        for face in itertools.combinations(facet, size)
    }
    candidates = []
    for face in map(list, faces):
        if min(weights := barycentric(points[face], query)) >= 0:
            gap = weights @ points[face] - query
            candidates.append((gap @ gap, weights @ values[face]))
    return min(candidates)[1]


@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (1, 5e6), (1e-200, 0), (1e200, 0), (Fraction(1, 3), 10**30)]
)
@pytest.mark.parametrize("width", [2, 3])
def test_nearest_is_the_value_at_the_nearest_point_of_the_hull(width, scale, shift):
    convert = exact if isinstance(scale, Fraction) else np.array
    points = convert(uniform(12, width)) * scale + shift
    queries = convert(uniform(8, width, 1) * 3 - 1) * scale + shift
    t, values = ts.Delaunay(points), uniform(12, 1, 2)[:, 0]
    queries = queries[t.locate(queries) < 0]
    expected = [value_at_nearest(exact(points), values, t.hull_facets, q) for q in exact(queries)]
    assert len(expected) > 4
    assert t.interpolate(values, queries, outside="nearest") == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("kernel", ["filtered", "filtered+world"])
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("distance", [1, 1e9, 1e308])
def test_nearest_on_a_box_is_clamping(width, distance, kernel):
    points, slope = grid(*[7] * width), np.array([1, 10, 100][:width])
    queries = uniform(300, width) * 6
    queries[:, 0] = np.where(queries[:, 0] < 3, -distance, 6 + distance)
    results = ts.Delaunay(points, kernel).interpolate(points @ slope, queries, outside="nearest")
    np.testing.assert_allclose(results, queries.clip(0, 6) @ slope, atol=1e-10)


def test_results_have_the_shape_of_the_queries_then_of_a_value():
    t, values = ts.Delaunay(TRIANGLE), np.arange(18).reshape(3, 2, 3)
    assert isinstance(t.interpolate([0, 4, 8], (1, 1)), float)
    assert t.interpolate(values, (4, 0)).tolist() == values[1].tolist()
    assert t.interpolate(values, np.ones((4, 5, 2))).shape == (4, 5, 2, 3)
    assert t.interpolate([0, 4, 8], [[(1, 1)], [(Fraction(1, 2), 0)]]).tolist() == [[3], [0.5]]
    assert t.interpolate(values, np.empty((0, 2))).shape == (0, 2, 3)
    assert t.interpolate(values, (9, 9), fill_value=[1, 2, 3]).tolist() == [[1, 2, 3]] * 2


def test_kinds_of_values():
    t = ts.Delaunay(TRIANGLE)
    assert t.interpolate([0, 4j, 8], (1, 1)) == 2 + 1j
    assert t.interpolate([Fraction(1, 2)] * 3, (1, 1)) == 0.5
    assert t.interpolate(np.asfortranarray([[0, 0], [4, 8], [8, 4]]), (1, 0)).tolist() == [1, 2]
    masked = np.ma.array([0, 4, 8], mask=[0, 0, 1])
    np.testing.assert_equal(t.interpolate(masked, [(1, 0), (1, 1)]), [1, np.nan])


def test_a_constant_stays_exact():
    results = ts.Delaunay(uniform(50, 2)).interpolate(
        [0.1] * 50, uniform(500, 2, 1), outside="nearest"
    )
    assert (results == 0.1).all()


def test_values_go_by_id_through_edits():
    t, values = ts.Delaunay([*TRIANGLE, (1, 1), (4, 0)]), [0, 4, 8, 100, 200]
    assert t.interpolate(values, [(1, 1), (4, 0), (9, 0)], outside="nearest").tolist() == [
        100,
        4,
        4,
    ]
    t.remove(3)
    t.insert((8, 0))
    assert t.interpolate([*values, 6], [(1, 1), (9, 0)], outside="nearest").tolist() == [3, 6]


@pytest.mark.parametrize("kernel", ["filtered", "rational", "filtered+world", "filtered+sos"])
@pytest.mark.parametrize(
    ("points", "on", "off"),
    [
        ([(1, 1)], (1, 1), (2, 3)),
        ([(0, 0), (2, 2), (8, 8), (9, 9)], (3, 3), (4, 2)),
        ([(0, 0, 0), (2, 2, 2), (8, 8, 8)], (3, 3, 3), (4, 2, 3)),
        ([(0, 0, 0), (4, 0, 4), (0, 4, 0), (4, 4, 4), (2, 2, 2)], (1, 2, 1), (0, 2, 2)),
    ],
)
def test_flat_input_is_interpolated_within_its_flat(points, on, off, kernel):
    t, values = ts.Delaunay(points, kernel), np.sum(points, axis=1)
    assert t.interpolate(values, points).tolist() == values.tolist()
    assert t.interpolate(values, on) == pytest.approx(sum(on))
    assert np.isnan(t.interpolate(values, off))
    assert t.interpolate(values, off, outside="nearest") == pytest.approx(sum(on))


def test_an_empty_triangulation_has_only_an_outside():
    t = ts.Delaunay(np.empty((0, 2)))
    assert np.isnan(t.interpolate([], (0, 0)))
    with pytest.raises(ts.InputError, match="empty"):
        t.interpolate([], (0, 0), outside="nearest")


def test_an_inexact_kernel_stays_within_the_values():
    points = uniform(100, 2)
    queries = points + 1e-9
    t = ts.Delaunay(points, "float32")
    results = t.interpolate(points[:, 0], queries, outside="nearest")
    np.testing.assert_allclose(results, points[:, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": [1, 2]}, "each of the 3 rows"),
        ({"values": 1}, "each of the 3 rows"),
        ({"values": ["1", "2", "3"]}, "must be numbers"),
        ({"values": [[1], [2], [3, 4]]}, "one length"),
        ({"values": [10**400] * 3}, "range of doubles"),
        ({"queries": [(0, 0), (np.nan, 0)]}, "row 1"),
        ({"queries": [(0, 0, 0)]}, "shape"),
        ({"queries": np.zeros((2, 2, 3))}, "shape"),
        ({"queries": (np.zeros((2, 2)), np.zeros((2, 3)))}, "queries"),
        ({"queries": np.meshgrid(range(3), range(4))}, "meshgrid"),
        ({"queries": ([0, 1, 2], [1, 1, 0])}, r"\(xs, ys\).*numpy\.stack.*otherwise drop z"),
        ({"queries": ([0, 1, 2, 1], [1, 1, 0, 0])}, r"\(xs, ys\).*numpy\.stack\(.*\)$"),
        ({"queries": np.ones((4, 3))}, r"\(4, 3\); drop z"),
        ({"queries": None}, "rows of numbers"),
        ({"outside": 0}, "fill_value"),
        ({"fill_value": [1, 2]}, "fill_value"),
        ({"tolerance": -1}, "tolerance"),
        ({"tolerance": np.nan}, "tolerance"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Delaunay(TRIANGLE).interpolate(**{"values": [1, 2, 3], "queries": (1, 1)} | change)


def test_the_compiled_code_stays_in_its_arrays_when_interpreted():
    script = """
import numpy as np, truesign as ts
for width in 2, 3:
    points = np.indices([3] * width).reshape(width, -1).T
    queries = np.random.default_rng(0).random((30, width)) * 4 - 1
    t = ts.Delaunay(points)
    assert np.allclose(t.interpolate(points, queries, outside="nearest"), queries.clip(0, 2))
    assert len(t.voronoi().vertices) == 2**width
    turn = np.linalg.qr(queries[:width])[0]
    found = ts.Delaunay(points @ turn).interpolate(points, queries @ turn, outside="nearest")
    assert np.allclose(found, queries.clip(0, 2))
"""
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True
    )
