"""The fast path for a single call of a predicate on plain doubles, where microseconds count.

The functions are generated as Python source, without loops, for each number and width of points.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ...numbertypes.error_bound import PRECISION, error_bound
from ...numbertypes.formula import SQUARED_LENGTH, Formula, define
from ...numbertypes.protocol import Sign

_LARGEST_PLAIN_INTEGER = 2**PRECISION


def plain_double(value: Any) -> float:
    """A float or a small integer as a double. Anything else gives NaN."""
    is_small = type(value) is int and abs(value) <= _LARGEST_PLAIN_INTEGER
    return float(value) if is_small or isinstance(value, float) else math.nan


def _reading(arity: int, width: int) -> list[str]:
    """Source lines that put column c of the argument ``p{k}`` in the variable ``x{k}_{c}``.

    The lines return None unless all the points are plain, finite numbers.
    """
    lines = []
    for k in range(arity):
        names = [f"x{k}_{column}" for column in range(width)]
        lines += [
            f"if type(p{k}) is not tuple and type(p{k}) is not list:",
            f"    if type(p{k}) is not ndarray or p{k}.ndim != 1: return None",
            f"    p{k} = p{k}.tolist()",
            f"if len(p{k}) != {width}: return None",
            f"{', '.join(names)}, = p{k}",
            *(f"if type({name}) is not float: {name} = plain_double({name})" for name in names),
        ]
    return [*lines, f"if not isfinite({' + '.join(_names(arity, width))}): return None"]


def _names(arity: int, width: int) -> list[str]:
    return [f"x{k}_{column}" for k in range(arity) for column in range(width)]


def _defined(name: str, arity: int, width: int, lines: list[str]) -> Callable[..., Any]:
    known = {"ndarray": np.ndarray, "plain_double": plain_double, "isfinite": math.isfinite}
    return define(name, arity, [*_reading(arity, width), *lines], {**known, **Sign.__members__})


@cache
def flattener(arity: int, width: int) -> Callable[..., tuple[float, ...] | None]:
    """A function that gives all the coordinates of plain, finite points, and otherwise None."""
    result = f"return {', '.join(_names(arity, width))},"
    return _defined(f"flatten_{arity}_by_{width}", arity, width, [result])


@lru_cache(maxsize=4096)
def plain_filter(polynomial: Formula) -> Callable[..., Sign | None]:
    """``DynamicFilter`` as a function of plain points. It gives the sign, or None if unsure."""
    bound, value = error_bound(polynomial), f"v{len(polynomial.steps) - 1}"
    lines = [*polynomial.assignments("x{}_{}"), f"scale = {bound.smallest_scale!r}"]
    for step, degree in bound.leaves.items():
        size = f"abs(v{step})" + " ** 0.5" * (degree == SQUARED_LENGTH)
        lines.append(f"if (size := {size}) > scale: scale = size")
    error = "0.0"
    for coefficient in bound.coefficients:
        error = f"({error}) * scale + {coefficient!r}"
    lines += [
        f"if scale <= {bound.largest_scale!r} and abs({value}) > {error}:",
        f"    return POSITIVE if {value} > 0 else NEGATIVE",
    ]
    name = f"filter_{polynomial.digest[:8]}"
    return _defined(name, polynomial.arity, len(polynomial.columns), lines)
