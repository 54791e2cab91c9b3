from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from tests.support.cells import brute_volumes
from tests.support.simplices import grid, uniform

FORMS = {
    2: [[2, Fraction(19, 10)], [Fraction(19, 10), 2]],
    3: [[4, 1, 0], [1, 2, 0.5], [0, 0.5, 1]],
}


def measured_by(form, scheme="lifting"):
    return ts.make_kernel("filtered", scheme, space=ts.QuadraticForm(form))


@pytest.mark.parametrize("width", [2, 3])
def test_a_form_measures_as_the_stretched_points_do(width):
    points, root = uniform(30, width), np.linalg.cholesky(np.array(FORMS[width], float))
    t = ts.Delaunay(points, measured_by(FORMS[width]))
    v, plain = t.voronoi(), ts.Delaunay(points @ root).voronoi()
    for name in ["volumes", "edge_lengths", "face_areas"][:width]:
        np.testing.assert_allclose(np.sort(getattr(v, name)), np.sort(getattr(plain, name)), 1e-7)
    for name in "vertices", "ray_directions":
        ours, theirs = getattr(v, name) @ root, getattr(plain, name)
        np.testing.assert_allclose(np.sort(ours, axis=0), np.sort(theirs, axis=0), atol=1e-7)
    np.testing.assert_allclose([t.voronoi_cell(k).volume for k in range(30)], v.volumes)


@pytest.mark.parametrize("width", [2, 3])
def test_weights_and_a_box_under_a_form(width):
    points, weights, box = uniform(12, width), uniform(12, 1)[:, 0] / 5, [[0] * width, [1] * width]
    v = ts.Regular(points, weights, measured_by(FORMS[width])).voronoi(box)
    scale = np.linalg.det(np.array(FORMS[width], float)) ** 0.5
    expected = brute_volumes(points, box, weights, FORMS[width])
    np.testing.assert_allclose(v.volumes / scale, expected, rtol=1e-9)


def test_close_packing_in_lattice_coordinates_has_twelve_faces_unmerged():
    a, c = 3.19258898, 1.6226 * 3.19258898
    form = [[a * a, -a * a / 2, 0], [-a * a / 2, a * a, 0], [0, 0, c * c]]
    atoms = np.array([[4, 8, 3], [8, 4, 9]]) * Fraction(1, 12)
    t = ts.Delaunay((grid(5, 5, 5)[:, None] + atoms).reshape(-1, 3), measured_by(form))
    v = t.voronoi()
    for atom in 124, 125:
        assert len(v.cells[atom]) == len(t.voronoi_cell(atom).neighbors) == 12
        assert v.volumes[atom] == pytest.approx(a * a * c * 3**0.5 / 4)


@pytest.mark.parametrize("normal", [(0, 0, 1), (1, 2, 2)])
def test_a_projection_measures_within_its_plane(normal):
    points, across = uniform(30, 3), np.linalg.svd([normal])[2][1:]
    t = ts.Delaunay(points, ts.make_kernel(space=ts.Projection(normal)))
    v, plain = t.voronoi(), ts.Delaunay(points @ across.T).voronoi()
    assert (v.points.shape, v.positions.shape, v.vertices.shape[1]) == ((30, 3), (30, 2), 2)
    np.testing.assert_allclose(v.volumes, plain.volumes, rtol=1e-7)
    np.testing.assert_allclose([t.voronoi_cell(k).volume for k in range(30)], v.volumes)
    tiles = t.voronoi(within=[(-9, -9), (9, -9), (0, 9)])
    small = v.volumes < 0.05
    np.testing.assert_allclose(tiles.volumes[small], v.volumes[small])
    ax = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    assert ts.plot.voronoi(tiles, ax, values=range(30)) is ax


def test_a_line_between_two_sites_follows_the_form():
    (point, step), form = (
        ts.Delaunay([(0, 0), (2, 0)], measured_by(FORMS[2])).voronoi().bisectors[0],
        FORMS[2],
    )
    assert point.tolist() == [1, 0]
    assert step @ np.array(form, float) @ [2, 0] == pytest.approx(0, abs=1e-12)
