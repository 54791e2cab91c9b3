import io
import json
from fractions import Fraction
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
import trimesh
from PIL import Image

from truesign.files import read_points

EAST, NORTH = 4e5, 5e6
LOT = "POLYGON ((1 1, 9 1, 9 5, 5 5, 5 9, 1 9, 1 1), (2 2, 4 2, 4 4, 2 4, 2 2))"
SQUARES = """8 2 0 0
1 0 0\n2 6 0\n3 6 6\n4 0 6\n5 2 2\n6 4 2\n7 4 4\n8 2 4
"""


def shapes(name, *texts, crs="EPSG:25832", **attributes):
    placed = gpd.GeoSeries.from_wkt(texts, crs=crs).translate(EAST, NORTH)
    gpd.GeoDataFrame(attributes, geometry=placed).to_file(name)
    return placed


def wkt(name, *texts):
    Path(name).write_text("wkt\n" + "".join(f'"{text}"\n' for text in texts))


def corners(name):
    triangles = gpd.read_file(name).geometry
    return shapely.get_coordinates(triangles, include_z=True).reshape(-1, 4, 3)[:, :3]


@pytest.fixture
def site(truesign):
    """A survey of the plane z = x + 2y."""
    places = [(0, 0), (10, 0), (10, 10), (0, 10), (3, 6), (7, 3)]
    rows = [f"P{at},{NORTH + y},{EAST + x},{x + 2 * y},GND" for at, (x, y) in enumerate(places)]
    Path("site.txt").write_text("\n".join(rows))
    return "site.txt --layout PNEZD"


def test_a_survey_with_a_ditch_and_a_boundary(truesign, site):
    shapes("ditch.shp", "LINESTRING Z (0.5 4.5 -7, 9.5 4.5 -7)")
    lot = shapes("lot.gpkg", LOT)[0]
    said = truesign(
        f"mesh {site} --breaklines ditch.shp --boundary lot.gpkg -o a.gpkg --plot a.svg"
    )
    assert "height" in Path("a.svg").read_text().partition("<defs>")[2].replace("height=", "")
    mesh = gpd.read_file("a.gpkg")
    assert (mesh.crs, mesh.area.sum()) == ("EPSG:25832", lot.area)
    assert shapely.union_all(mesh.geometry).equals(lot)
    x, y, z = (corners("a.gpkg") - [EAST, NORTH, 0]).T
    assert not ((y > 4.5).any(axis=0) & (y < 4.5).any(axis=0)).any()
    assert (x[y == 4.5].min(), x[y == 4.5].max()) == (1, 9)
    np.testing.assert_allclose(z[y == 4.5], -7)  # the boundary does not lift the ditch
    assert "6 points outside" in said


@pytest.mark.parametrize(("line", "option"), [("(1 2, 9 7)", ""), ("Z (1 2 0, 9 7 0)", "--drape")])
def test_new_points_lie_on_the_surface(truesign, site, line, option):
    shapes("path.gpkg", f"LINESTRING {line}")
    truesign(f"mesh {site} --breaklines path.gpkg {option} --min-angle 28 --max-area 2 -o a.obj")
    x, y, z = (read_points("a.obj") - [EAST, NORTH, 0]).T
    np.testing.assert_allclose(z, x + 2 * y, atol=1e-7)
    assert (x[4], y[4], x[6], y[6]) == (3, 6, 1, 2)
    plan = trimesh.load("a.obj", process=False).apply_scale([1, 1, 1e-30])
    assert np.degrees(plan.face_angles.min()) >= 28
    assert (plan.area_faces.max() <= 2, plan.area) == (True, pytest.approx(100))


def test_contours_give_their_heights_to_a_flat_lot(truesign):
    shapes("a.gpkg", "LINESTRING (0 0, 10 0)", "LINESTRING (0 8, 10 8)", metres=[100, 108])
    shapes("lot.shp", LOT)
    said = truesign("mesh lot.shp --breaklines a.gpkg --breaklines-heights metres -o b.gpkg")
    _, y, z = corners("b.gpkg").T
    np.testing.assert_allclose(z, 100 + (y - NORTH).clip(max=8))
    assert "2 points off the surface" in said


