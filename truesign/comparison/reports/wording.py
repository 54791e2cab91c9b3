"""The words and figures that all reports share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.tools.wrappers import Mistake
from ..trials import UNSUPPORTED, Trial, Trials, kind_of
from .printing import one_line

UNKNOWN = "-"

_ALGORITHMS = {
    "delaunay": ("Delaunay triangulation", "simplices"),
    "remove": ("Delaunay triangulation, then removal", "simplices"),
    "hull": ("Convex hull", "facets"),
    "traverse": ("Traversal", "branches"),
    "weighted": ("Weighted Delaunay triangulation", "simplices"),
    "metric": ("Delaunay graph under a metric", "edges"),
    "arrangement": ("Arrangement of segments", "edges"),
    "periodic": ("Periodic Delaunay triangulation", "simplices"),
    "voronoi": ("Voronoi diagram", "neighbours"),
    "constrained": ("Constrained Delaunay triangulation", "simplices"),
}
_MOST_DECIMAL_BITS = 10_000  # Python refuses to read or write much longer decimals


class ReportColumn(NamedTuple):
    heading: str
    cells: list[str]
    is_number: bool = False


def heading(comparison: Trials) -> str:
    return one_line(f"{task(comparison)}: {size(comparison)}")


def task(comparison: Trials) -> str:
    name = _words(comparison)[0]
    return name if comparison.method in ("auto", "") else f"{name} ({comparison.method})"


def size(comparison: Trials) -> str:
    words = f"{len(comparison.points):,} point" + "s" * (len(comparison.points) != 1)
    if width := width_of(comparison):
        words += f" in {width}D"
    if comparison.space:
        words += f", in {comparison.space}"
    if kind_of(comparison) == "remove":
        words += f", {len(comparison.removed):,} removed"
    return words


def width_of(comparison: Trials) -> int | None:
    """The number of coordinates of a point. None if the points are not rows of numbers."""
    return comparison.points.shape[1] if comparison.points.ndim == 2 else None


def validity(outcomes: Sequence[str]) -> str:
    """A sentence that counts the valid outcomes. Unsupported kernels are counted separately."""
    unsupported = outcomes.count(UNSUPPORTED)
    text = f"Valid: {outcomes.count('valid'):,} of {len(outcomes) - unsupported:,}."
    return text + f" Unsupported: {unsupported:,}." * bool(unsupported)


def tone(outcome: str) -> str:
    """The CSS class of an outcome."""
    return {"valid": "good", UNSUPPORTED: ""}.get(outcome, "bad")


def cell_name(comparison: Trials) -> str:
    return _words(comparison)[1]


def _words(comparison: Trials) -> tuple[str, str]:
    return _ALGORITHMS.get(kind_of(comparison), (comparison.algorithm, "cells"))


def results(comparison: Trials) -> list[ReportColumn]:
    trials = comparison.trials
    sizes = [None if t.cells is None else len(t.cells) for t in trials]
    orders = {True: "differs", False: "same", None: UNKNOWN}
    columns = [
        ReportColumn("kernel", [one_line(t.kernel) for t in trials]),
        ReportColumn("outcome", [one_line(t.outcome) for t in trials]),
        ReportColumn("result", [t.group or UNKNOWN for t in trials]),
        ReportColumn(cell_name(comparison), [*map(_number, sizes)], True),
        ReportColumn("flat", [_number(t.flat) for t in trials], True),
        ReportColumn("error, ulps", [_error(t.error_ulps) for t in trials], True),
        ReportColumn("shuffled", [orders[t.order_dependent] for t in trials]),
        ReportColumn("time", [duration(t.seconds) for t in trials], True),
        ReportColumn("ran", [*map(_language, trials)]),
    ]
    unused = {
        "flat": kind_of(comparison) not in ("delaunay", "remove"),
        "error, ulps": all(t.error_ulps is None for t in trials),
        "cells": all(size is None for size in sizes),
    }
    return [column for column in columns if not unused.get(column.heading)]


def _language(trial: Trial) -> str:
    return UNKNOWN if trial.outcome == UNSUPPORTED else "compiled" if trial.compiled else "Python"


def signs(comparison: Trials) -> list[ReportColumn]:
    trials = comparison.trials
    shares = [[f"{s} {percent(share)}" for s, share in t.shares.items()] for t in trials]
    return [
        ReportColumn("kernel", [one_line(t.kernel) for t in trials]),
        ReportColumn(
            "wrong signs", [so_far(total(t.wrong_signs), t.counted_all) for t in trials], True
        ),
        ReportColumn("ties", [so_far(total(t.ties), t.counted_all) for t in trials], True),
        ReportColumn("depth", [so_far(t.depth, t.counted_all) for t in trials], True),
        ReportColumn("decided by", [one_line(", ".join(parts)) or UNKNOWN for parts in shares]),
    ]


def calls(comparison: Trials) -> list[ReportColumn]:
    trials = comparison.trials
    counts = [[f"{name} {n:,}" for name, n in (t.calls or {}).items()] for t in trials]
    return [
        ReportColumn("kernel", [one_line(t.kernel) for t in trials]),
        ReportColumn("calls", [so_far(total(t.calls), t.counted_all) for t in trials], True),
        ReportColumn("by predicate", [", ".join(parts) or UNKNOWN for parts in counts]),
    ]


def ratios(comparison: Trials, trials: Iterable[Trial | None]) -> list[ReportColumn]:
    """The columns of ratios and intervals. There are none unless two kernels have a ratio."""
    if sum(trial.ratio is not None for trial in comparison) < 2:
        return []
    cells = [_ratio_cells(trial, comparison) for trial in trials]
    return [
        ReportColumn("ratio", [ratio for ratio, _ in cells], True),
        ReportColumn("95% interval", [interval for _, interval in cells], True),
    ]


def _ratio_cells(trial: Trial | None, comparison: Trials) -> tuple[str, str]:
    if trial is None or trial.ratio is None:
        return UNKNOWN, UNKNOWN
    if trial.kernel == comparison.baseline:
        return "1", "baseline"
    interval = " to ".join(map(factor, trial.ratio_interval or ())) or UNKNOWN
    return "~" * is_like_baseline(trial) + factor(trial.ratio), interval


def is_like_baseline(trial: Trial) -> bool:
    """Whether the kernel's time cannot be told apart from the baseline's."""
    low, high = trial.ratio_interval or (1, 1)
    return low <= 1 <= high


def remarks_on_times(comparisons: Iterable[Trials]) -> str:
    """Says which times cannot be told apart, if there are any."""
    with_baseline = {
        each.baseline in (trial.kernel, other)
        for each in comparisons
        for trial in each
        for other in each.indistinguishable_from(trial.kernel)
    }
    sentences = {
        True: "A time marked ~ cannot be told apart from the baseline's.",
        False: "Two times whose intervals overlap cannot be told apart.",
    }
    return " ".join(sentence for kind, sentence in sentences.items() if kind in with_baseline)


def factor(ratio: float) -> str:
    """A ratio as text, with about three significant digits."""
    if ratio < 0.1:
        return f"{ratio:#.2g}"
    return f"{ratio:,.{2 if ratio < 10 else 1 if ratio < 100 else 0}f}"


def findings(trial: Trial, comparison: Trials) -> Iterator[str]:
    """What went wrong, in sentences."""
    if not trial.valid:
        yield one_line(": ".join(filter(None, (trial.outcome, trial.detail))))
    if trial.mistakes:
        yield one_line(f"first wrong sign: {describe(trial.mistakes[0], comparison)}")
    yield from map(one_line, trial.notes)


def describe(mistake: Mistake, comparison: Trials) -> str:
    rows, points = rows_of(mistake, comparison.points), ", ".join(map(literal, mistake.points))
    which = "" if None in rows else f" of the points {', '.join(map(str, rows))}"
    return (
        f"{mistake.predicate}{which} gave {mistake.answer}, not {int(mistake.truth)}, on {points}"
    )


def rows_of(mistake: Mistake, points: NDArray[Any]) -> list[int | None]:
    """The input row of each point of a mistake, or None for a point that an algorithm made.

    They are found by their coordinates, since an index may be only an argument's position.
    """
    found: list[int | None] = []
    for index, point in zip(mistake.indices, mistake.points, strict=True):
        rows = []
        if points.ndim == 2 and len(point) >= (width := points.shape[1]):
            rows = np.flatnonzero((points == np.array(point[:width], object)).all(1)).tolist()
        found.append(index if index in rows else next(iter(rows), None))
    return found


def literal(value: Any) -> str:
    """A number or a point as Python source that loses nothing."""
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))})"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, Fraction):
        return f"Fraction({literal(value.numerator)}, {literal(value.denominator)})"
    is_long = isinstance(value, int) and value.bit_length() > _MOST_DECIMAL_BITS
    return hex(value) if is_long else repr(value)


def total(counts: Mapping[Any, int] | None) -> int | None:
    return None if counts is None else sum(counts.values())


def _number(value: int | None) -> str:
    return UNKNOWN if value is None else f"{value:,}"


def _error(ulps: float | None) -> str:
    return UNKNOWN if ulps is None else f"{ulps:.3g}"


def so_far(count: int | None, is_whole: bool) -> str:
    """A count as text. An incomplete count is shown as ``12+``, or as unknown if it is zero."""
    if is_whole:
        return _number(count)
    return f"{count:,}+" if count else UNKNOWN


def percent(share: float) -> str:
    """A share as a percentage, which is never rounded to 0% or 100%."""
    if 0.999 < share < 1:
        return ">99.9%"
    return "<0.1%" if share < 0.001 else f"{round(100 * share, 1):g}%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return UNKNOWN
    if seconds < 0.001:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"
