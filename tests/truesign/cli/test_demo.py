import sys

import pytest

from truesign import demos
from truesign.cli import main

FIGURES = {
    "orientation": "11,300 false zeros and 672 reversed signs",
    "two-digits": "33000 - 34000 = -1000",
    "jarvis": "float32 -3.05e-05 w5 w1 w2",
    "constructed-centre": "centre and radius, float 254 915",
    "walk": "t1 t2 for ever",
    "visibility-walk": "for ever filtered",
    "cavity": "22,522.0 rational",
    "random-ties": "lifting, in a random order 0 0",
    "flat-tetrahedra": "lifting no 24 0 2048",
    "prism": "720 orders of the corners, lifting gives 6 patterns of diagonals, and 0 cycles",
    "not-delaunay": "16 triangulations. For 15 of them",
    "approximate-hull": "k inner near outer",
    "hull-area": "near 4.0, outer 2.0",
    "hull-bounds": "48 of these 48 errors exceed it",
    "traversal": "graph rate de-berg bose-morin",
}

# The tests in ../demos check the results of these at their full sizes.
LESS_WORK = {
    "traversal": {"COUNT": 500, "ROUNDS": 1},
    "hull-area": {"KS": (2, 4, 8, 16, 25, 50, 100)},
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["demo", *arguments])
        captured = capsys.readouterr()
        assert stop.value.code == status, captured.err
        return captured

    return run


def test_without_a_name_it_lists_them(run, tmp_path):
    assert [line.split()[0] for line in run().out.splitlines()[2:]] == [*FIGURES]
    assert max(map(len, run().out.splitlines())) <= 80
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("name", demos.SUMMARIES)
def test_each_explains_and_draws(run, tmp_path, monkeypatch, name):
    image = pytest.importorskip("matplotlib.image")
    for setting, value in LESS_WORK.get(name, {}).items():
        monkeypatch.setattr(f"truesign.demos.{name.replace('-', '_')}.{setting}", value)
    text = run(name).out
    assert FIGURES[name] in " ".join(text.split())
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 80
    (picture,) = tmp_path.iterdir()
    assert picture.name == f"demo-{name}.png" == text.split()[-1]
    red, _, blue, _ = image.imread(picture).T
    assert (red > blue + 0.2).any()  # each marks its failure in a warm colour


def test_the_picture_goes_where_it_is_sent(run, tmp_path):
    pytest.importorskip("matplotlib")
    run("walk", "--plot", "loop.svg")
    assert [path.name for path in tmp_path.iterdir()] == ["loop.svg"]
    assert "<svg" in (tmp_path / "loop.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["coin"], "choose from orientation, "),
        (["walk", "--plot", "walk.txt"], "must end in .png"),
        (["walk", "--plot", "nowhere/walk.png"], "no folder"),
        (["--plot", "walk.png"], "name the demo"),
    ],
)
def test_mistakes_are_refused_before_any_work(run, tmp_path, arguments, message):
    pytest.importorskip("matplotlib")
    captured = run(*arguments, status=1)
    assert message in captured.err
    assert (captured.out, [*tmp_path.iterdir()]) == ("", [])


def test_without_matplotlib_the_text_still_comes(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    text = run("walk").out
    assert FIGURES["walk"] in text
    assert "extra 'plot'" in text.splitlines()[-1]
    captured = run("walk", "--plot", "walk.png", status=1)
    assert FIGURES["walk"] in captured.out
    assert "extra 'plot'" in captured.err
    assert not [*tmp_path.iterdir()]
