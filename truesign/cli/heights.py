"""Notes on suspicious heights: zeros that mean "no height", and two heights at one place."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..files import PointFile
from ..numbertypes.errors import InputError
from ..plot.canvas import doubles
from .console import counted, note
from .regions import path_numbers

if TYPE_CHECKING:
    from ..constrained import Constrained

Doubles = NDArray[np.float64]

_MARGIN = 0.1  # 0 is a plausible height if it is within this share of the heights' range
_SURVEY_ERROR = 0.01  # smaller differences are ignored, unless they exceed 1% of the range


def as_doubles(heights: Any) -> Doubles:
    try:
        return np.asarray(heights, dtype=np.float64)
    except OverflowError:
        raise InputError("a height is outside the range of floats; scale the data") from None


def without_false_zeros(
    named: Sequence[tuple[str, PointFile]], column: str | None, line_column: str | None
) -> list[PointFile]:
    """Replace the height 0 by NaN on lines that probably have no real height.

    CAD drawings give the height 0 to anything that has no height. So a line that is entirely at 0
    loses its height if all other heights are far from 0. It is then draped on the surface.

    A 0 is kept if the user named its column: ``column`` for the first file, and ``line_column`` for
    the breakline files after it.
    """
    files = [file for _, file in named]
    flats = [_on_lines_at_zero(file) for file in files]
    parts = [
        as_doubles(file.heights[file.has_height & ~is_flat])
        for file, is_flat in zip(files, flats, strict=True)
        if file.heights is not None
    ]
    others = np.concatenate([[], *parts])
    is_far = any(map(np.any, flats)) and _is_far_from_zero(others)
    for at, ((name, file), is_flat) in enumerate(zip(named, flats, strict=True)):
        if file.heights is None:
            continue
        heights, remedy = file.heights, ""
        if is_flat.any() and not (line_column if at else column):
            if is_far:
                heights = np.where(is_flat, np.nan, heights)
                remedy = f"; --{'breaklines-' if at else ''}heights z keeps the height 0"
            elif at and others.any() and (is_flat.all() or not _are_contours(file)):
                note(f"{name} has lines at height 0; if they have no real heights, add --drape")
        files[at] = file = attrs.evolve(file, heights=heights)
        if len(file.segments) and not file.has_height.all():
            lines = np.intersect1d(np.flatnonzero(~file.has_height), file.segments)
            count = counted(len(np.unique(path_numbers(file)[lines])), "line")
            note(f"{name}: {count} without heights draped on the surface{remedy}")
    zeros = np.count_nonzero(others == 0)
    if 0 < 2 * zeros < len(others) and _is_far_from_zero(others[others != 0], margin=1):
        note(
            f"{counted(zeros, 'point')} at height 0, far from all others; "
            "if 0 stands for no height, leave such points out with --where"
        )
    return files


def note_disagreements(ground: "Constrained", heights: Doubles) -> None:
    """Print notes on places with two heights: repeated points, and points where breaklines meet."""
    repeats, plan = ground.duplicates, doubles(ground.points)
    note_repeats(plan, heights, repeats)
    lows, highs = np.full((2, len(plan)), np.nan)
    lows[: len(heights)] = highs[: len(heights)] = heights
    vertices, digits = np.arange(len(plan)), np.array([len(plan), 1])
    vertices[repeats[:, 0]] = repeats[:, 1]
    edges, segments = ground.constrained_edges, ground.segments
    is_split = ~np.isin(edges @ digits, np.sort(vertices[segments]) @ digits)
    passing = {
        (vertex, number)
        for edge in edges[is_split].tolist()
        for number in ground.segments_of(*edge)
        for vertex in edge
        if vertex not in vertices[segments[number]]
    }
    ids, numbers = np.array([*passing], np.intp).reshape(-1, 2).T
    tails, heads = segments[numbers].T
    with np.errstate(all="ignore"):
        shares = np.hypot(*(plan[ids] - plan[tails]).T) / np.hypot(*(plan[heads] - plan[tails]).T)
        along = heights[tails] + shares * (heights[heads] - heights[tails])
        np.fmin.at(lows, ids, along)
        np.fmax.at(highs, ids, along)
        gaps = np.nan_to_num(highs - lows)
        count = np.count_nonzero(gaps > _SURVEY_ERROR * min(1, np.ptp(heights) or 1))
    if count:
        worst = gaps.argmax()
        note(
            f"breaklines disagree on the height at {counted(count, 'place')}, and most strongly at "
            f"{_place(plan[worst])}: {lows[worst]:.10g} and {highs[worst]:.10g}; "
            "a given point there keeps its height, and a crossing gets the mean height"
        )


def note_repeats(plan: Doubles, heights: Doubles, repeats: NDArray[np.int32]) -> None:
    """Print a note if repeated points differ in height from the first point at their place."""
    gaps = np.abs(np.diff(heights[repeats])).ravel()
    if count := np.count_nonzero(gaps):
        worst = plan[repeats[gaps.argmax(), 0]]
        note(
            f"{counted(count, 'repeated point')} with another height; the first height is used. "
            f"The largest difference is {gaps.max():.6g}, at {_place(worst)}"
        )


def _place(point: Doubles) -> str:
    return f"({point[0]:.12g}, {point[1]:.12g})"


def _on_lines_at_zero(file: PointFile) -> NDArray[np.bool_]:
    """For each point, whether it belongs to a line whose heights are all 0."""
    if file.heights is None or not len(file.segments) or not (file.heights == 0).any():
        return np.zeros(len(file.points), np.bool_)
    paths = path_numbers(file)
    return np.isin(paths, np.setdiff1d(paths[file.segments], paths[file.heights != 0]))


def _is_far_from_zero(heights: Doubles, margin: float = _MARGIN) -> bool:
    """Whether 0 lies far outside the range of the heights.

    Its distance from that range must exceed both the widest gap between two heights and ``margin``
    times the range.
    """
    levels = np.unique(heights)
    if not len(levels):
        return False
    reach = max(np.diff(levels).max(initial=0), margin * np.ptp(levels))
    return bool(max(levels[0], -levels[-1]) > reach)


def _are_contours(file: PointFile) -> bool:
    """Whether every segment is level, as on contour lines."""
    return not np.nan_to_num(np.diff(as_doubles(file.heights)[file.segments])).any()
