import io
import json
import sys

import pytest

from tests.support.commands import run_command
from tests.support.processes import ROOT, run_python
from tests.support.shared import data_file
from truesign import read_points

KITE = "x,y,w\n0,0,0\n4,0,0\n0,4,0\n1,1,-10\n4,0,0\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(KITE)

    def run(*arguments, status=0):
        return run_command(capsys, "delaunay", *arguments, status=status)

    return run


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], "columns x, y\nnote: columns of numbers left unused: w;"),
        ([], "\n4 vertices, 1 duplicate, 3 triangles\nkernel filtered+lifting, compiled"),
        (["-k", "lazy+world"], "kernel lazy+world, compiled"),
        (["--validate"], ", valid"),
        (["--weights", "w"], "3 vertices, 2 hidden, 1 triangle"),
        (["--columns", "x,y,w"], "1 tetrahedron"),
        (["--metric", "l1"], "4 vertices, 1 duplicate"),
        (["--metric", "2,0 -1,2 -1,-1/2"], " edges, "),
    ],
)
def test_summaries(run, options, expected):
    assert expected in run("in.csv", *options).out


def test_a_pipe_gets_only_rows(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(KITE.encode())))
    captured = run("-", "-o", "-")
    rows = sorted(sorted(map(int, line.split(","))) for line in captured.out.splitlines())
    assert rows == [[0, 1, 3], [0, 2, 3], [1, 2, 3]]
    assert "3 triangles" in captured.err


def test_the_example_is_written_and_drawn(run, tmp_path):
    island = ROOT / "examples" / "island.csv"
    run(island, "--columns", "x,y", "-o", "out.json", "--plot", "out.png", "--shapes")
    assert len(json.loads((tmp_path / "out.json").read_text())["points"]) == len(
        read_points(island)
    )
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv"),
        (["in.csv", "-k", "floot"], "no number type named 'floot'"),
        (["in.csv", "-o", "out.docx"], "docx"),
        (["in.csv", "-o", "nowhere/out.csv"], "nowhere"),
        (["in.csv", "-o", "./in.csv"], "would replace the input"),
        (["in.csv", "--shapes"], "--plot"),
        (["in.csv", "--columns", "x,y,w", "--shapes", "--plot", "a.png", "-o", "a.csv"], "for 2D"),
        (["in.csv", "--weights", "mass"], "mass"),
        (["in.csv", "--metric", "1,1 2,1 1,2"], "origin"),
        (["in.csv", "--metric", "l1", "--weights", "w"], "cannot be combined"),
        (["in.csv", "--workers", "0", "-o", "out.csv"], "workers"),
    ],
)
def test_a_mistake_is_one_message_and_writes_nothing(run, tmp_path, arguments, message):
    error = run(*arguments, status=1).err
    assert error.startswith("error: ")
    assert message in error
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_an_ele_file_does_not_replace_the_node_file_that_was_read(run, tmp_path):
    nodes = "3 2 1 0\n1 0 0 7\n2 1 0 8\n3 0 1 9\n"
    (tmp_path / "a.node").write_text(nodes)
    assert "would replace" in run("a.node", "-o", "a.ele", status=1).err
    assert (tmp_path / "a.node").read_text() == nodes


def test_a_kernel_comes_from_a_users_file(run, tmp_path):
    (tmp_path / "mine.py").write_text("import truesign\nkernel = truesign.make_kernel('lazy')")
    assert "kernel lazy+lifting" in run("in.csv", "-k", "mine.py:kernel").out


def test_a_missing_extra_is_named():
    code = """
import sys
from truesign.cli import main
sys.modules["matplotlib"], sys.stderr = None, sys.stdout
try:
    main(["delaunay", "examples/island.csv", "--plot", "never.png"])
except SystemExit as stop:
    print("status", stop.code)
"""
    printed = run_python(code)
    assert "[plot]" in printed
    assert "status 1" in printed


def test_real_files(run, tmp_path):
    lidar = data_file("lidar/small.laz")
    summary = run(lidar, "--columns", "x,y", "-o", "tin.ply").out
    assert "39,232 vertices, 1 duplicate, 78,430 triangles" in summary
    assert (read_points(tmp_path / "tin.ply") == read_points(lidar)).all()
    assert "37,325 tetrahedra" in run(data_file("3d/fandisk.obj")).out
