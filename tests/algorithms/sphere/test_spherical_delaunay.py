import copy
import pickle

import numpy as np
import pytest
from gmpy2 import mpq
from scipy.spatial import ConvexHull, KDTree

import truesign as ts
from tests.support import sphere
from tests.support.sphere import ALL, FEW, ON_ONE_CIRCLE, SOLID, graticule, uniform, vectors
from truesign.algorithms.sphere.sites import SphereTables
from truesign.algorithms.sphere.state import closed_mesh, triangles
from truesign.kernel.compiler.batch import decide_slots
from truesign.kernel.geometry.sphere import CLOSER_ON_SPHERE, IN_CAP, LEFT_OF_ARC


def exact_vectors(points):
    return np.vectorize(mpq, [object])(sphere.exact_vectors(points))


def normals(exact, simplices):
    a, b, c = exact[simplices.T]
    return np.cross(b - a, c - a), a


def as_set(simplices):
    return {tuple(np.roll(row, -row.argmin())) for row in simplices}


def assert_delaunay(mesh, points):
    """By brute force in rationals."""
    exact, rows = exact_vectors(points), mesh.simplices
    assert len(mesh.vertices) == len({*map(tuple, exact)})
    assert np.array_equal(np.unique(rows), mesh.vertices)
    assert (len(rows), len(mesh.edges)) == (2 * len(mesh.vertices) - 4, 3 * len(mesh.vertices) - 6)
    outwards, corners = normals(exact, rows)
    heights = (outwards * corners).sum(axis=1)
    assert (exact @ outwards.T <= heights).all()
    assert np.array_equal(mesh.faces_away, heights <= 0)
    for row, beside in zip(rows.tolist(), rows[mesh.neighbors].tolist(), strict=True):
        for k, other in enumerate(beside):
            assert other[other.index(row[k - 2]) - 1] == row[k - 1]
    mesh.validate()


@pytest.mark.parametrize("name", SOLID | ON_ONE_CIRCLE)
def test_circles_are_empty(name):
    assert_delaunay(ts.SphericalDelaunay(ALL[name]), ALL[name])


@pytest.mark.parametrize("kernel", ["rational", "filtered+none", "filtered+world"])
@pytest.mark.parametrize("name", ["closed hemisphere", "equator"])
def test_other_kernels_break_ties_in_their_own_ways(kernel, name):
    assert_delaunay(ts.SphericalDelaunay(ALL[name], kernel), ALL[name])


def test_a_kernel_hears_the_questions():
    kernel = ts.CountingKernel()
    ts.SphericalDelaunay(uniform(30), kernel)
    assert kernel.calls["in_cap"] > 30 * 5


def test_the_order_of_the_rows_does_not_decide_ties():
    points = graticule(30, -60, 60)[:, ::1]
    points = points[points[:, 0] < 180]
    order = np.random.default_rng(0).permutation(len(points))
    shuffled = order[ts.SphericalDelaunay(points[order]).simplices]
    assert as_set(shuffled) == as_set(ts.SphericalDelaunay(points).simplices)


def test_many_points_give_the_hull_of_their_vectors_on_any_number_of_threads():
    points, reports = uniform(20_000), []
    mesh = ts.SphericalDelaunay(points, workers=1, progress=lambda *done: reports.append(done))
    theirs = ConvexHull(vectors(points)).simplices
    assert np.array_equal(*(np.unique(np.sort(rows), axis=0) for rows in (mesh.simplices, theirs)))
    assert np.array_equal(mesh.simplices, ts.SphericalDelaunay(points, workers=2).simplices)
    assert reports
    queries = uniform(2000, seed=1)
    assert np.array_equal(mesh.nearest(queries), KDTree(vectors(points)).query(vectors(queries))[1])


