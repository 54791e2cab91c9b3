"""The arrangement of line segments, which may cross and overlap."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry import segment_maps
from ...kernel.inputs.coordinates import WITHOUT_Z, Coordinates, as_coordinates
from ...kernel.inputs.frames import extract_segments
from ...kernel.protocols import FormulaKernelLike
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from .spaces import Plane
from .subdivision import Subdivision
from .sweep.building import build
from .sweep.ordering import merge_repeats

Degeneracies: TypeAlias = Literal["none", "abscissae", "overlaps", "all"]
"""The degeneracies that an arrangement removes by moving its segments."""

_MAPS: dict[str, Callable[[Coordinates], Coordinates] | None] = {
    "none": None,
    "abscissae": segment_maps.shear,
    "overlaps": segment_maps.bend,
    "all": segment_maps.scatter,
}


def arrangement(
    segments: Any, kernel: FormulaKernelLike = None, *, perturb: Degeneracies = "none"
) -> Subdivision:
    """Build the arrangement of segments: split them wherever they meet, and find the faces.

    It takes O((n + k) log n) time for n segments that are cut into k pieces. The vertices are the
    distinct endpoints, in order of first appearance, and then the crossings, which the kernel
    constructs. A segment of length zero becomes a vertex.

    Args:
        segments: Pairs of points, of shape ``(n, 2, 2)``, or Shapely geometries.
        kernel: A kernel or its name. Its number type decides every sign, and its perturbation is
            not used.
        perturb: Which degeneracies to remove, by moving the endpoints too little to change anything
            else. ``"none"`` moves nothing. ``"abscissae"`` gives distinct vertices distinct x.
            ``"overlaps"`` also removes overlaps, and endpoints inside other segments. ``"all"``
            also removes shared endpoints, and points where more than two segments meet.

    Returns:
        A ``Subdivision``. Its ``segments_of`` gives the input rows that contain an edge.

    Raises:
        InputError: For a row that is not two points.
        InconsistentKernelError: If the answers of an inexact kernel contradict each other.

    Examples:
        >>> cross = ts.arrangement([[(0, 0), (2, 2)], [(0, 2), (2, 0)]])
        >>> cross.vertex_count, cross.edge_count, cross.points[4].tolist()
        (5, 4, [1.0, 1.0])
    """
    if not isinstance(perturb, str) or perturb not in _MAPS:
        raise InputError(f"perturb must be one of {', '.join(_MAPS)}, not {perturb!r:.60}")
    plane = Plane.of(kernel, "an arrangement")
    kernel, ends = plane.kernel, plane.placed(_ends(segments, plane.width))
    points, vertex = (ends, np.arange(len(ends))) if perturb == "all" else merge_repeats(ends)
    pairs = vertex.reshape(-1, 2)
    move = _MAPS[perturb]
    if move is None:
        return Subdivision(build(points, pairs, kernel), (), plane.kept)

    def arrange(moved: Coordinates) -> Subdivision:
        asked, decided_on = segment_maps.deciding_on(kernel, points, moved)
        arrays = build(moved, pairs, asked, decided_on=decided_on, exact=True)
        return Subdivision(arrays, (), plane.kept)

    moved = move(points)
    result = arrange(moved)
    # After the bend, two segments of one line can still cross exactly above one of its vertices.
    if perturb == "overlaps" and len(set(result.points[:, 0])) < result.vertex_count:
        return arrange(segment_maps.shear(moved))
    return result


def _ends(segments: Any, width: int) -> Coordinates:
    """Return the endpoints as rows: the two ends of segment k are the rows 2k and 2k + 1."""
    segments = extract_segments(segments, "segments")
    if isinstance(segments, str | bytes | Mapping) or not isinstance(segments, Iterable):
        raise InputError(f"segments must be pairs of points, not {long_repr(segments):.60}")
    if isinstance(segments, np.ndarray) and segments.size and not _is_nested(segments):
        if segments.shape[1:] != (2, width):
            remedy = WITHOUT_Z if segments.shape[1:] == (2, 3) else ""
            raise InputError(
                f"segments must have shape (n, 2, {width}), not {segments.shape}{remedy}"
            )
        flat: Any = segments.reshape(-1, 2 * width)
    else:
        flat = [_flat(row, segment, width) for row, segment in enumerate(segments)]
    rows = as_coordinates(flat, (2 * width,), "segments")
    return rows.rearranged(lambda array: array.reshape(-1, width))


def _is_nested(array: NDArray[Any]) -> bool:
    """Whether this is an array of objects that are themselves segments or points."""
    return array.dtype.kind == "O" and array.ndim < 3 and np.iterable(array.flat[0])


def _flat(row: int, segment: Any, width: int) -> tuple[Any, ...]:
    with suppress(TypeError, ValueError):
        start, end = map(tuple, segment)
        if len(start) == len(end) == width:
            return *start, *end
    points = "points in the plane" if width == 2 else f"rows of {width} numbers"
    raise InputError(
        f"segments, row {row}: {long_repr(segment):.60} is not two {points}; "
        "correct or drop that row"
    )
