import math
import pickle
import random
from fractions import Fraction

import pytest

import truesign as ts
from truesign import Interval, Lazy, sqrt


def test_identities_hold_exactly():
    assert sqrt(2) * sqrt(3) == sqrt(6) != math.sqrt(6)
    assert sqrt(5 + 2 * sqrt(6)) == sqrt(2) + sqrt(3)
    assert 1 / (sqrt(2) - 1) == sqrt(2) + 1
    assert 1 / (sqrt(2) * sqrt(8) + 4) == Fraction(1, 8)  # its conjugate is zero
    assert sqrt(sqrt(8) - 2 * sqrt(2)) == 0
    assert sqrt(Lazy(Fraction(4, 9))).exact() == Fraction(2, 3)
    assert sqrt(10**60 + 1) > 10**30


def test_a_float_keeps_its_digits_through_cancellation():
    assert float(sqrt(2)) == math.sqrt(2)
    assert float(sqrt(10**100 + 1) - 10**50) == 0.5e-50
    assert float(sqrt(8) - 2 * sqrt(2)) == 0


def test_a_root_is_never_taken_for_a_rational():
    with pytest.raises(ts.InputError, match="holds a square root"):
        ts.make_kernel().orient2d((sqrt(2), 0), (1, 1), (2, 2))
    assert pickle.loads(pickle.dumps(1 + sqrt(2))) == Lazy(sqrt(2)) + 1


def test_a_root_made_beforehand_is_an_exact_constant():
    golden = (1 + sqrt(5)) / 2
    test = ts.predicate(dimension=1)(lambda p: golden * p[0] * golden - p[0] - p[0] * golden)
    assert ts.make_kernel().sign(test, (0.3,)) == 0


def test_many_roots_serve_while_the_interval_decides():
    total = sum(map(sqrt, (2, 3, 5, 7, 11, 13, 17)))
    assert 19 < total < 19.1
    with pytest.raises(ts.LimitError, match="square roots"):
        (total - total).sign()


def test_the_root_of_an_interval_is_tight():
    rng = random.Random(0)
    for value in 0.0, 4.0, 5e-324, 1.7e308, *(rng.random() for _ in range(200)):
        root = sqrt(Interval(value))
        assert Fraction(root.low) ** 2 <= value <= Fraction(root.high) ** 2
        assert root.high <= math.nextafter(root.low, math.inf)
    root = Interval(4, math.inf).sqrt()
    assert (root.low, root.high) == (2, math.inf)


def test_what_is_or_may_be_negative_has_no_root():
    for negative in -1, Interval(-2, -1), Lazy(1) / 3 * 3 - 1 - Fraction(1, 10**30):
        with pytest.raises(ts.DomainError, match="negative"):
            sqrt(negative)
    with pytest.raises(ts.UncertainSignError, match="may be negative"):
        sqrt(Interval(-1, 1))
