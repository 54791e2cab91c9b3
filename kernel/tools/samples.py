"""The points on which a kernel is checked: the user's own, or generated hard cases."""

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cmp_to_key
from itertools import groupby
from typing import Any, TypeAlias

from ...numbertypes.errors import InputError
from ...numbertypes.protocol import name_of
from ..capabilities import capabilities
from ..formulas import DIMENSIONS
from ..inputs.coordinates import as_coordinates
from ..inputs.own import as_items, as_scalars
from ..spaces.traced import TracedSpace

Row: TypeAlias = tuple[Any, ...]
"""The exact coordinates of one point."""

_MOST_DRAWS = 1000


def sample_size(dimension: int) -> int:
    """The most points that a law needs: those of an in-sphere test plus two, and at least seven."""
    return max(dimension, 3) + 4


def pool_of(kernel: Any, points: Any) -> list[tuple[Row, int]]:
    """The distinct points of the user's input, each with its id. Samples are drawn from these."""
    able = capabilities(kernel)
    widths = (able.space.width,) if able.space else DIMENSIONS
    if able.adopts_objects:
        rows = [*as_items(points, "points")]
    elif able.has_own_scalars:
        rows = [*map(tuple, as_scalars(points, kernel.numbers, widths, "points"))]
    else:
        rows = [*map(tuple, as_coordinates(points, widths).to_objects())]
    ids = _distinct_by_asking(kernel, rows) if able.is_opaque else _distinct(rows, able.space)
    pool = [(rows[number], number) for number in ids]
    if len(pool) < (least := sample_size((pool and dimension_of(kernel, pool)) or 0)):
        raise InputError(f"the check needs {least} distinct points, not {len(pool)}")
    return pool


def _distinct(rows: Sequence[Row], space: TracedSpace | None) -> list[int]:
    first: dict[Row, int] = {}
    for number, row in enumerate(rows):
        first.setdefault(space.position(row) if space else row, number)
    return [*first.values()]


def _distinct_by_asking(kernel: Any, rows: Sequence[Row]) -> list[int]:
    """The first row of each set of equal points, as the kernel's ``compare`` finds them."""
    make = kernel.adopt if capabilities(kernel).adopts_objects else kernel.point
    keys = [*map(cmp_to_key(kernel.compare), map(make, rows, range(len(rows))))]
    ordered = sorted(range(len(rows)), key=keys.__getitem__)
    return sorted(next(equal) for _, equal in groupby(ordered, keys.__getitem__))


def dimension_of(kernel: Any, pool: Sequence[tuple[Row, int]]) -> int | None:
    if capabilities(kernel).adopts_objects:
        if not pool:
            raise InputError(f"{name_of(kernel)} takes your own objects, so give some as points")
        return int(kernel.dimension)
    space = capabilities(kernel).space
    return space.dimension if space else len(pool[0][0]) if pool else None


def hard_sample(dimension: int, generator: random.Random, space: TracedSpace | None) -> list[Row]:
    """Random distinct points that are likely to be degenerate, or nearly so.

    There are five kinds of sample: a small integer grid, a grid whose spacing is rounded, uniform
    points, doubles near a hyperplane, and fractions that are closer to a hyperplane than doubles
    can resolve.
    """
    kind, size = generator.randrange(5), sample_size(dimension)
    dimension = space.width if space else dimension

    def anywhere() -> Row:
        return tuple(generator.uniform(-10, 10) for _ in range(dimension))

    def draw() -> Row:
        if kind == 0:
            return tuple(float(generator.randrange(3)) for _ in range(dimension))
        if kind == 1:
            return tuple(0.1 * generator.randrange(1, 5) for _ in range(dimension))
        if kind == 4:
            free = [10**6 + Fraction(generator.randrange(10**4), 1000) for _ in range(1, dimension)]
            return *free, 3 * sum(free) + Fraction(generator.randint(-9, 9), 10**15)
        row = anywhere()
        return row if kind == 2 else (*row[1:], sum(row[1:]) / 3 + 0.1)

    rows: dict[Row, Row] = {}
    for attempt in range(_MOST_DRAWS):
        row = draw() if attempt < _MOST_DRAWS // 2 else anywhere()
        rows.setdefault(space.position(row) if space else row, row)
        if len(rows) == size:
            return [*rows.values()]
    raise InputError(f"this space gives fewer than {size} distinct positions")
