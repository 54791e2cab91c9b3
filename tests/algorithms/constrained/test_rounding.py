from fractions import Fraction
from itertools import combinations

import numpy as np

import truesign as ts
from tests.support.constraints import crossing_of, exact, shapes


def check_rounded(mesh, given):
    rounded = mesh.rounded()
    rounded.validate()
    assert rounded.points.dtype == np.float64
    assert np.array_equal(rounded.points, np.asarray(mesh.points, float))
    assert np.array_equal(rounded.points[: len(given)], given)
    at, edges = exact(rounded.points), rounded.constrained_edges.tolist()
    assert not any(crossing_of(*(at[v] for v in e + f)) for e, f in combinations(edges, 2))
    for edge in edges:
        for number in rounded.segments_of(*edge):
            a, b = rounded.points[rounded.segments[number]]
            (dx, dy), (x, y) = b - a, (rounded.points[edge] - a).T
            assert np.abs(dx * y - dy * x).max() < 1e-14 * np.abs(given).max() * np.hypot(dx, dy)
    return rounded


def test_rounded_crossings_cross_again():
    points = [(131951, 6376), (132163, 474), (128381, 1570)]
    points += [(132163, 474.0000000000043), (128381, 1569.9999999999986)]
    check_rounded(ts.Constrained(points, [(0, 1), (1, 2), (0, 3), (3, 4)]), points)


def test_bundles_of_segments_an_ulp_apart():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        ends = np.tile(rng.random((2, 2, 2)) + 1, (3, 1, 1)).reshape(-1, 2)
        points = ends + rng.integers(-3, 4, ends.shape) * 2.0**-52
        check_rounded(ts.Constrained(points, np.arange(12).reshape(-1, 2)), points)


def test_polygons_within_a_few_ulps_keep_their_sides_in_common():
    for seed in range(15):
        ring = 1 + np.random.default_rng(seed).integers(9, size=(7, 2)) * 2.0**-52
        rounded = check_rounded(ts.Constrained.from_polygons([ring, ring[::-1]]), ring)
        assert {rounded.polygons_of(row) for row in range(len(rounded.simplices))} <= {(0, 1)}


def test_doubles_stay_as_they_are():
    mesh = ts.Constrained([(0, 0), (4, 0), (4, 4), (0, 4)], [(0, 2), (1, 3)])
    rounded = mesh.rounded()
    assert shapes(rounded) == shapes(mesh)
    rounded.remove_segment(0)
    assert len(mesh.simplices) == 4


def test_given_fractions_are_rounded_too_and_values_carry():
    mesh = ts.Constrained([(0, 0), (3, 0), (3, Fraction(1, 3)), (0, 2)], [(0, 2), (1, 3)])
    rounded = mesh.rounded()
    assert rounded.points[2].tolist() == [3, 1 / 3]
    assert np.array_equal(rounded.carry([1, 2, 3, 4]), mesh.carry([1, 2, 3, 4]))
    assert np.array_equal(mesh.to_matplotlib().triangles, rounded.simplices)
