from fractions import Fraction

import numpy as np
import pytest

from tests.support.homothets import HEXAGON, SQUARE
from truesign import InputError
from truesign.kernel.metrics.polygon import unit_polygon


def rotations(corners):
    return [tuple(corners[k:] + corners[:k]) for k in range(len(corners))]


@pytest.mark.parametrize(
    "vertices",
    [
        HEXAGON,
        HEXAGON[::-1],
        [*HEXAGON, HEXAGON[0]],
        [(0, 2), *HEXAGON[2:], HEXAGON[0], HEXAGON[0], HEXAGON[1], (Fraction(1, 3), 2)],
        np.array(HEXAGON, np.float32),
    ],
    ids=["plain", "clockwise", "closed", "idle vertices", "array"],
)
def test_any_spelling_gives_the_corners_counter_clockwise(vertices):
    assert unit_polygon(vertices) in rotations(HEXAGON)


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("l2", "no metric named 'l2'; choose from linf, l1"),
        (None, "must be rows of numbers"),
        (2, "must be rows of numbers"),
        ([], "no area"),
        ([(1, 1)] * 3, "no area"),
        ([(-1, -1), (0, 0), (1, 1)], "no area"),
        ([(2, 0), (0, 2), (-2, 0), (0, 1)], "not convex at row 3"),
        ([(1, 1), (-1, -1), (1, -1), (-1, 1)], "not convex"),
        ([(1, -1), (1, 3), (1, 1), (-1, 1), (-1, -1)], "not convex"),
        ([(0, 10), (-6, -8), (10, 3), (-10, 3), (6, -8)], "winds more than once"),
        (SQUARE * 2, "winds more than once"),
        ([(1, 1), (2, 1), (1, 2)], "origin strictly inside"),
        ([(0, 0), (1, 0), (0, 1)], "origin strictly inside"),
        ([(-1, 0), (1, 0), (0, 1)], "origin strictly inside"),
        ([(1, 0), (0, np.nan), (-1, -1)], "row 1"),
        ([(1, 0, 0), (0, 1, 0), (-1, -1, 0)], "shape"),
    ],
)
def test_what_is_no_unit_polygon_is_refused(metric, message):
    with pytest.raises(InputError, match=message):
        unit_polygon(metric)
