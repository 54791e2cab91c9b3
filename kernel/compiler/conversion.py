"""Input conversion: from a user's points to exact positions, and back.

Algorithms work on positions. If the user gave something else, it is kept beside the positions as
*sources*. A source is a row in a space, a row of a number type's own scalars, or an object that the
kernel adopts as a point.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import DimensionError, InputError
from ...numbertypes.protocol import name_of, offers
from ..capabilities import capabilities
from ..formulas import DIMENSIONS, MAX_DIMENSION
from ..inputs.coordinates import Coordinates, as_coordinates, is_one_point, read_only
from ..inputs.own import as_items, as_scalars, is_plain, nearest_values
from ..point import Position
from ..predicate import Predicate
from ..protocols import AdoptingKernel, AnyKernel, SupportsApproximate
from .positions import positions

Index = Callable[[int], int]
"""Gives the id that a kernel sees for the point in each row."""


def read_points(
    kernel: Any,
    points: Any,
    dimension: int | range | None = None,
    what: str = "points",
    index: Index = int,
) -> Coordinates:
    """The positions of the user's points, with their sources. Raises ``InputError`` for a bad row.

    The positions must have this ``dimension``, or a dimension in this range. The default is 2 or 3.
    """
    if isinstance(points, Coordinates) and points.sources is not None:
        return points
    able = capabilities(kernel)
    if able.adopts_objects:
        _require_dimension(kernel, kernel.dimension, dimension)
        return _adopted(kernel, as_items(points, what), what, index)
    if space := able.space:
        _require_dimension(kernel, space.dimension, dimension)
    dimensions = (dimension,) if isinstance(dimension, int) else dimension or (2, 3)
    widths = (space.width,) if space else dimensions
    if able.has_own_scalars:
        sources = as_scalars(points, kernel.numbers, widths, what)
        rows = as_coordinates(nearest_values(sources), sources.shape[1:], what)
    else:
        rows = as_coordinates(points, widths, what)
        if space and rows.width != space.width:
            raise InputError(f"{what} in {space.name} must have {space.width} numbers each")
        if space is None or space.keeps_rows:
            return rows
        sources = rows.doubles if able.is_assembled and not rows.is_wide else rows.to_objects()
    return (positions(space, rows) if space else rows).with_sources(sources)


def _require_dimension(kernel: Any, own: int, wanted: int | range | None) -> None:
    """Raise if a kernel that is not for 2D or 3D is given to an algorithm that cannot use it."""
    if own in DIMENSIONS and own not in (2, 3) and wanted not in (own, DIMENSIONS):
        asked = f"{wanted}D" if isinstance(wanted, int) else "2D or 3D"
        raise DimensionError(
            f"the kernel {name_of(kernel)} is for {own}D, but this algorithm needs {asked}"
        )


def read_arguments(kernel: Any, predicate: Predicate, rows: Any, what: str) -> Coordinates:
    """Read one argument of a predicate. Its rows may have weights, or be positions already."""
    if not (able := capabilities(kernel)).has_sources:
        return as_coordinates(rows, (predicate.width,), what)
    has_positions = isinstance(rows, list) and any(isinstance(row, Position) for row in rows)
    if able.has_own_scalars and has_positions:
        rows = [getattr(row, "row", None) or row for row in rows]
    elif able.space and (has_positions or predicate.width > predicate.dimension):
        placed = [kernel.point(row, 0).given for row in rows]
        return as_coordinates(placed, (predicate.width,), what)
    return read_points(kernel, rows, predicate.width, what)


def is_single(kernel: Any, queries: Any) -> bool:
    """Whether ``queries`` is one point rather than many.

    For a kernel that adopts objects, a tuple counts as one point.
    """
    if (able := capabilities(kernel)).adopts_objects:
        return not isinstance(queries, list | np.ndarray | Iterator | Coordinates)
    if able.has_own_scalars and isinstance(queries, list | tuple) and queries:
        return bool(kernel.numbers.accepts(queries[0])) or is_one_point(queries)
    return is_one_point(queries)


def as_given(kernel: AnyKernel, sources: NDArray[Any]) -> NDArray[Any]:
    """The sources to return in a result: objects unchanged, and numbers as float64 if exact."""
    if capabilities(kernel).adopts_objects:
        return read_only(sources[:, 0])
    if sources.dtype == object and is_plain(sources.flat):
        return as_coordinates(sources, sources.shape[1:]).to_array()
    return read_only(sources.view())


def require_coordinates(kernel: AnyKernel, points: Coordinates) -> Coordinates:
    """Return the positions, or raise ``InputError`` if they only approximate the points."""
    able, sources = capabilities(kernel), points.sources
    holds_own_scalars = able.has_own_scalars and sources is not None and not is_plain(sources.flat)
    if able.adopts_objects or holds_own_scalars:
        raise InputError(
            f"this needs coordinates, but only the kernel {name_of(kernel)} understands these "
            "points; use their approximations under another kernel, or work from the ids yourself"
        )
    return points


def auxiliary_points(kernel: AnyKernel, anchor: Coordinates) -> Coordinates:
    """Candidate auxiliary vertices around ``anchor``, for a kernel that reads sources.

    There are none if the kernel adopts objects and has no method ``point``.
    """
    assert anchor.sources is not None
    if not capabilities(kernel).adopts_objects:
        row = anchor.sources[0].tolist()
        beyond = [2 * int(abs(float(value))) + 2 for value in row]
        rows = [[*row[:axis], far, *row[axis + 1 :]] for axis, far in enumerate(beyond)]
        return read_points(kernel, rows, anchor.width)
    axes = np.eye(anchor.width, dtype=int).tolist()
    corners = [*axes, [0] * anchor.width] if capabilities(kernel).makes_points else []
    doubles = np.array(corners, float).reshape(-1, anchor.width)
    return Coordinates(doubles, sources=np.fromiter(map(Position, corners), object)[:, None])


def _adopted(
    kernel: AdoptingKernel[Any], items: NDArray[Any], what: str, index: Index
) -> Coordinates:
    if kernel.dimension not in DIMENSIONS:
        raise InputError(
            f"a kernel's dimension must be from 1 to {MAX_DIMENSION}, not {kernel.dimension!r:.60}"
        )
    doubles = np.zeros((len(items), kernel.dimension))
    own = (kernel.adopt(item, index(row)) for row, item in enumerate(items))
    if offers(kernel, SupportsApproximate) and len(items):
        rows, name = [*map(kernel.approximate, own)], f"the approximations of the {what}"
        doubles = as_coordinates(rows, doubles.shape[1:], name).doubles
    return Coordinates(doubles, sources=items[:, None])
