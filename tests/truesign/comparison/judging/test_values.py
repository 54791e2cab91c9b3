import pickle
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np
import pytest

import truesign as ts
from tests.support.exact_geometry import grid
from truesign.comparison.judging import values
from truesign.comparison.judging.differences import depends_on_order, difference
from truesign.comparison.tasks.arguments import set_up
from truesign.comparison.tasks.task import Output

POINTS = grid(3, 3)
TRIANGLES = np.array([(0, 1, 2), (2, 1, 3)])


def read(result):
    task = set_up(POINTS, lambda points, kernel: None, None, None, 0)
    return pickle.loads(pickle.dumps(task.with_value(Output(0, None), result)))


def fault(found, expected):
    return difference(read(found).value, read(expected).value, len(POINTS))


@dataclass
class Box:
    content: object


class Slotted:
    __slots__ = ("content",)

    def __init__(self, content):
        self.content = content


class Ring(Slotted):
    __hash__ = None

    def __eq__(self, other):
        return sorted(self.content) == sorted(other.content)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (np.array([1, 2]), (1.0, Fraction(2))),
        ([np.nan, {"a": np.float32("nan")}], [float("nan"), {"a": np.nan}]),
        (iter([ts.Sign.POSITIVE, np.True_]), [1, True]),
        ({1: {2, 3}, 4: None}, {4: None, 1: frozenset([3, 2])}),
        (TRIANGLES, [(1, 3, 2), (2, 0, 1)]),
        (Box(np.arange(3)), Box(np.arange(3))),
        (Slotted([1]), Slotted([1])),
        (Ring([1, 2]), Ring([2, 1])),
        (ts.make_kernel("interval").point((0.1, 2)), (0.1, 2)),
    ],
)
def test_the_same(found, expected):
    assert fault(found, expected) is None


@pytest.mark.parametrize(
    ("found", "expected", "words"),
    [
        (0.1, Fraction(1, 10), "result is 0.1"),
        ([1, 2], [2, 1], "only the order differs"),
        ([1], [1, 2], "has length 1"),
        ({1}, {1, 2}, "lacks 2"),
        ({"a": [0, np.nan]}, {"a": [0, 0]}, "result['a'][1] is nan"),
        (TRIANGLES, TRIANGLES[:, ::-1], "turns the other way"),
        (TRIANGLES[:1], TRIANGLES, "lacks the simplex (1, 3, 2)"),
        (TRIANGLES[[0, 0, 1]], TRIANGLES, "3 cells"),
        (Box(np.arange(3)), Box(np.zeros(3)), "result['content'][1]"),
        (Slotted(1), Slotted(2), "is 1"),
        (Ring([1, 2]), Ring([1, 3]), "is 2"),
        (np.ma.array([1], mask=[True]), [1], "None"),
    ],
)
def test_different(found, expected, words):
    assert words in fault(found, expected).text


def test_our_objects_are_compared_on_the_points():
    ours = ts.Delaunay(POINTS)
    assert fault(ts.Delaunay(POINTS[::-1], "rational"), ours.simplices) is None
    assert fault(ts.Delaunay(POINTS, "filtered+sos"), ours).rows
    assert "has a vertex at (0.5, 0.5)" in fault(ts.Delaunay(POINTS + 0.5), ours).text
    assert fault(ours.voronoi(), ts.Delaunay(POINTS).voronoi()) is None
    assert fault(ours.voronoi(), ts.Delaunay(2 * POINTS).voronoi())


def test_what_cannot_be_compared(monkeypatch):
    loop = []
    loop.append(loop)
    assert "refers to itself" in read(loop).unreadable
    assert "has no state" in read(lambda: 1).unreadable
    monkeypatch.setattr(values, "_MOST_ITEMS", 10)
    with pytest.raises(ts.LimitError):
        values.drained(count())


@pytest.mark.parametrize(
    ("usual", "shuffled", "answer"),
    [
        (2.5, 2.5, False),
        (2.5, 3.5, True),
        ((0, 1), (2, 0), False),  # ids
        ((0, 1), (0, 2), None),  # the same ids, perhaps only sorted
        ((0, 1), (1, 2), True),
        ((0.5, 1.5, 2.5), (1.5, 2.5, 0.5), False),  # one for each point
        (((0, 1), 2), ((2, 0), 2), None),  # ids beside a count
    ],
)
def test_whether_the_order_of_rows_matters(usual, shuffled, answer):
    assert depends_on_order(usual, shuffled, np.array([1, 2, 0]), np.arange(3)) is answer
