"""Commands on more columns than three, and on one."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import truesign as ts
from tests.support.exact_geometry import as_set

CUBE = np.array([*product((0, 2), repeat=4)])
ALL = "--columns a,b,c,d"


@pytest.fixture(autouse=True)
def table(truesign):
    rows = "".join(f"{k % 2},{','.join(map(str, point))}\n" for k, point in enumerate(CUBE))
    Path("in.csv").write_text(f"w,a,b,c,d\n{rows}")


@pytest.mark.parametrize(
    ("line", "summary"),
    [
        (f"delaunay in.csv {ALL} --validate", "16 vertices, 0 duplicates, 24 4-simplices\n"),
        (f"delaunay in.csv {ALL} --weights w", "16 vertices, 0 hidden"),
        (f"delaunay in.csv {ALL} --max-edge 2", "0 of them have no edge longer"),
        ("delaunay in.csv --columns a", "2 vertices, 14 duplicates, 1 segment\n"),
        ("delaunay grid:16:4d", "24 4-simplices"),
        (f"hull in.csv {ALL}", "dimension 4, 16 vertices, 8 faces, "),
        (f"hull in.csv {ALL}", " simplices, volume 16, area 64\n"),
        (f"hull in.csv {ALL} --where a=0 -o -", "dimension 3, 8 vertices, 6 faces, 12 triangles"),
        ("hull in.csv --columns a -o -", "dimension 1, 2 vertices, length 2\n"),
        (f"compare in.csv {ALL} -k filtered+world --shrink", "No kernel failed"),
    ],
)
def test_summaries(truesign, line, summary):
    assert summary in truesign(line)


def test_three_formats_hold_any_dimension(truesign):
    expected = as_set(ts.Delaunay(CUBE).simplices)
    for suffix in "csv", "json", "npz":
        truesign(f"delaunay in.csv {ALL} -o out.{suffix}")
    assert as_set(np.loadtxt("out.csv", int, delimiter=",")) == expected
    assert as_set(json.loads(Path("out.json").read_text())["simplices"]) == expected
    for name in "out.json", "out.npz":
        assert np.array_equal(ts.read_points(name, columns=range(4)), CUBE)
    truesign(f"delaunay in.csv {ALL} --where w=1 -o odd.csv")
    assert {*np.loadtxt("odd.csv", int, delimiter=",").ravel()} == {*range(1, 16, 2)}


@pytest.mark.parametrize("text", ["3\n1\n2\n5\n", "t\n3\n1\n2\n5\n", "a,3\nb,1\nc,2\nd,5\n"])
def test_a_file_may_have_one_column_of_numbers(text):
    Path("line.txt").write_text(text)
    assert ts.read_points("line.txt", columns=[int("," in text)]).tolist() == [[3], [1], [2], [5]]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("delaunay in.csv", "5 columns could be coordinates"),
        (f"delaunay in.csv {ALL} -o out.ply", "these are in 4D; use one of .csv, .json, .npz"),
        ("hull in.csv --columns a -o out.geojson", "these are in 1D"),
        (f"hull in.csv {ALL} --plot out.png", "--plot draws points in 2D or 3D"),
        (f"hull in.csv {ALL} --approximate 4", "for 2D"),
        (f"delaunay in.csv {ALL} --heights w", "planar"),
        (f"delaunay in.csv {ALL} --tiled", "two or three columns for tiles"),
        (f"voronoi in.csv {ALL}", "--columns must name two or three columns"),
        ("outline grid:16:4d", "takes points in 2D or 3D"),
        ("delaunay in.csv --columns 0,1,2,3,4,5,6,7,8,9,10", "from 1 to 10"),
    ],
)
def test_what_cannot_take_the_dimension_refuses_first(truesign, line, message):
    said = truesign(line, status=1)
    assert message in said
    assert ("vertices" in said, [*Path().iterdir()]) == (False, [Path("in.csv")])
