"""One use of every dependency. `make minimum-check` runs this on their least versions."""

import pickle
from fractions import Fraction

import laspy
import meshio
import numpy as np
import plyfile
import pyogrio
import pytest
from scipy.interpolate import LinearNDInterpolator

import truesign as ts
from tests.support.commands import command_runner

PYRAMID = np.array([(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (1, 1, 3)], float)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("in.csv", PYRAMID, delimiter=",", header="x,y,z", comments="")
    return command_runner(capsys)


@pytest.mark.parametrize(
    "command", ["compare", "delaunay", "grid", "hull", "mesh", "outline", "traverse", "voronoi"]
)
def test_a_command_without_its_file_gives_the_usage(run, command):
    said = run(command, status=2)
    assert "Usage" in said
    assert "Missing argument" in said
    assert "FILE" in run(f"{command} --help")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--version", "truesign"),
        ("demo", "jarvis"),
        ("delaunay in.csv --columns x,y --validate", "4 triangles"),
        ("hull in.csv", "5 vertices"),
        ("traverse in.csv --columns x,y --method dfs", "8 edges"),
        ("compare in.csv --columns x,y -k filtered+sos", "valid"),
    ],
)
def test_a_command_runs(run, line, expected):
    assert expected in run(line)


def test_a_picture_is_drawn(run, tmp_path):
    run("delaunay in.csv --columns x,y --plot out.png")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_vtu_is_written(run):
    run("delaunay in.csv -o out.vtu")
    assert meshio.read("out.vtu").cells_dict["tetra"].shape == (2, 4)


def test_binary_ply_is_read(tmp_path):
    vertices = plyfile.PlyElement.describe(np.rec.fromarrays(PYRAMID.T, names="x,y,z"), "vertex")
    plyfile.PlyData([vertices]).write(tmp_path / "in.ply")
    assert np.array_equal(ts.read_points(tmp_path / "in.ply"), PYRAMID)


@pytest.mark.parametrize("name", ["in.las", "in.laz"])
def test_lidar_is_read(tmp_path, name):
    survey = laspy.create()
    survey.x, survey.y, survey.z = PYRAMID.T
    survey.write(tmp_path / name)
    assert np.array_equal(ts.read_points(tmp_path / name), PYRAMID)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.fgb", "a.parquet", "a.dxf", "a.geojson"])
def test_maps_are_written_and_read(run, name):
    run(f"grid in.csv --cell 0.5 --contours 1 --crs EPSG:25832 -o a.tif -o {name}")
    assert ts.files.read_point_file("a.tif").points[:, 2].max() == 2.25
    lines = ts.files.read_point_file(name)
    assert set(lines.points[:, 2]) == {1, 2}
    assert lines.crs == (None if name == "a.dxf" else "EPSG:25832")


def test_a_sheet_is_read(tmp_path):
    pyogrio.raw.write(str(tmp_path / "a.xlsx"), None, list(PYRAMID.T.copy()), ["x", "y", "z"])
    assert np.array_equal(ts.read_points(tmp_path / "a.xlsx"), PYRAMID)


def test_scipy_interpolates_as_we_do():
    triangulation, heights = ts.Delaunay(PYRAMID[:, :2]), PYRAMID[:, 2]
    theirs = LinearNDInterpolator(triangulation.to_scipy(), heights)
    assert theirs(1, 0.5) == triangulation.interpolate(heights, (1, 0.5)) == 1.5


def test_exact_coordinates_are_stored_and_edited():
    thirds = [(Fraction(x, 3), Fraction(y, 3)) for x in range(3) for y in range(3)]
    triangulation = pickle.loads(pickle.dumps(ts.Delaunay(thirds)))
    triangulation.remove(4)
    triangulation.validate()
    assert len(triangulation.simplices) == 6


@pytest.mark.parametrize("numbers", ["lazy", "float32"])
def test_the_number_types_that_link_other_code(numbers):
    kernel = ts.make_kernel(numbers, "none")
    assert kernel.signs(ts.formulas.orient2d, (0.1, 0.1), (0.2, 0.2), (0.7, 0.7)).tolist() == [0]
