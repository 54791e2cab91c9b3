"""What a user asks of refinement."""

import inspect
import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from attrs import frozen

from ....kernel.inputs.options import require_count
from ....numbertypes.errors import InputError
from ....numbertypes.exact import nearest_double

LARGEST_ANGLE = 33


@frozen
class Goal:
    min_angle: float
    max_area: float | Callable[[float, float], float]
    max_points: int | None

    @classmethod
    def of(cls, min_angle: Any, max_area: Any, max_points: Any) -> "Goal":
        if not _number(min_angle) >= 0:
            raise InputError(f"min_angle must be degrees from 0 up, not {min_angle!r:.60}")
        if min_angle > LARGEST_ANGLE:
            raise InputError(
                f"an angle of {min_angle}° cannot be promised, since refinement may then never "
                f"end; ask for a min_angle of at most {LARGEST_ANGLE}"
            )
        if max_points is not None:
            require_count("max_points", max_points)
        if not callable(max_area):
            max_area = math.inf if max_area is None else _area(max_area, "")
        else:
            max_area = _checked(max_area)
        return cls(float(min_angle), max_area, max_points and int(max_points))


def _checked(function: Callable[..., Any]) -> Callable[[float, float], float]:
    takes_point = _takes(function, 1)
    if not (takes_point or _takes(function, 2)):
        raise InputError("the function max_area must take a point, or its x and y")

    def area_at(x: float, y: float) -> float:
        area = function(np.array([x, y])) if takes_point else function(x, y)
        return area if type(area) is float and area > 0 else _area(area, f" at ({x}, {y})")

    return area_at


def _takes(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # it does not say
        return count == 1
    return True


def _area(value: Any, where: str) -> float:
    if not (area := _number(value)) > 0:
        raise InputError(f"max_area{where} must be a positive number, not {value!r:.60}")
    return area


def _number(value: Any) -> float:
    """NaN for anything else."""
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    return nearest_double(value) if is_number else math.nan
