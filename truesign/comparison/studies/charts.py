"""A study's charts: one measure of a few kernels against the input, as SVG on a log scale.

Heights are in pixels and widths in percent, so that a chart fits any window and its text keeps its
size. Each input has a vertical band. Each kernel has its own horizontal position in the band, so
equal values do not hide each other.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Self

from attrs import frozen

from ..reports.page import as_text
from . import tables
from .rows import Row, has_failed

_SHAPES = (
    "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z",
    "M-3.5-3.5h7v7h-7z",
    "M0-4.5l4.5 8h-9z",
    "M0-5l4.5 5-4.5 5-4.5-5z",
    "M0 4.5l4.5-8h-9z",
)
_COLOURS = (
    "#1f6fc4", "#e07b00", "#1b9e62", "#b0399c", "#7a5230", "#11a3b8",
    "#6c7480", "#6a4fd8", "#939a00", "#e85d8c", "#0b5563", "#b8402a",
)  # fmt: skip
_CROSS = "M-3.5-3.5l7 7m0-7l-7 7"
MOST_KERNELS = len(_COLOURS)

# Vertical positions in pixels, from the top. Failures are marked in a lane above the axis.
_FAILED, _LANE_END, _HIGHEST, _ABOVE_ZERO, _LOWEST, _HEIGHT = 11, 22, 36, 186, 210, 222
_PIXELS_OF_A_PLACE, _PIXELS_OF_A_LABEL, _PIXELS_OF_THE_AXIS = 9, 72, 58


_MOST_TICKS = 8
# The leading digits of the ticks, from the finest choice to the coarsest.
_ROUND = (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)


@frozen
class Scale:
    ticks: tuple[float, ...]
    """The values of the ticks, ascending. The first and the last are the ends of the axis."""

    @classmethod
    def around(cls, values: Iterable[float]) -> Self:
        """A scale that covers the positive values, with as many round ticks as fit."""
        positive = [value for value in values if value > 0] or [1]
        low, high = min(positive), max(positive)
        powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
        for digits in _ROUND:
            ladder = [float(f"{digit}e{power}") for power in powers for digit in digits]
            first = max(tick for tick in ladder if tick <= low)
            last = min(tick for tick in ladder if tick >= high and tick > first)
            ticks = tuple(tick for tick in ladder if first <= tick <= last)
            if len(ticks) <= _MOST_TICKS:
                break
        return cls(ticks)

    def position(self, value: float) -> float:
        """The position of a value on the axis, from 0 at the low end to 1 at the high end."""
        low, *_, high = self.ticks
        return math.log(max(value, low) / low) / math.log(high / low)


@frozen(kw_only=True)
class Measure:
    """A quantity to chart. ``key`` selects it in a row; ``words`` and ``tick`` format it."""

    title: str
    key: str
    words: Callable[[Row], str]
    tick: Callable[[float], str]
    upper_key: str | None = None
    """The key of the upper end of the error bar."""
    lower_key: str | None = None
    """The key of the lower end of the error bar. If None, the bar starts at the value."""
    spans: tuple[float, ...] = ()
    """Values that the axis always includes."""
    may_be_zero: bool = True
    without: str = ""
    """The text shown if the measure applies to none of the kernels. Empty if it always applies."""

    def scale(self, rows: Sequence[Row]) -> Scale:
        keys = [*filter(None, (self.key, self.upper_key, self.lower_key))]
        return Scale.around([*self.spans, *(row[key] or 0 for row in rows for key in keys)])


def _round_time(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{seconds / size:g} {unit}"


def _round_count(count: float) -> str:
    return f"{count:,.0f}" if count < 1e6 else f"{count / 1e6:g} M"


MEASURES = (
    Measure(
        title="Time",
        key="seconds",
        upper_key="seconds_max",
        words=tables.time,
        tick=_round_time,
        may_be_zero=False,
    ),
    Measure(
        title="Ratio to the baseline",
        key="ratio",
        lower_key="ratio_low",
        upper_key="ratio_high",
        words=tables.ratio,
        tick=lambda ratio: f"{ratio:,g}×",
        spans=(1,),
        may_be_zero=False,
        without="These kernels have no time to compare.",
    ),
    Measure(
        title="Share of filter failures",
        key="filter_failure_share",
        words=tables.filter_failures,
        tick=lambda share: f"{100 * share:g}%",
        spans=(0.01, 1),
        without="These kernels have no filter, or its work could not be counted.",
    ),
    Measure(
        title="Wrong signs",
        key="wrong_signs",
        words=tables.wrong_signs,
        tick=_round_count,
        spans=(1, 100),
    ),
)


def key(kernels: Sequence[str]) -> str:
    """The legend, which shows the marker of each kernel."""
    entries = (
        f'<li><svg viewBox="-7 -7 14 14" color="{_COLOURS[place]}">{_marker(place)}</svg>'
        f"{as_text(kernel)}</li>"
        for place, kernel in enumerate(kernels)
    )
    return f'<ul class="key">{"".join(entries)}</ul>'


@frozen
class Chart:
    measure: Measure
    scale: Scale
    series: Sequence[Sequence[Row]]
    """For each kernel, its row for each input."""

    def figure(self) -> str:
        measure, inputs = self.measure, [row["input"] for row in self.series[0]]
        width = len(inputs) * max(_PIXELS_OF_A_LABEL, (len(self.series) + 1) * _PIXELS_OF_A_PLACE)
        body = f'<p class="nothing">{measure.without}</p>'
        if any(map(self._applies_to, self.series)):
            marks = [*self._background(len(inputs)), *map(self._marks, range(len(self.series)))]
            labels = "".join(f"<span>{as_text(name, breaks=True)}</span>" for name in inputs)
            body = (
                f'<div class="chart">{self._axis()}<div class="wide">'
                f'<div style="min-width:{width}px"><svg height="{_HEIGHT}" role="img" '
                f'aria-label="{measure.title} against the input">{"".join(marks)}</svg>'
                f'<div class="inputs">{labels}</div></div></div></div>'
            )
        return (
            f'<figure style="flex-basis:{width + _PIXELS_OF_THE_AXIS}px">'
            f"<figcaption>{measure.title}</figcaption>{body}</figure>\n"
        )

    def _applies_to(self, rows: Sequence[Row]) -> bool:
        return not self.measure.without or any(row[self.measure.key] is not None for row in rows)

    def _x(self, band: int, place: int) -> str:
        within = (place + 1) / (len(self.series) + 1)
        return f"{100 * (band + within) / len(self.series[0]):.2f}%"

    def _y(self, value: float) -> float:
        """The height of a value. A logarithmic axis has no zero, so zero gets a line below it."""
        if not value:
            return _LOWEST
        bottom = _ABOVE_ZERO if self.measure.may_be_zero else _LOWEST
        return round(bottom + (_HIGHEST - bottom) * self.scale.position(value), 1)

    def _ticks(self) -> list[tuple[float, str]]:
        ticks = [(self._y(tick), self.measure.tick(tick)) for tick in self.scale.ticks]
        return ticks + [(_LOWEST, "0")] * self.measure.may_be_zero

    def _axis(self) -> str:
        labels = [f'<text x="90%" y="{y}">{label}</text>' for y, label in self._ticks()]
        return (
            f'<svg class="axis" style="width:{_PIXELS_OF_THE_AXIS}px" height="{_HEIGHT}">'
            f'<text class="bad" x="90%" y="{_FAILED}">failed</text>{"".join(labels)}</svg>'
        )

    def _background(self, bands: int) -> Iterator[str]:
        share = 100 / bands
        for band in range(0, bands, 2):
            yield f'<rect class="band" x="{band * share:.2f}%" width="{share:.2f}%" height="100%"/>'
        yield f'<rect class="lane" width="100%" height="{_LANE_END}"/>'
        for y, _ in self._ticks():
            yield f'<line class="rule" x2="100%" y1="{y}" y2="{y}"/>'
        if self.measure.lower_key:
            y = self._y(1)
            yield f'<line class="rule baseline" x2="100%" y1="{y}" y2="{y}"/>'

    def _marks(self, place: int) -> str:
        stops = [(self._x(band, place), row) for band, row in enumerate(self.series[place])]
        links = [
            _line("link", x1, self._y(a[self.measure.key]), x2, self._y(b[self.measure.key]))
            for (x1, a), (x2, b) in pairwise(stops)
            if all(row["valid"] and row[self.measure.key] is not None for row in (a, b))
        ]
        points = [
            f"<g><title>{as_text(self._tip(row))}</title>{''.join(self._point(x, place, row))}</g>"
            for x, row in stops
        ]
        return f'<g color="{_COLOURS[place]}">{"".join(links + points)}</g>\n'

    def _point(self, x: str, place: int, row: Row) -> Iterator[str]:
        value, upper_key = row[self.measure.key], self.measure.upper_key
        if has_failed(row):
            yield _at(x, _FAILED, f'<path class="cross" d="{_CROSS}"/>')
        elif value is None and self._applies_to(self.series[place]):
            yield f'<text class="unknown" x="{x}" y="{_FAILED}">?</text>'
        if value is None:
            return
        for end_key in filter(None, (self.measure.lower_key, upper_key)):
            if row["runs"] > 1 and row[end_key] is not None:
                end = self._y(row[end_key])
                yield _line("spread", x, self._y(value), x, end)
                yield _at(x, end, '<path class="spread" d="M-3 0h6"/>')
        is_whole = row["valid"] and (row["counted_all"] or upper_key is not None)
        yield _at(x, self._y(value), _marker(place, "solid" if is_whole else "hollow"))

    def _tip(self, row: Row) -> str:
        figure = [] if row[self.measure.key] is None else [self.measure.words(row)]
        return f"{row['kernel']} on {row['input']}: {', '.join([row['outcome'], *figure])}"


def _marker(place: int, kind: str = "solid") -> str:
    return f'<path class="{kind}" d="{_SHAPES[place % len(_SHAPES)]}"/>'


def _at(x: str, y: float, shape: str) -> str:
    return f'<svg x="{x}" y="{y}">{shape}</svg>'


def _line(kind: str, x1: str, y1: float, x2: str, y2: float) -> str:
    return f'<line class="{kind}" x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>'
