"""Checking the arguments of ``interpolate``, and converting them to arrays."""

import math
from numbers import Real
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates, as_coordinates, is_one_point
from ...kernel.inputs.geometries import is_point
from ...numbertypes.errors import InputError

Outside: TypeAlias = Literal["fill", "nearest"]
"""What ``interpolate`` returns for a query outside the convex hull."""
Method: TypeAlias = Literal["linear", "natural"]
"""The methods of ``interpolate``."""


def as_queries(queries: Any, width: int | tuple[int, ...]) -> tuple[Coordinates, tuple[int, ...]]:
    """Convert points of any shape ``(..., width)`` to rows. Also returns the shape ``(...)``."""
    widths = width if isinstance(width, tuple) else (width,)
    if is_one_point(queries):
        return as_coordinates([queries], widths, "the query", single=True), ()
    if isinstance(queries, list | tuple) and queries and np.iterable(queries[0]):
        queries = _stacked(queries) if any(map(np.iterable, queries[0])) else queries
    if type(queries) is np.ndarray and queries.ndim > 1 and _holds_points(queries):
        return as_coordinates(queries.ravel(), widths, "queries"), queries.shape
    if isinstance(queries, np.ndarray) and queries.ndim > 2:
        if (width := queries.shape[-1]) not in widths:
            raise InputError(
                f"queries must have shape (..., {widths[0]}), not {queries.shape}; "
                "join the arrays of a meshgrid with numpy.stack(arrays, axis=-1)"
            )
        return as_coordinates(queries.reshape(-1, width), widths, "queries"), queries.shape[:-1]
    rows = as_coordinates(queries, widths, "queries")
    return rows, (len(rows),)


def _holds_points(array: NDArray[Any]) -> bool:
    return array.dtype == object and array.size > 0 and all(map(is_point, array.flat))


def _stacked(blocks: Any) -> NDArray[Any]:
    """Stack the queries as Python objects, so that nothing is rounded."""
    try:
        return np.array(blocks, object)
    except ValueError:
        raise InputError("the blocks of queries differ in shape; give rows of points") from None


def wants_natural(method: Any, dimension: int) -> bool:
    if not isinstance(method, str) or method not in get_args(Method):
        raise InputError(f"method must be 'linear' or 'natural', not {method!r:.60}")
    if method == "natural" and dimension != 2:
        raise InputError(
            f"method='natural' is for points in the plane; in {dimension}D, use 'linear'"
        )
    return method == "natural"


def reach_of(outside: str, tolerance: Any) -> float:
    """Return the largest distance from the hull at which a query still gets a value."""
    if outside not in get_args(Outside):
        raise InputError(
            f"outside must be 'fill' or 'nearest', not {outside!r:.60}; a number goes in fill_value"
        )
    if not (isinstance(tolerance, Real) and float(tolerance) >= 0):
        raise InputError(f"tolerance must be a distance of zero or more, not {tolerance!r:.60}")
    return math.inf if outside == "nearest" else float(tolerance)


def as_values(values: Any, count: int) -> NDArray[Any]:
    array = as_numbers(values, "values")
    if array.shape[:1] != (count,):
        raise InputError(
            f"values must have a row for each of the {count:,} rows of points, repeated and "
            f"removed ones included, but their shape is {array.shape}"
        )
    return array


def as_numbers(given: Any, what: str) -> NDArray[Any]:
    """Convert to float64 or complex128. Masked entries become NaN."""
    try:
        array = np.asanyarray(given)
        if array.dtype.kind in "biufcO":
            dtype = np.complex128 if array.dtype.kind == "c" else np.float64
            return np.asarray(np.ma.filled(array.astype(dtype, copy=False), math.nan))
        cause = f"their type is {array.dtype}"
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error)
    raise InputError(
        f"{what} must be numbers in the range of doubles, in rows of one length: {cause}"
    )


def one_value(fill: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    try:
        return np.broadcast_to(fill, shape)
    except ValueError:
        raise InputError(
            f"fill_value must be one number or have a value's shape {shape}, not {fill.shape}"
        ) from None


def real_columns(array: NDArray[Any]) -> NDArray[np.float64]:
    """A view with one row for each value, in which a complex number takes two columns."""
    return array.reshape(len(array), math.prod(array.shape[1:])).view(np.float64)
