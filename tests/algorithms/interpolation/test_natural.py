from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from tests.support.simplices import exact, grid, rotated, uniform

FAR = Fraction(10) ** 400


def clipped(polygon, site, rival):
    """The part that is no farther from the site than from the rival."""
    normal, offset = 2 * (rival - site), rival @ rival - site @ site
    depths = [offset - normal @ corner for corner in polygon]
    kept = []
    for k, (corner, depth) in enumerate(zip(polygon, depths, strict=True)):
        if depth * depths[k - 1] < 0:
            kept.append(corner + (polygon[k - 1] - corner) * depth / (depth - depths[k - 1]))
        if depth >= 0:
            kept.append(corner)
    return kept


def stolen_shares(points, query):
    """Sibson's definition, by clipping cells in rationals."""
    sites, query = exact(points), exact([query])[0]
    cell = list(exact([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * FAR)
    for site in sites:
        cell = clipped(cell, query, site)
    areas = []
    for site in sites:
        part = cell
        for rival in sites:
            part = clipped(part, site, rival)
        areas.append(sum(part[k - 1][0] * p[1] - part[k - 1][1] * p[0] for k, p in enumerate(part)))
    return [float(area / sum(areas)) for area in areas]


def shares(points, queries, kernel=None):
    return ts.Delaunay(points, kernel).interpolate(np.eye(len(points)), queries, method="natural")


def mixtures(points, count):
    weights = uniform(count, len(points), 5) ** 8
    return (weights / weights.sum(axis=1, keepdims=True)) @ np.asarray(points, float)


SETS = {
    "uniform": uniform(12, 2),
    "rotated grid": rotated(grid(3, 4)),
    "map coordinates": (uniform(12, 2) + 5.6e6).round(3),
    "tracks": grid(6, 2) * [1e-4, 1] + uniform(12, 2) * 1e-7,
    "circle": np.array([(3, 4), (4, 3), (5, 0), (0, 5), (-3, 4), (-5, 0), (0, -5), (4, -3)]),
    "tiny": uniform(8, 2) * 1e-200,
    "huge": (uniform(8, 2) - 0.5) * 1e300,
    "fractions": exact(grid(3, 3)) / 3,
    "decimals on a map": exact(grid(3, 3)) / 1000 + 5_600_000,
}


@pytest.mark.parametrize("points", SETS.values(), ids=SETS)
def test_the_weights_are_the_stolen_areas(points):
    queries = mixtures(points, 3)
    expected = [stolen_shares(points, query) for query in queries]
    assert np.abs(shares(points, queries) - expected).max() < 1e-11


def test_points_closer_than_doubles_can_tell():
    points, query = exact(uniform(9, 2)) / 3 + 10**30, exact([(0.5, 0.5)])[0] / 3 + 10**30
    assert np.abs(shares(points, query) - stolen_shares(points, query)).max() < 1e-12


@pytest.mark.parametrize("kernel", [None, "rational", "float", "filtered+world", "filtered+sos"])
def test_edges_circles_and_an_ulp_from_the_hull(kernel):
    points = grid(3, 3) + 1
    queries = [(1.5, 1.5), (2, 1.5), (1.25, np.nextafter(1, 2)), (2, np.nextafter(2, 3))]
    expected = [stolen_shares(points, query) for query in queries]
    assert np.abs(shares(points, queries, kernel) - expected).max() < 1e-12


def test_areas_are_stolen_in_the_kernels_space():
    skew, points = np.array([[2, 0], [1, 3]]), np.vstack([grid(3, 3), (1, -(2.0**-20))])
    queries = np.array([(0.25, 1.5), (2.0**-40, 0.5), (1.25, 2.0**-30), (0.75, -(2.0**-22))])
    kernel = ts.make_kernel(space=ts.QuadraticForm(skew @ skew.T))
    expected = [stolen_shares(points @ skew, query @ skew) for query in queries]
    assert np.abs(shares(points, queries, kernel) - expected).max() < 1e-11


def test_sites_and_the_hull_are_as_under_linear():
    t, values = ts.Delaunay(grid(4, 4)), uniform(16, 1)[:, 0]
    queries = np.vstack([t.points, [(0, 0.3), (2.7, 3), (-1, 1.2)]])
    for outside in "fill", "nearest":
        found = t.interpolate(values, queries, method="natural", outside=outside)
        np.testing.assert_array_equal(found, t.interpolate(values, queries, outside=outside))


def test_planes_are_reproduced_on_any_number_of_threads_and_after_edits():
    points, queries = uniform(3000, 2), uniform(30_000, 2, 1)
    results = []
    for workers in 1, 3:
        t = ts.Delaunay(points, workers=workers)
        t.remove_many(range(100))
        results.append(t.interpolate(points @ [2, 3j], queries, method="natural"))
    np.testing.assert_array_equal(*results)
    inside = t.locate(queries) >= 0
    assert (np.isnan(results[0]) != inside).all()
    assert np.abs(results[0] - queries @ [2, 3j])[inside].max() < 1e-11


def test_a_query_may_have_thousands_of_neighbours():
    angles = np.arange(3000) * 2 * np.pi / 3000
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    queries = np.vstack([(0, 0), uniform(50, 2) - 0.5, points[:2].mean(axis=0) * (1 - 1e-12)])
    found = shares(points, queries)
    assert found[0] * 3000 == pytest.approx(1, abs=1e-6)
    assert np.abs(found @ points - queries).max() < 1e-11


def test_slivers_pass_no_sample_by():
    slant = ts.Delaunay([(0, 0), (1, 0.1), (2, 0.2), (3, 0.3), (0, 1)])
    queries = [(1.5, 0.15 + k * 2.0**-55) for k in range(8)]
    found = slant.interpolate([0, 10, 10, 0, 0], queries, method="natural", tolerance=1e-15)
    assert found == pytest.approx(10)


def test_nan_spoils_only_its_natural_neighbours_and_lines_are_linear():
    values = np.append(np.nan, np.ones(15))
    found = ts.Delaunay(grid(4, 4)).interpolate(values, [(0.9, 0.9), (1.2, 1.2)], method="natural")
    np.testing.assert_array_equal(found, [np.nan, 1])
    assert shares([(0, 0), (2, 2), (4, 4)], (1, 1)).tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize(("width", "method"), [(3, "natural"), (2, "cubic"), (2, ["linear"])])
def test_a_bad_method_is_named(width, method):
    with pytest.raises(ts.InputError, match="method"):
        ts.Delaunay(uniform(5, width)).interpolate(range(5), [0.5] * width, method=method)
