"""The one surface under mesh and grid, and the regions of --boundary and --within."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
import trimesh
from matplotlib.tri import LinearTriInterpolator, Triangulation
from scipy.interpolate import griddata

from truesign.files.formats import dxf

ROOF = [(0, 0, 0), (0, 9, 0), (9, 0, 0), (9, 9, 0), (4.5, 0, 10), (4.5, 9, 10)]
SITE = [(10.0 * x, 10.0 * y, 100.0 + x) for x, y in np.ndindex(5, 5)]


def points(name, rows):
    np.savetxt(name, rows, "%.17g", ",", header="x,y,z", comments="")


def wkt(name, *shapes):
    Path(name).write_text("wkt\n" + "".join(f'"{shapely.to_wkt(s, -1)}"\n' for s in shapes))


def drawing(name, *paths):
    dxf.write_entities(
        Path(name), [dxf.path_entity([(*map(float, p), 0.0)[:3] for p in path]) for path in paths]
    )


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


def sides(ring):
    return [ring[at : at + 2] for at in range(len(ring) - 1)]


def raster(name="a.tif"):
    with rasterio.open(name) as file:
        centres = np.column_stack(file.xy(*np.indices(file.shape).reshape(2, -1)))
        return centres, file.read(1, masked=True).filled(np.nan).ravel()


def area(said):
    return float(re.search(r"area (\S+)", said)[1])


@pytest.fixture
def site(truesign):
    points("site.csv", SITE)


@pytest.mark.parametrize("refinement", ["", "--min-angle 25"])
def test_a_boundary_and_a_draped_line_climb_a_ridge(truesign, refinement):
    points("roof.csv", ROOF)
    wkt("box.csv", shapely.box(0, 2, 9, 7))
    truesign(f"mesh roof.csv --boundary box.csv {refinement} -o a.ply")
    corners = trimesh.load("a.ply", process=False).triangles
    areas = np.linalg.det(corners[:, 1:, :2] - corners[:, :1, :2]) / 2
    assert areas @ corners[..., 2].mean(axis=1) == pytest.approx(225)
    wkt("line.csv", shapely.LineString([(0, 4.5), (9, 4.5)]))
    truesign("grid roof.csv --breaklines line.csv --drape --cell 1 -o a.tif")
    assert raster()[1].reshape(9, 9)[:, 4].tolist() == [10] * 9


@pytest.mark.parametrize("seed", range(6))
def test_draping_changes_no_height(truesign, seed):
    random = np.random.default_rng(seed)
    plan = np.vstack([square(0, 20)[:4], random.random((30, 2)) * 20])
    heights = random.random(34) * 50
    points("a.csv", np.column_stack([plan, heights]))
    lot = shapely.MultiPoint(random.random((8, 2)) * 20).convex_hull - shapely.box(9, 9, 11, 11)
    wkt("lot.csv", lot)
    wkt("flat.csv", *shapely.linestrings(random.random((3, 4, 2)) * 20))
    wkt("high.csv", *shapely.linestrings(random.random((2, 3, 3)) * 20))
    ground = "a.csv" + " --breaklines high.csv" * (seed % 2)
    draped, cells = f"{ground} --breaklines flat.csv --boundary lot.csv", "--cell .4 -o a.tif"
    cells += " --extent 0,0,20,20"
    truesign(f"grid {ground} {cells}")
    centres, expected = raster()
    if not seed % 2:
        np.testing.assert_allclose(expected, griddata(plan, heights, centres), atol=1e-9)
    expected[~shapely.intersects_xy(lot, centres)] = np.nan
    truesign(f"mesh {draped} -o tin.ply")
    for source in draped, "tin.ply":
        truesign(f"grid {source} {cells}")
        np.testing.assert_allclose(raster()[1], expected, atol=1e-9)
    tin = trimesh.load("tin.ply", process=False)
    theirs = LinearTriInterpolator(
        Triangulation(*tin.vertices.T[:2], tin.faces), tin.vertices[:, 2]
    )
    np.testing.assert_allclose(theirs(*centres.T).filled(np.nan), expected, atol=1e-8)


@pytest.mark.parametrize("suffix", ["ply", "obj", "gpkg", "dxf"])
def test_a_tin_is_gridded_as_it_is(truesign, site, suffix):
    ditch = [(5, 15.5, 97), (35, 15.5, 97)]
    drawing("all.dxf", *([point] for point in SITE), ditch)
    wkt("lot.csv", shapely.box(2, 2, 38, 38) - shapely.box(20, 20, 40, 40))
    truesign("grid all.dxf --boundary lot.csv --cell 1 -o b.tif")
    centres, expected = raster("b.tif")
    assert expected[(centres == (20.5, 15.5)).all(axis=1)] == pytest.approx(97)
    assert np.isfinite(expected).sum() == 36**2 - 18**2
    truesign(f"mesh all.dxf --boundary lot.csv -o tin.{suffix}")
    assert "note" not in truesign(f"grid tin.{suffix} --cell 1 -o a.tif")
    np.testing.assert_allclose(raster()[1], expected)


def test_the_faces_of_a_solid_are_no_tin(truesign):
    trimesh.creation.icosphere(1).export("ball.ply")
    assert "faces overlap" in truesign("grid ball.ply --cell 0.5 -o a.tif")


@pytest.mark.parametrize("options", ["--method natural", "--max-edge 15"])
def test_a_boundary_only_masks_other_methods(truesign, site, options):
    wkt("lot.csv", lot := shapely.box(3, 3, 47, 21))
    line = f"grid site.csv {options} --where x!=10 --cell 2 --extent -1.5,0,50,40 -o a.tif"
    truesign(line)
    centres, expected = raster()
    assert (centres[0].tolist(), len(centres)) == ([-0.5, 39], 26 * 20)
    truesign(f"{line} --boundary lot.csv")
    np.testing.assert_allclose(
        raster()[1], np.where(shapely.intersects_xy(lot, centres), expected, np.nan)
    )


PEG = shapely.Point(2, 2).buffer(0.3).exterior.coords


@pytest.mark.parametrize(
    ("paths", "expected", "remark"),
    [
        (sides(square(2, 38)), 1296, None),
        ([[(0, 2), (40, 2)], [(2, 0), (2, 40)], [(0, 38), (38, 38), (38, 0)]], 1296, None),
        ([*sides(square(2, 38)), PEG], 1296, "map symbol"),
        ([square(2, 38), square(15, 25)], 1196, "hole"),
        ([*sides(square(2, 38)), *sides(square(15, 25)), square(19, 21)], 1200, "hole"),
        ([square(2, 38), square(2, 38), square(2, 20)], 1296, None),
        ([square(2, 20), square(10, 30)], 624, None),
        ([*sides(square(2, 38))[1:], square(9, 11)], 4, "close their gaps"),
    ],
)
def test_both_commands_read_the_region_of_a_drawing(truesign, site, paths, expected, remark):
    drawing("lot.dxf", *paths)
    for line in "mesh site.csv --boundary lot.dxf", "voronoi site.csv --within lot.dxf":
        said = truesign(line)
        assert area(said) == expected
        notes = re.findall("note: (?!.*outside).*", said)
        assert [remark in note for note in notes] == [True] * bool(remark)


def test_a_hole_adds_no_area(truesign, site):
    leaky = shapely.Polygon(square(0, 4), [shapely.box(3, 1, 7, 3).exterior])
    for shapes, expected in ([leaky], 14), ([leaky, shapely.box(20, 20, 21, 21)], 15):
        wkt("lot.csv", *shapes)
        assert area(truesign("voronoi site.csv --within lot.csv")) == expected
        assert area(truesign("voronoi site.csv --within lot.csv -k rational+world")) == expected
        assert area(truesign("mesh site.csv --boundary lot.csv")) == expected


def test_a_boundary_without_points(truesign, site):
    wkt("far.csv", shapely.box(100, 0, 110, 10))
    assert "outside the hull" in truesign("mesh site.csv --boundary far.csv", status=1)
    assert "no point lies within" in truesign("voronoi site.csv --within far.csv")
    wkt("small.csv", shapely.box(1, 1, 2, 2))
    assert "no point lies within" in truesign(
        "grid site.csv --boundary small.csv --cell 1 -o a.tif"
    )


def test_a_line_at_zero_is_draped_only_far_below_the_ground(truesign, site):
    drawing("a.dxf", [(5, 5, 99.5), (35, 5, 102.5)], [(5, 25.5, 0), (35, 25.5, 0)])
    line = "grid site.csv --breaklines a.dxf --cell 1 -o a.tif"
    assert "1 line without heights draped" in truesign(line)
    assert raster()[1].min() > 99
    truesign(f"{line} --breaklines-heights z")
    assert raster()[1].min() == 0
    drawing("contours.dxf", *([(0, y, y), (9, y, y)] for y in (0, 5, 10)))
    assert "note" not in truesign("grid contours.dxf --cell 1 -o a.tif")
    np.testing.assert_allclose(raster()[1], raster()[0][:, 1])


def test_zeros_that_stand_for_no_height(truesign):
    points("a.csv", [*SITE, (5, 5, 0)])
    assert "1 point at height 0" in truesign("mesh a.csv")
    points("a.csv", np.multiply(SITE, (1, 1, 0)))
    assert "--heights" in truesign("grid a.csv --cell 1 -o a.tif")


@pytest.mark.parametrize("start", [5, 15], ids=["crossing", "junction"])
def test_breaklines_that_disagree(truesign, site, start):
    for height in 100, 110:
        drawing("a.dxf", [(5, 15, 99), (35, 15, 102)], [(15, start, height), (15, 35, height)])
        said = truesign("mesh site.csv --breaklines a.dxf")
        assert ("1 place, and most strongly at (15, 15): 100 and 110" in said) == (height == 110)
        assert ("note" in said) == (height == 110)


@pytest.mark.parametrize("extent", ["0,0,1", "0,0,0,1", "0,0,nan,1", "a", "-1e308,0,1e308,1"])
def test_a_wrong_extent(truesign, site, extent):
    assert "XMIN" in truesign(f"grid site.csv --cell 1 --extent {extent} -o a.tif", status=1)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGTERM cannot be handled there")
def test_a_huge_raster_is_announced_and_leaves_nothing_when_stopped(site):
    line = [sys.executable, "-m", "truesign", "grid", "site.csv", "--cell", ".001", "-o", "a.tif"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any("40,000 by 40,000" in said for said in process.stdout)
            while process.poll() is None and not [*Path().glob(".truesign*/a.tif")]:
                time.sleep(0.05)
        finally:
            process.send_signal(signal.SIGTERM)
    assert (process.returncode, [*Path().iterdir()]) == (143, [Path("site.csv")])


def test_a_kernel_that_moves_points_grids_the_vertices_of_lines(truesign):
    drawing("roof.dxf", *([point] for point in ROOF[:4]), ROOF[4:])
    said = truesign("grid roof.dxf --cell 1 -k lazy+world -o a.tif")
    assert "only the vertices of the lines and faces were used" in said
    centres, heights = raster()
    assert heights == pytest.approx(10 - abs(centres[:, 0] - 4.5) * 10 / 4.5)