def test_the_ties_of_a_graticule_stay_in_machine_code(monkeypatch):
    monkeypatch.setattr(ts.Kernel, "_sign_of_points", lambda *_: pytest.fail("asked in Python"))
    mesh = ts.SphericalDelaunay(graticule(5))
    assert len(mesh.voronoi().vertices) == 72 * 36


@pytest.mark.parametrize("size", [1, 1e-3, 1e-5, 1e-9])
def test_the_filter_on_rounded_vectors_is_never_wrong(size):
    """On points that are within rounding of a circle, a great circle and a bisector."""
    rng = np.random.default_rng(0)
    turn, angles = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.uniform(0, 7, 40)
    circle = np.column_stack([size * np.cos(angles), size * np.sin(angles), np.ones(40)])
    line = np.column_stack([size * angles, np.zeros(40), np.ones(40)])
    rows = np.vstack([[(0, 0, 1)], circle, line]) @ turn
    sites, exact = (
        SphereTables(kernel := ts.make_kernel().unperturbed, rows, np.arange(81)),
        exact_vectors(rows),
    )
    on_circle = rng.integers(1, 41, (200, 4))
    around_centre = np.column_stack([np.zeros(200, int), on_circle[:, :2]])
    asked = (
        (IN_CAP, on_circle),
        (LEFT_OF_ARC, on_circle[:, :3] + 40),
        (CLOSER_ON_SPHERE, around_centre),
    )
    for test, ids in asked:
        expected = np.sign(test.on_vectors.predicate(*exact[ids].transpose(1, 2, 0)))
        found = decide_slots(sites.test(test, kernel), ids + sites.slots.start)
        assert found.signs.tolist() == expected.tolist()


def queries_for(points):
    """Far away, on the points, and between them."""
    near = vectors(points)[:12]
    between = near + np.roll(near, 1, axis=0) + np.roll(near, 2, axis=0) / 2
    others = np.vstack([vectors(uniform(8, seed=3)), between, np.eye(3), -np.eye(3)])
    return [others[others.any(axis=1)], np.array(points)[:12]]


@pytest.mark.parametrize("name", ALL)
def test_nearest_is_the_least_id_among_the_closest(name):
    mesh, exact = ts.SphericalDelaunay(ALL[name]), exact_vectors(ALL[name])
    for queries in queries_for(ALL[name]):
        assert np.array_equal(
            mesh.nearest(queries), (exact_vectors(queries) @ exact.T).argmax(axis=1)
        )


@pytest.mark.parametrize("name", ALL)
def test_locate_and_interpolate_use_only_triangles_that_face_outwards(name):
    mesh, exact = ts.SphericalDelaunay(ALL[name]), exact_vectors(ALL[name])
    a, b, c = exact[mesh.simplices.T]
    sides = [np.cross(b, c), np.cross(c, a), np.cross(a, b)]
    values = np.random.default_rng(0).random(len(exact))
    for queries in queries_for(ALL[name]):
        weights = np.stack([exact_vectors(queries) @ side.T for side in sides], axis=2)
        holds = (weights >= 0).all(axis=2) & ~mesh.faces_away
        rows, found = mesh.locate(queries), mesh.interpolate(values, queries, fill_value=-1)
        assert np.array_equal(rows >= 0, holds.any(axis=1))
        assert (found[rows < 0] == -1).all()
        for k in np.flatnonzero(rows >= 0):
            assert holds[k, rows[k]]
            own = (weights[k, rows[k]] / weights[k, rows[k]].sum()).astype(float)
            assert found[k] == pytest.approx(own @ values[mesh.simplices[rows[k]]], abs=1e-11)


