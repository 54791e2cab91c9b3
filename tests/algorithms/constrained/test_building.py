from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from tests.support.constraints import check_built, on_grid, shapes
from tests.support.plain_kernels import Meddling, PlainKernel, lying, raising_after
from tests.support.shared import oracle

SQUARE = [(0, 0), (3, 0), (3, 1), (0, 2)]


def test_any_segments_on_a_grid():
    for seed in range(60):
        points, segments = on_grid(seed, size=3 + seed % 6)
        check_built(ts.Constrained(points, segments), points, segments)


def test_the_reference_oracle_agrees():
    fault = oracle("constrained_oracle").constrained_fault
    for seed in range(100, 130):
        points, segments = on_grid(seed)
        mesh = ts.Constrained(points, segments)
        assert fault(mesh.points, segments, mesh.simplices, len(points)) is None


def test_long_segments_through_many_points():
    rng = np.random.default_rng(0)
    points, segments = rng.random((150, 2)), rng.integers(150, size=(8, 2))
    check_built(ts.Constrained(points, segments), points, segments)


def test_a_segment_between_two_rows():
    points = [(-1, 0), (300, 0), *((x, y) for x in range(300) for y in (-1, 1))]
    mesh = ts.Constrained(points, [(0, 1)])
    mesh.validate()
    assert mesh.constrained_edges.tolist() == [[0, 1]]


def test_the_order_of_the_input_does_not_matter():
    for seed in range(20):
        points, segments = on_grid(seed, size=8)
        order = np.random.default_rng(seed).permutation(len(points))
        other = ts.Constrained(points[order], np.argsort(order)[segments][::-1, ::-1])
        assert shapes(other) == shapes(ts.Constrained(points, segments))


def test_a_crossing_is_exact_and_follows_the_given_points():
    mesh = ts.Constrained(SQUARE, [(0, 2), (1, 3)])
    assert mesh.points.tolist() == [*map(list, SQUARE), [2, Fraction(2, 3)]]
    assert mesh.added.tolist() == [4]
    assert mesh.exact_area == Fraction(9, 2)
    assert mesh.segments_of(0, 1) == ()
    with pytest.raises(ts.InputError, match="no edge joins"):
        mesh.segments_of(0, 2)


def test_a_crossing_very_near_an_end():
    points = [
        (6.899643741648033, 10.556739733611963),
        (6.8743893086546723, 10.577559204153792),
        (6.8990280198173055, 10.557055643048765),
        (6.8994694525740767, 10.556817827203695),
        (6.8996252478389311, 10.556759464230709),
        (6.899537086138448, 10.5566972172105),
    ]
    mesh = ts.Constrained(points, [(0, 1), (2, 3), (3, 4), (4, 3)])
    assert (len(mesh.vertices), len(mesh.constrained_edges), len(mesh.simplices)) == (7, 5, 7)


@pytest.mark.parametrize("scale", [2.0**-1060, 2.0**1000, Fraction(1, 3), 10**400])
def test_any_scale(scale):
    points, segments = on_grid(1)
    points = points.astype(object) * scale
    check_built(ts.Constrained(points, segments), points, segments)


@pytest.mark.parametrize(
    ("points", "segments"),
    [([], []), ([(1, 1)] * 2, [(0, 1)]), ([(0, 0), (3, 3), (1, 1), (2, 2)], [(0, 3), (1, 2)])],
)
def test_points_on_one_line_have_no_triangle(points, segments):
    mesh = ts.Constrained(points, segments)
    check_built(mesh, points, segments)
    assert mesh.simplices.shape == mesh.neighbors.shape == (0, 3)
    assert (mesh.exact_area, mesh.locate((1, 1))) == (0, -1)


def test_segments_as_pairs_of_points_or_geometries():
    ends = [[SQUARE[0], SQUARE[2]], [SQUARE[1], SQUARE[3]]]
    expected = shapes(ts.Constrained(SQUARE, [(0, 2), (1, 3)]))
    for segments in ends, np.array(ends), {"type": "MultiLineString", "coordinates": ends}:
        assert shapes(ts.Constrained([], segments)) == expected


def test_neighbors_edges_and_boundary_follow_the_triangles():
    points = np.random.default_rng(0).random((30, 2))
    mesh, plain = ts.Constrained(points), ts.Delaunay(points)
    for name in "simplices", "neighbors", "edges":
        assert np.array_equal(getattr(mesh, name), getattr(plain, name))
        assert not getattr(mesh, name).flags.writeable
    assert np.array_equal(mesh.boundary, plain.hull_facets)


def test_workers_and_progress():
    rng, calls = np.random.default_rng(0), []
    points, segments = rng.random((20_000, 2)), rng.integers(20_000, size=(20, 2))
    mesh = ts.Constrained(points, segments, workers=2, progress=lambda *call: calls.append(call))
    assert np.array_equal(mesh.simplices, ts.Constrained(points, segments, workers=1).simplices)
    assert calls == sorted(calls)
    assert calls[-1] == (20_020, 20_020)


@pytest.mark.parametrize(
    ("segments", "message"),
    [
        ([(0, 4)], "row 0: there is no point 4"),
        ([(0, 1), (-1, 0)], "row 1: there is no point -1"),
        ([(0.0, 1.0)], "integers"),
        ([0, 1], "rows of 2 ids"),
        ([(0, 1, 2)], "rows of 2 ids"),
        ([(0, 1), (2,)], "differ in length"),
        (3, "rows of 2 ids"),
    ],
)
def test_bad_segments(segments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Constrained(SQUARE, segments)


@pytest.mark.parametrize("kernel", ["filtered+none", "lazy", PlainKernel()], ids=str)
def test_other_kernels(kernel):
    for seed in range(3):
        points, segments = on_grid(seed)
        check_built(ts.Constrained(points, segments, kernel), points, segments)


def test_a_scheme_that_moves_points_is_refused():
    with pytest.raises(ts.InputError, match="moves points"):
        ts.Constrained(SQUARE, [(0, 2)], "filtered+sos")


def test_a_kernel_that_lies_is_found_out():
    caught = 0
    for seed in range(60):
        points, segments = on_grid(seed, size=9)
        kernel = Meddling(PlainKernel(), lying(seed, 0.01))
        try:
            mesh = ts.Constrained(points, segments, kernel)
            mesh.validate()
        except ts.InconsistentKernelError:
            caught += 1
        else:
            check_built(mesh, points, segments)
    assert caught > 20


def test_a_kernels_own_error_comes_out():
    for calls in range(0, 120, 10):
        with pytest.raises(ZeroDivisionError):
            ts.Constrained(
                *on_grid(1), Meddling(PlainKernel(), raising_after(calls, ZeroDivisionError()))
            )


def test_crossings_of_doubles_of_very_different_sizes():
    rng = np.random.default_rng(0)
    for _ in range(10):
        points = rng.normal(size=(8, 2)) * 2.0 ** rng.integers(-200, 200, size=(8, 2))
        points[0], segments = 0, np.arange(8).reshape(-1, 2)
        check_built(ts.Constrained(points, segments), points, segments)
