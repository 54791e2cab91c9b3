from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, KDTree, SphericalVoronoi

from tests.support.sphere import degrees, uniform, vectors

PLACES = uniform(30)
RADIUS = 6371.0088


def write(name, rows, header="lon,lat"):
    np.savetxt(name, rows, delimiter=",", header=header, comments="")


def test_the_note_on_degrees_names_the_flag(truesign):
    write("a.csv", PLACES)
    for command in "delaunay", "voronoi":
        assert "--sphere" in truesign(f"{command} a.csv")
        assert "note" not in truesign(f"{command} a.csv --sphere")
    assert "--sphere" not in truesign("hull a.csv")


def test_cells_tile_the_world_and_have_areas_in_square_kilometres(truesign):
    write("a.csv", np.column_stack([PLACES[:, ::-1], range(30)]), "latitude,longitude,elevation")
    assert "30 cells, area 510065881 km²" in truesign(
        "voronoi a.csv --sphere -o a.gpkg --plot a.png"
    )
    cells = gpd.read_file("a.gpkg")
    theirs = SphericalVoronoi(vectors(PLACES)).calculate_areas()
    np.testing.assert_allclose(cells["area"], theirs * RADIUS**2)
    assert cells["elevation"].tolist() == [*range(30)]
    assert shapely.coverage_union_all(cells.geometry).equals(shapely.box(-180, -90, 180, 90))


def test_cells_within_a_region_that_reaches_over_the_date_line(truesign):
    def area(west, south, east, north):
        return np.radians(east - west) * np.diff(np.sin(np.radians([south, north])))[0] * RADIUS**2

    write("a.csv", PLACES)
    outer, hole = (100, -50, 250, 90), (120, 0, 150, 30)
    gpd.GeoSeries([shapely.box(*outer) - shapely.box(*hole)], crs=4326).to_file("land.gpkg")
    said = truesign("voronoi a.csv --sphere --within land.gpkg -o a.gpkg --plot a.png")
    assert "too far outside" in said
    cells = gpd.read_file("a.gpkg")
    assert cells["area"].sum() == pytest.approx(area(*outer) - area(*hole), rel=1e-9)
    assert cells.is_valid.all()
    inner = shapely.get_coordinates(cells.representative_point())
    assert len({*KDTree(vectors(PLACES)).query(vectors(inner))[1]}) == len(cells)


def test_triangles_are_those_of_the_hull_without_its_back(truesign):
    write("world.csv", PLACES)
    write("vectors.csv", vectors(PLACES), "x,y,z")
    expected = np.unique(np.sort(ConvexHull(vectors(PLACES)).simplices), axis=0)
    for name in "world", "vectors":
        said = truesign(f"delaunay {name}.csv --sphere --validate -o out.csv --plot a.png")
        assert "30 vertices, 0 duplicates, 56 triangles" in said
        assert ("directions" in said) == (name == "vectors")
        assert np.array_equal(
            np.unique(np.sort(np.loadtxt("out.csv", delimiter=",")), axis=0), expected
        )
    assert "the long way around" in truesign("delaunay world.csv --sphere -o out.ply")
    write("region.csv", [(0, 0), (10, 0), (5, 9), (5, 3)])
    assert "leaves out 1 triangle" in truesign("delaunay region.csv --sphere -o out.csv")
    assert len(Path("out.csv").read_text(encoding="utf-8").split()) == 3


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_triangles_in_a_map_format_tile_the_world(truesign, suffix):
    write("a.csv", np.column_stack([PLACES, range(100, 130)]), "lon,lat,elevation")
    assert "long way around" not in truesign(f"delaunay a.csv --sphere -o a.{suffix}")
    triangles = gpd.read_file(f"a.{suffix}")
    assert triangles.is_valid_coverage()
    assert triangles.union_all("coverage").equals(shapely.box(-180, -90, 180, 90))
    corners = triangles[["vertex0", "vertex1", "vertex2"]].to_numpy()
    assert np.array_equal(triangles[["height0", "height1", "height2"]], corners + 100)
    centres = shapely.points(degrees(vectors(PLACES)[corners].sum(axis=1)))
    assert shapely.contains(triangles.geometry, centres).all()


def test_a_map_format_takes_directions_a_region_and_no_triangles(truesign):
    write("a.csv", vectors([(175, 0), (-175, 0), (180, 9), (179, 3)]), "x,y,z")
    truesign("delaunay a.csv --sphere -o a.gpkg")
    assert shapely.area(gpd.read_file("a.gpkg").geometry).sum() == pytest.approx(45, rel=0.01)
    write("two.csv", PLACES[:2])
    truesign("delaunay two.csv --sphere -o two.gpkg")
    assert not len(gpd.read_file("two.gpkg"))


def test_directions_of_several_lengths_get_a_note(truesign):
    write("a.csv", vectors(PLACES) * np.linspace(1, 2, 30)[:, None], "x,y,z")
    assert "scale them all to the same length" in truesign("delaunay a.csv --sphere")


def test_notes_on_the_date_line_and_on_the_heights_of_a_region_are_left_out(truesign):
    write("a.csv", [(178, -17), (-179, -17), (179, -19), (178, -16)])
    islands = shapely.box([177, -180], -20, [180, -178], -15)
    gpd.GeoDataFrame({"LEVEL": [2, 2]}, geometry=islands, crs=4326).to_file("land.gpkg")
    assert "date line" in truesign("voronoi a.csv")
    said = truesign("voronoi a.csv --sphere --within land.gpkg")
    assert "date line" not in said
    assert "heights" not in said


def test_what_is_not_in_degrees_is_refused(truesign):
    write("swapped.csv", [(10, 20), (35.7, 139.7)], "x,y")
    write("a.csv", PLACES, "x,y")
    gpd.GeoSeries(shapely.points(PLACES), crs=25832).to_file("metres.gpkg")
    gpd.GeoSeries([shapely.box(0, 0, 9, 9)], crs=25832).to_file("lot.gpkg")
    for command in "delaunay", "voronoi":
        said = truesign(f"{command} swapped.csv --sphere", status=1)
        assert "row 1" in said
        assert "--columns y,x" in said
        assert "not in degrees" in truesign(f"{command} metres.gpkg --sphere", status=1)
    assert "not in degrees" in truesign("voronoi a.csv --sphere --within lot.gpkg", status=1)
    write("utm.csv", np.add(PLACES, (5e5, 56e5)), "x,y")
    assert "leave --sphere out" in truesign("voronoi utm.csv --sphere", status=1)
    write("named.csv", PLACES)
    said = truesign("voronoi named.csv --sphere --within lot.gpkg", status=1)
    assert "convert one of them" not in said
    for option in "--metric l1", "--tiled", "--max-edge 1":
        assert "combined with --sphere" in truesign(f"delaunay a.csv --sphere {option}", status=1)