def test_a_vertex_or_an_edge_takes_nothing_from_the_other_corners():
    points = [(0, 10), (0, 30), (20, 20), (-20, 20)]
    mesh, values = ts.SphericalDelaunay(points), [(0.1, 1j), (0.7, 3j), (np.nan, 0), (np.nan, 0)]
    assert mesh.interpolate(values, points[0]).tolist() == [0.1, 1j]
    assert mesh.interpolate(values, (0, 20)) == pytest.approx([0.4, 2j])
    assert mesh.interpolate(values, np.zeros((4, 5, 2))).shape == (4, 5, 2)
    assert (mesh.locate((180, 0)), mesh.nearest((1, 0, 0))) == (-1, 0)
    with pytest.raises(ts.InputError, match="each of the 4 rows"):
        mesh.interpolate([1, 2], (0, 20))


@pytest.mark.parametrize("points", [[], *FEW.values()])
def test_under_three_points_have_no_triangle(points):
    mesh = ts.SphericalDelaunay(points)
    mesh.validate()
    assert mesh.simplices.shape == mesh.neighbors.shape == (0, 3)
    assert mesh.vertices.tolist() == [*range(len(points))]
    assert mesh.locate([]).shape == mesh.nearest([]).shape == mesh.interpolate(points, []).shape[:1]
    if not points:
        with pytest.raises(ts.InputError, match="no points"):
            mesh.nearest((0, 0))


@pytest.mark.parametrize("name", ["graticule", "cube", "three points", "antipodes"])
def test_pickles_and_copies_keep_everything(name):
    points = np.array(ALL[name], float)
    mesh, given = ts.SphericalDelaunay(points, "filtered+none"), points.copy()
    points[:] = 1
    for twin in pickle.loads(pickle.dumps(mesh)), copy.deepcopy(mesh):
        twin.validate()
        assert twin.kernel == mesh.kernel
        assert np.array_equal(twin.points, given)
        for part in "simplices", "neighbors", "duplicates", "faces_away":
            assert np.array_equal(getattr(twin, part), getattr(mesh, part))
            assert not getattr(twin, part).flags.writeable


def test_a_damaged_or_later_pickle_is_refused():
    stored, blank = (
        ts.SphericalDelaunay(uniform(9)).__getstate__(),
        object.__new__(ts.SphericalDelaunay),
    )
    for damage in stored["simplices"][1:], stored["simplices"] + 1, np.sort(stored["simplices"]):
        with pytest.raises(ts.InputError, match="damaged"):
            blank.__setstate__(stored | {"simplices": damage})
    with pytest.raises(ts.InputError, match="upgrade"):
        blank.__setstate__(stored | {"format": 2})


def test_validate_finds_each_kind_of_fault():
    def with_triangles(points, rows):
        mesh = ts.SphericalDelaunay(points)
        slots = np.zeros(len(points), int)
        slots[mesh.simplices] = triangles(state := mesh._state)
        state.mesh, state._views = closed_mesh(slots[np.array(rows)], state.sites.slots.stop), {}
        return mesh

    mirrored = ts.SphericalDelaunay(uniform(9)).simplices[:, ::-1]
    with pytest.raises(ts.InconsistentKernelError, match="inside the circle"):
        with_triangles(uniform(9), mirrored).validate()
    # Two cones over a pentagram are convex at every edge.
    star = [(144 * k, 0) for k in range(5)] + [(0, 90), (0, -90)]
    cones = [row for k in range(5) for row in ((k, (k + 1) % 5, 5), ((k + 1) % 5, k, 6))]
    with pytest.raises(ts.InconsistentKernelError, match="inside the circle"):
        with_triangles(star, cones).validate()
    circle = [(60 * k, 10) for k in range(6)]
    octahedron = [row for k in range(4) for row in ((k, (k + 1) % 4, 4), ((k + 1) % 4, k, 5))]
    with pytest.raises(ts.InconsistentKernelError, match="overlap"):
        with_triangles(np.array(circle)[[0, 2, 4, 1, 3, 5]], octahedron).validate()
    with pytest.raises(ts.InconsistentKernelError, match="treated as one point"):
        ts.SphericalDelaunay([*uniform(8), (10, 20), (10.001, 20)], "toy").validate()