def test_polygons_are_the_region_unless_they_stand_among_other_things(truesign, monkeypatch):
    wkt("a.csv", LOT, "POLYGON ((3 3, 12 3, 12 4, 3 4, 3 3))")
    monkeypatch.setattr("sys.stdin", io.StringIO(Path("a.csv").read_text()))
    assert "area 48\n" in truesign("mesh - --plot a.png")
    assert Image.open("a.png").size[0] > 100
    wkt("a.csv", LOT, "POINT (9 9)")
    said = truesign("mesh a.csv")
    assert ("area 64\n" in said, "taken as breaklines" in said) == (True, True)


@pytest.mark.parametrize(
    ("segments", "holes", "area"),
    [
        ("12 23 34 41 56 67 78 85", ["3 3"], 32),
        ("12 23 34 41 56 67 78 85", ["1 3", "9 9"], 4),
        ("12 23 34 41 56 67 78 85", [], 36),
        ("12 23 37 78 84 41", [], 28),
        ("13 32 24 41", [], 18),
        ("13", [], 36),
    ],
)
def test_poly_loses_its_outside_and_its_holes(truesign, segments, holes, area):
    sides = [f"{at} {a} {b}" for at, (a, b) in enumerate(segments.split(), 1)]
    marks = [f"{at} {place}" for at, place in enumerate(holes, 1)]
    Path("a.poly").write_text(
        SQUARES + "\n".join([f"{len(sides)} 0", *sides, f"{len(marks)}", *marks])
    )
    truesign("mesh a.poly -o b.ply")
    mesh = trimesh.load("b.ply", process=False)
    assert (mesh.area, len(mesh.vertices)) == (area, 8 + (area == 18))


def test_notes_on_breaklines_name_only_their_own_options(truesign, site):
    shapes("a.gpkg", "LINESTRING (1 1, 5 1)", "LINESTRING (1 2, 5 2)", height=[3, None], k=[1, 2])
    said = truesign(f"mesh {site} --breaklines a.gpkg").partition("a.gpkg")[2]
    assert ("1 line without heights draped" in said, "--skip-missing" in said) == (True, False)


def test_closed_lines_serve_as_a_boundary(truesign, site):
    shapes("a.gpkg", "LINESTRING (1 1, 5 1, 5 4)", "LINESTRING (5 4, 1 1)")
    assert "area 6\n" in truesign(f"mesh {site} --boundary a.gpkg")


def test_crossings_are_rounded_only_where_they_must_be(truesign):
    wkt("a.csv", "LINESTRING (0 0, 1 1)", "LINESTRING (0 0.5, 1 0)")
    assert "rounded" not in truesign("mesh a.csv -o a.json")
    assert json.loads(Path("a.json").read_text())["points"][4] == ["1/3", "1/3"]
    assert "were rounded" in truesign("mesh a.csv -o a.ply")
    assert read_points("a.ply")[4].tolist() == [1 / 3, 1 / 3]
    Path("b.csv").write_text("x,y,z\n0,0,0.1\n0.1,0,0\n0,1,0\n")
    assert "rounded" not in truesign("mesh b.csv --exact -o b.obj")
    assert read_points("b.obj", exact=True)[0, 2] == Fraction(1, 10)
    assert "were rounded" in truesign("mesh b.csv --exact -o b.ply")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--min-angle 40", "--min-angle must be from 0 to 33"),
        ("--min-angle nan", "--min-angle must"),
        ("--max-area 0", "--max-area must"),
        ("--max-area 1 -o a.csv", "CSV holds only ids"),
        ("--max-area 1e-12", "--max-area calls for more"),
        ("--drape", "need --breaklines"),
        ("--boundary-where a=1", "need --boundary"),
        ("--boundary line.gpkg", "enclose nothing"),
        ("--breaklines point.csv", "point.csv has none"),
        ("--breaklines line.gpkg --breaklines-heights h", "--breaklines-heights"),
        ("--breaklines line.gpkg --crs EPSG:25833", "convert them to one CRS"),
        ("--breaklines line.gpkg -o line.gpkg", "would replace the input"),
        ("--boundary degrees.geojson", "is in degrees and site.txt is not"),
        ("--where y=5e6", "form no triangle"),
    ],
)
def test_mistakes(truesign, site, options, message):
    shapes("line.gpkg", "LINESTRING (1 1, 5 1)")
    wkt("point.csv", "POINT (1 1)")
    Path("degrees.geojson").write_text(shapely.to_geojson(shapely.from_wkt(LOT)))
    before = sorted(Path().iterdir())
    assert message in truesign(f"mesh {site} {options}", status=1)
    assert sorted(Path().iterdir()) == before
