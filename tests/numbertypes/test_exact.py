from fractions import Fraction
from types import SimpleNamespace

import pytest

import truesign as ts


@pytest.mark.parametrize(("numerator", "denominator"), [(1, 3), (lambda: 1, lambda: 3)])
def test_anything_with_a_numerator_and_a_denominator_is_taken(numerator, denominator):
    third = SimpleNamespace(numerator=numerator, denominator=denominator)
    assert ts.make_kernel().point((third, 0)).given == (Fraction(1, 3), 0)


def test_a_type_without_a_ratio_is_named():
    with pytest.raises(ts.InputError, match="its type, complex,"):
        ts.make_kernel().point((1j, 0))
