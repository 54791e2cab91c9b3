"""Binary floating point, rounded to nearest after every operation. Its signs can be wrong."""

import math
import operator
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from attrs import frozen

from ..arithmetic import UNSURE, Arithmetic, Operations, converted
from ..errors import InputError, UncertainSignError
from ..exact import Exact
from ..protocol import Rows, sign_of

_BEYOND_SINGLES = 2.0**128 - 2.0**103  # the least magnitude that rounds to infinity


@frozen
class FloatNumbers:
    """The number type ``float``: doubles, with no fused multiply-add."""

    name: ClassVar[str] = "float"
    exact: ClassVar[bool] = False

    def number(self, value: Exact) -> float:
        try:
            return float(value)
        except OverflowError:
            raise InputError(
                f"a coordinate is too large for '{self.name}'; use 'filtered' or 'rational'"
            ) from None

    def sign(self, formula: Callable[..., float], rows: Rows) -> int:
        return _sign_unless_overflow(formula, rows, self.name)


def _single(value: float) -> np.float32:
    if abs(value) >= _BEYOND_SINGLES:
        raise InputError("a coordinate is too large for 'float32'; use 'filtered' or 'rational'")
    return np.float32(value)


def _single_beside(nearest: float, residual: float) -> np.float32:
    """Round to float32 a number that is given as its nearest double and its residual.

    Rounding the double instead can be wrong only if the double is exactly halfway between two
    float32 values. The sign of the residual then decides.
    """
    inner = _single(math.nextafter(nearest, -residual * math.inf))
    outer = _single(math.nextafter(nearest, residual * math.inf))
    return outer if np.float64(inner) + np.float64(outer) == 2 * nearest else _single(nearest)


def _single_sign(value: np.float32) -> int:
    return int(value > 0) - int(value < 0) + UNSURE * int(value != value)  # without a branch


@frozen
class Float32Numbers(Arithmetic):
    """The number type ``float32``: single precision."""

    name = "float32"
    exact = False
    operations = Operations(
        _single, operator.add, operator.sub, operator.mul, _single_sign, _single_beside
    )

    def number(self, value: Exact) -> Any:
        return converted(self.operations, self.exact, value)

    def sign(self, formula: Callable[..., np.float32], rows: Rows) -> int:
        with np.errstate(all="ignore"):
            return _sign_unless_overflow(formula, rows, self.name)


def _sign_unless_overflow(formula: Callable[..., Any], rows: Rows, name: str) -> int:
    try:
        value = formula(*rows)
    except OverflowError:  # a constant is too large
        value = math.nan
    if math.isnan(value):
        raise UncertainSignError(f"a formula overflowed in '{name}'; use 'filtered' or 'rational'")
    return sign_of(value)
