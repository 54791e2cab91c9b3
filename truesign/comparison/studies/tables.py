"""A study's rows in words and columns, for the page and for a terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from rich.console import RenderableType
from rich.text import Text

from ..reports import text, wording
from ..reports.printing import one_line
from ..reports.wording import UNKNOWN, ReportColumn
from ..trials import Trials
from .rows import Row


def by(key: str, rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Group the rows by their value for a key. The groups are in order of first occurrence."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def summary(rows: Sequence[Row]) -> str:
    inputs, kernels = len(by("input", rows)), len(by("kernel", rows))
    valid = wording.validity([row["outcome"] for row in rows])
    return f"Inputs: {inputs}. Kernels: {kernels}. {valid}"


def time(row: Row) -> str:
    """The best time, and how much longer the slowest run took."""
    best = wording.duration(row["seconds"])
    return best if row["runs"] < 2 else f"{best} {_spread(row)}"


def ratio(row: Row) -> str:
    """The ratio to the baseline's time in words, with its confidence interval."""
    if row["differs_from_baseline"] is None:
        return "the baseline"
    words = f"{wording.factor(row['ratio'])} times the baseline"
    if row["ratio_low"] is not None:
        words += f" ({wording.factor(row['ratio_low'])} to {wording.factor(row['ratio_high'])})"
    return words if row["differs_from_baseline"] else f"{words}, which cannot be told apart"


def filter_failures(row: Row) -> str:
    share = row["filter_failure_share"]
    return UNKNOWN if share is None else wording.percent(share) if share else "0"


def wrong_signs(row: Row) -> str:
    return wording.so_far(row["wrong_signs"], row["counted_all"])


def columns(comparison: Trials, rows: Sequence[Row]) -> list[ReportColumn]:
    kernel, outcome, *_, ran = wording.results(comparison)

    def column(heading: str, words: Callable[[Row], str]) -> ReportColumn:
        return ReportColumn(heading, [*map(words, rows)], True)

    times = column("time", lambda row: wording.duration(row["seconds"]))
    ratios = wording.ratios(comparison, [trial if trial.valid else None for trial in comparison])
    counts = column("filter failures", filter_failures), column("wrong signs", wrong_signs)
    return [kernel, outcome, times, *(ratios or [column("spread", _spread)]), *counts, ran]


def report(title: str, rows: Sequence[Row], comparisons: Mapping[str, Trials]) -> str:
    lines = filter(None, (title, summary(rows), rows[0]["machine"], rows[0]["versions"]))
    parts: list[RenderableType] = [Text(one_line(line)) for line in lines]
    for name, own in by("input", rows).items():
        heading = f"{name}: {wording.heading(comparisons[name])}"
        kernel, outcome, *times, failures, wrong, ran = columns(comparisons[name], own)
        parts += ["", Text(one_line(heading)), text.table([kernel, outcome, *times, ran])]
        parts += ["", text.table([kernel, failures, wrong])]
    if remarks := wording.remarks_on_times(comparisons.values()):
        parts += ["", Text(remarks)]
    return text.rendered(parts)


def _spread(row: Row) -> str:
    if row["runs"] < 2 or not row["seconds"]:
        return UNKNOWN
    return f"+{row['seconds_max'] / row['seconds'] - 1:.0%}"
