import random
from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from truesign.kernel.formulas import CLOSER


@pytest.mark.parametrize("numbers", ["rational", "lazy", "filtered", "static"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_circumcentre_is_exactly_equidistant(numbers, dimension):
    kernel, generator = ts.make_kernel(numbers), random.Random(0)
    points = [[generator.random() for _ in range(dimension)] for _ in range(dimension + 1)]
    centre = kernel.circumcenter(*points)
    assert not any(kernel.sign(CLOSER[dimension], centre, points[0], p) for p in points)


@pytest.mark.parametrize(
    ("numbers", "on_both"), [("rational", True), ("lazy", True), ("float", False)]
)
def test_an_intersection_is_on_both_segments_if_the_arithmetic_is_exact(numbers, on_both):
    kernel = ts.make_kernel(numbers)
    p, q, r, s = (0.1, 0.1), (0.9, 0.7), (0.2, 0.8), (0.7, 0.1)
    crossing = kernel.intersection(p, q, r, s)
    assert (kernel.orient2d(p, q, crossing) == kernel.orient2d(r, s, crossing) == 0) == on_both


def test_degenerate_constructions():
    kernel = ts.make_kernel("rational")
    assert tuple(kernel.intersection((0, 0), (1, 1), (0, 1), (2, 0))) == (Fraction(2, 3),) * 2
    assert tuple(kernel.intersection((0, 0), (2, 0), (1, 0), (1, 5))) == (1, 0)
    assert tuple(kernel.intersection((0, 0), (1, 0), (2, 0), (1, 0))) == (1, 0)
    assert kernel.intersection((0, 0), (1, 0), (2, 0), (3, 0)) is None
    assert kernel.intersection((0, 0), (1, 0), (2, -1), (2, 1)) is None
    with pytest.raises(ts.DegeneracyError, match="overlap"):
        kernel.intersection((0, 0), (2, 0), (1, 0), (3, 0))
    with pytest.raises(ts.DegeneracyError, match="flat"):
        kernel.circumcenter((0, 0), (1, 1), (2, 2))


def test_numbers_without_division_are_told_so():
    class Polynomials:
        def number(self, value):
            return np.polynomial.Polynomial([value])

        def sign(self, formula, rows):
            return int(np.sign(formula(*rows).coef[0]))

    with pytest.raises(ts.InputError, match="have no /"):
        ts.make_kernel(Polynomials()).circumcenter((0, 0), (1, 0), (0, 1))
