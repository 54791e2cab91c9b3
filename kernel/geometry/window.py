"""An open rectangle, and the exact part of a segment that lies in it."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact
from ..inputs.coordinates import as_coordinates
from .crossings import point_along, rationals

_ExactPoint: TypeAlias = tuple[Exact, ...]


@frozen
class Window:
    """An open, axis-aligned rectangle with exact corners."""

    low: _ExactPoint
    high: _ExactPoint

    @classmethod
    def of(cls, bounds: Any, what: str = "the window") -> "Window":
        """Make a window from ``(xmin, ymin, xmax, ymax)`` or ``((xmin, ymin), (xmax, ymax))``."""
        given = np.array(bounds, object)
        if given.shape not in ((4,), (2, 2)):
            raise InputError(
                f"{what} must be (xmin, ymin, xmax, ymax), not {long_repr(bounds):.60}"
            )
        values = as_coordinates(given.reshape(1, 4), (4,), what, single=True).row(0)
        if values[0] >= values[2] or values[1] >= values[3]:
            raise InputError(
                f"{what} {values} has no area; give (xmin, ymin, xmax, ymax), "
                "with each minimum below its maximum"
            )
        return cls(values[:2], values[2:])

    def clip(
        self, u: Sequence[Exact], v: Sequence[Exact]
    ) -> tuple[_ExactPoint, _ExactPoint] | None:
        """The ends of the part of ``uv`` that is inside, or None if no part is."""
        axes = list(zip(u, v, self.low, self.high, strict=True))
        if any(max(a, b) <= low or min(a, b) >= high for a, b, low, high in axes):
            return None
        if all(low <= min(a, b) and max(a, b) <= high for a, b, low, high in axes):
            return tuple(u), tuple(v)
        enter, leave = 0, 1
        for a, b, low, high in map(rationals, axes):
            if a != b:
                first, last = sorted([(low - a) / (b - a), (high - a) / (b - a)])
                enter, leave = max(enter, first), min(leave, last)
        if enter >= leave:
            return None
        ends = rationals(u), rationals(v)
        return point_along(*ends, enter), point_along(*ends, leave)
