from fractions import Fraction

import gmpy2
import numpy as np
import pandas as pd
import pytest
import shapely

import truesign as ts
from tests.support.sphere import CENTIMETRE, PLACES, exact_vectors, uniform, vectors
from truesign.algorithms.sphere.placing import placed_points
from truesign.kernel.geometry.sphere import VECTOR_ERROR

AWKWARD = [(x, y) for x in (-180, -135, 44.999999999999, 45, 1e-300, 1e22) for y in (-90, 45, 89.9)]


def true_vector(row):
    if len(row) == 3:
        row = [*map(gmpy2.mpfr, row)]
        return [value / gmpy2.sqrt(sum(v * v for v in row)) for value in row]
    x, y = (gmpy2.mpfr(angle) * gmpy2.const_pi() / 180 for angle in row)
    return [gmpy2.cos(y) * gmpy2.cos(x), gmpy2.cos(y) * gmpy2.sin(x), gmpy2.sin(y)]


@pytest.mark.parametrize(
    "points",
    [
        np.vstack([uniform(300), AWKWARD]),
        np.vstack(
            [vectors(uniform(300)), [(1e308, -1e308, 1e308), (5e-324, 0, 0), (1e-200, 0, 1)]]
        ),
    ],
    ids=["degrees", "directions"],
)
def test_a_point_is_on_the_sphere_and_within_the_stated_error(points):
    exact = exact_vectors(points)
    assert ((exact**2).sum(axis=1) == 1).all()
    rounded = np.vectorize(Fraction)(placed_points(points).vectors)
    assert abs(rounded - exact).max() < VECTOR_ERROR
    with gmpy2.context(precision=300):
        for row, placed in zip(points.tolist(), exact, strict=True):
            errors = (a - gmpy2.mpq(b) for a, b in zip(true_vector(row), placed, strict=True))
            assert sum(error**2 for error in errors) < 1e-15**2


def test_the_rule_is_the_same_on_every_machine():
    """Stored triangulations rely on it. These stand for tan 6°, tan 15° and tan 22.5°."""
    tangents = placed_points([(12, 0), (30, 0), (45, 0)]).half_angles[:, 1] * 2**52
    assert tangents.tolist() == [473347394777562, 1206735883187030, 1865452045155276]


def test_symmetries_are_exact():
    points = np.vstack([np.round(uniform(50) * 64) / 64, [(45, 45), (-135, -45), (135, 0)]])
    x, y, z = exact_vectors(points).T
    assert ((-x, -y, -z) == exact_vectors(points * (1, -1) + (180, 0)).T).all()
    assert ((x, -y, z) == exact_vectors(points * (-1, 1)).T).all()


def test_names_of_one_point_are_duplicates():
    points = [
        (180, 7),
        (-180, 7),
        (540, 7),
        (3, 90),
        (-77, 90),
        (0, -90),
        (1, -90),
        (-0.0, 0),
        (360, 0),
    ]
    assert ts.SphericalDelaunay(points).duplicates.tolist() == [
        [1, 0],
        [2, 0],
        [4, 3],
        [6, 5],
        [8, 7],
    ]
    multiples = [(1, 2, 3), (7, 14, 21), (-1, -2, -3), (10**400, 2 * 10**400, 3 * 10**400)]
    assert ts.SphericalDelaunay(multiples).duplicates.tolist() == [[1, 0], [3, 0]]
    wide = [(Fraction(1, 3), 5), (360 * 10**30 + Fraction(1, 3), 5)]
    assert ts.SphericalDelaunay(wide).duplicates.tolist() == [[1, 0]]


@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
@pytest.mark.parametrize("gap", [CENTIMETRE, CENTIMETRE * 1e-5])
def test_close_points_stay_distinct(place, gap):
    x, y = place
    points = [(x + 40 * k * (abs(y) == 90), y - np.sign(y) * gap * (1 + k % 3)) for k in range(3)]
    assert not len(ts.SphericalDelaunay([place, *points]).duplicates)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (35.7, 139.7)], r"row 1: the latitude 139\.7 .* swapped"),
        ([(500_000, 5_600_000)], "row 0: .* may be projected"),
        (pd.DataFrame({"lat": [50], "lon": [8]}), r"select \['lon', 'lat'\]"),
        (pd.DataFrame({"lon": [8], "lat": [50], "depth": [9]}), r"select \['lon', 'lat'\]"),
        (pd.DataFrame({"lon": [8], "lat": [50], "name": ["a"]}), r"select \['lon', 'lat'\]"),
        (pd.DataFrame({"id": [1], "name": ["a"], "lon": [8], "lat": [50]}), r"select \['lon', "),
        (pd.DataFrame({"x": [8, 9], "y": [50, 51], "name": ["a", "b"]}), "column 2 is text"),
        ([(8, 50, "a"), (9, 51, "b")], "column 2 is text, so drop that column"),
        ([(8, 50), (9, "b")], "row 1: .* drop that row"),
        (shapely.points([(8, 50, 100)]), "force_2d"),
        ([(0, 90 + Fraction(1, 10**30))], "row 0: the latitude"),
        ([(1, 0, 0), (0, 0, 0)], "row 1: .* no direction"),
        ([(0, 0), (np.nan, 0)], "row 1"),
        ([(1, 2, 3, 4)], r"\(n, 2\) or \(n, 3\)"),
    ],
)
def test_a_bad_row_is_named(points, message):
    with pytest.raises(ts.InputError, match=message):
        ts.SphericalDelaunay(points)
    with pytest.raises(ts.InputError, match=message):
        ts.SphericalDelaunay([(0, 0)]).nearest(points)


def test_queries_with_named_columns_must_start_with_the_longitude():
    table = pd.DataFrame({"longitude": [8, 50], "latitude": [50, 8]})
    mesh = ts.SphericalDelaunay(table)
    assert mesh.nearest(table).tolist() == [0, 1]
    with pytest.raises(ts.InputError, match="queries must have two columns"):
        mesh.nearest(table[["latitude", "longitude"]])
