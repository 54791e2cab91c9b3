import io

import numpy as np
import pytest

import truesign as ts
from tests.support.simplices import grid, rotated, uniform
from truesign import plot

figure = pytest.importorskip("matplotlib.figure")


def drawn(diagram, **options):
    projection = "3d" if diagram.points.shape[1] == 3 else None
    ax = figure.Figure(figsize=(2, 2)).add_subplot(projection=projection)
    assert plot.voronoi(diagram, ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="png")
    return ax


@pytest.mark.parametrize("kernel", ["filtered", "rational+world"])
@pytest.mark.parametrize("points", [uniform(20, 2), rotated(grid(4, 4)), grid(4, 1), grid(2, 2)])
def test_all_that_is_drawn_is_on_a_bisector_and_near_the_sites(points, kernel):
    ax = drawn(ts.Delaunay(points, kernel).voronoi())
    ends = np.vstack(ax.collections[0].get_segments())
    distances = np.sort(np.linalg.norm(ends[:, None] - points, axis=2))
    np.testing.assert_allclose(distances[:, 0], distances[:, 1])
    assert np.ptp(ax.get_xlim()) < 2 * np.ptp(points, axis=0).max()


@pytest.mark.parametrize(("sides", "count"), [((3, 3), 4 + 8), ((2, 2, 3), 1 + 10), ((4, 1), 3)])
def test_edges_rays_and_lines_are_all_drawn(sides, count):
    ax = drawn(ts.Delaunay(grid(*sides)).voronoi(), color="green", ls=":")
    assert len(ax.collections[0].get_segments()) == count


def test_values_colour_the_cells_that_are_in_the_box():
    v = ts.Delaunay([(0, 0), (0, 0), (1, 0), (9, 9)]).voronoi((-1, -1, 2, 1))
    cells, _, sites = drawn(v, values=[5, 6, 7, 8]).collections
    assert cells.get_array().tolist() == [5, 7]
    assert [path.contains_point((1, 0)) for path in cells.get_paths()] == [False, True]
    assert len(sites.get_offsets()) == 2


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("count", [0, 1])
def test_too_few_sites_give_no_edges(width, count):
    assert len(drawn(ts.Delaunay(np.zeros((count, width))).voronoi()).collections) == count


def test_refusals():
    t = ts.Delaunay(grid(2, 2))
    with pytest.raises(ts.InputError, match="box="):
        drawn(t.voronoi(), values=range(4))
    with pytest.raises(ts.InputError, match="each of the 4"):
        drawn(t.voronoi((0, 0, 1, 1)), values=[1])
    with pytest.raises(ts.InputError, match=r"voronoi\(\)"):
        plot.voronoi(t)
    with pytest.raises(ts.InputError, match="planar"):
        drawn(ts.Delaunay(grid(2, 2, 2)).voronoi((0, 0, 0, 1, 1, 1)), values=range(8))


def test_a_box_in_space_is_drawn_with_its_edges():
    ax = drawn(ts.Delaunay(grid(2, 1, 1)).voronoi((-1, -1, -1, 2, 1, 1)))
    assert len(ax.collections[0].get_segments()) == 20


def test_a_hole_in_a_cell_is_left_blank():
    rings = [[(0, 0), (3, 0), (3, 3), (0, 3)], [(1, 1), (2, 1), (2, 2), (1, 2)]]
    ax = drawn(ts.Delaunay([(0.2, 0.2)]).voronoi(within=rings), values=[1])
    image = io.BytesIO()
    ax.figure.savefig(image, format="rgba")
    pixels = np.frombuffer(image.getvalue(), np.uint8).reshape(200, 200, 4)[::-1]
    x, y = ax.transData.transform([(1.5, 1.5), (0.5, 1.5)]).astype(int).T
    assert (pixels[y, x] == 255).all(axis=1).tolist() == [True, False]


def test_weights_move_the_line_between_two_sites():
    ends = drawn(ts.Regular([(0, 0), (1, 0)], [0.5, 0]).voronoi()).collections[0].get_segments()
    assert ends[0][:, 0].tolist() == [0.75, 0.75]


@pytest.mark.parametrize(
    ("sides", "site", "count"),
    [((3, 3), 4, 4), ((3, 3), 1, 3), ((3, 3, 3), 13, 12), ((3, 3, 3), 4, 8)],
)
def test_a_single_cell(sides, site, count):
    ax = figure.Figure().add_subplot(projection="3d" if len(sides) == 3 else None)
    plot.voronoi(ts.Delaunay(grid(*sides)).voronoi_cell(site), ax)
    ax.figure.savefig(io.BytesIO(), format="png")
    assert len(ax.collections[0].get_segments()) == count
