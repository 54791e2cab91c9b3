"""Every command reads in the same way, and passes on what the file says."""

import json

import geopandas as gpd
import pytest
import shapely
import typer

from tests.support.commands import run_command
from truesign import read_points
from truesign.cli import make_app

SURVEY = "CP1,5648012.3,665033.1,78.6,GND\nCP2,5648019,665040,79,GND\nCP3,5648003,665041,77,TREE\n"
SOLID = "x,y,z\n0,0,0\n9,0,1\n0,9,2\n2,3,9\n"
CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
COMMANDS = typer.main.get_command(make_app()).commands


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, text, *arguments, status=0):
        (tmp_path / "in").write_text(text)
        return run_command(capsys, command, "in", *arguments, status=status)

    return run


@pytest.mark.parametrize(
    "name", ["delaunay", "hull", "compare", "traverse", "grid", "mesh", "outline", "voronoi"]
)
def test_every_command_has_the_reading_options(name):
    command = typer.main.get_command(make_app()).commands[name]
    flags = {flag.removeprefix("--") for option in command.params for flag in option.opts}
    assert flags >= {"columns", "exact", "format", "encoding", "delimiter", "decimal"}
    assert flags >= {"heights", "layout", "layer", "where", "skip-missing", "crs"}


def test_a_survey_file_becomes_terrain(run):
    assert "--layout" in run("hull", SURVEY).out
    assert "1 triangle" in run("delaunay", SURVEY, "--layout", "PNEZD", "-o", "tin.ply").out
    assert read_points("tin.ply")[0].tolist() == [665033.1, 5648012.3, 78.6]


@pytest.mark.parametrize(
    ("arguments", "columns"),
    [("voronoi", "x, y"), ("outline", "x, y"), ("mesh", "x, y"), ("outline --solid", "x, y, z")],
)
def test_the_summary_lists_z_only_if_it_is_a_coordinate(run, arguments, columns):
    command, *flags = arguments.split()
    assert f"4 points, columns {columns}\n" in run(command, SOLID, *flags).out


def test_heights_are_asked_for(run):
    assert "3 triangles" in run("delaunay", SOLID, "--heights", "z", "-o", "tin.obj").out
    assert read_points("tin.obj")[:, 2].tolist() == [0, 1, 2, 9]


@pytest.mark.parametrize(
    "arguments", [["delaunay"], ["hull"], ["hull", "--approximate", "4", "--kind", "outer"]]
)
def test_the_crs_reaches_the_output(run, tmp_path, arguments):
    command, *options = arguments
    text = json.dumps({"type": "MultiPoint", "coordinates": [[0, 0], [4, 0], [0, 3]], "crs": CRS})
    assert "CRS" not in run(command, text, *options, "-o", "a.geojson").out
    assert json.loads((tmp_path / "a.geojson").read_text())["crs"] == CRS
    assert "cannot hold the input's CRS" in run(command, text, *options, "-o", "a.ply").out


def test_metres_that_will_pass_for_degrees_get_a_note(run):
    assert "names no CRS" in run("hull", SURVEY, "--layout", "PNEZD", "-o", "a.geojson").out


@pytest.mark.parametrize(
    "text",
    [
        SOLID,
        "x,y,z\n0,0,0\n9,0,1\n0,9,2\n",
        "x,y,z\n0,0,0\n1,9,1\n9,1,2\n",
        "x,y,z\n0,9,0\n1,0,1\n9,8,2\n",
    ],
)
def test_the_rings_of_a_hull_in_space_are_counterclockwise(run, tmp_path, text):
    run("hull", text, "-o", "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert {shapely.geometry.shape(f["geometry"]).exterior.is_ccw for f in features} == {True}


@pytest.mark.parametrize("columns", ["x,y", "x,y,z"])
def test_a_hull_has_no_elements(run, tmp_path, columns):
    assert "write .ply" in run("hull", SOLID, "--columns", columns, "-o", "a.ele", status=1).err
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_ids_in_csv_lead_to_the_rows_of_the_input(run):
    text = "x,y,k\n0,0,1\n5,5,0\n9,0,1\n,9,1\n0,9,1\n"
    said = run("delaunay", text, "--where", "k=1", "--skip-missing", "-o", "-")
    assert sorted(said.out.strip().split(",")) == ["0", "2", "4"]
    assert "skipped 1 row" in said.err


def test_degrees_get_a_note(run):
    assert "degrees" in run("hull", "lat,lon\n50,8\n51,9\n50,9\n").out
    assert "degrees" in run("hull", SOLID, "--crs", "EPSG:4612").out
    assert "degrees" not in run("hull", SOLID, "--crs", "EPSG:25832").out


def test_several_files_make_one_hull_and_none_is_replaced(truesign):
    for name, x in ("a.gpkg", 0), ("b.shp", 4):
        gpd.GeoSeries(shapely.points([(x, 0), (x, 3)]), crs=25832).to_file(name)
    truesign("hull a.gpkg b.shp -o hull.gpkg")
    hull = gpd.read_file("hull.gpkg")
    assert (hull.crs, hull.area.tolist()) == ("EPSG:25832", [12])
    assert "1 feature" in truesign("traverse hull.gpkg")
    assert "4 points" in truesign("traverse a.gpkg b.shp")
    assert "would replace" in truesign("hull a.gpkg b.shp -o b.shp", status=1)
    assert "--crs replaces" in truesign("hull a.gpkg --crs EPSG:4326")


def test_a_picture_names_its_axes_and_shows_heights(run, tmp_path):
    run("delaunay", SURVEY, "--layout", "PNEZD", "--plot", "a.svg")
    picture = (tmp_path / "a.svg").read_text()
    assert all(f"<!-- {text} -->" in picture for text in ("easting", "height", "5648010"))


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_shows_no_type_beside_a_flag(capsys, command):
    said = run_command(capsys, *command, "--help").out
    assert "help" in said
    assert "bool" not in said.lower()
