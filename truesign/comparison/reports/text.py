"""A comparison as plain text for a terminal."""

from io import StringIO

from rich.cells import cell_len
from rich.console import Console, JustifyMethod, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ..trials import Trials
from . import wording
from .printing import one_line

WIDTH = 100
_WIDEST_NAME = 30


def report(comparison: Trials, *, titled: bool = True) -> str:
    parts: list[RenderableType] = (
        [Text(one_line(comparison.title))] if titled and comparison.title else []
    )
    parts.append(Text(wording.heading(comparison)))
    names, *calls = wording.calls(comparison)
    costs = [names, *wording.ratios(comparison, comparison), *calls]
    for columns in wording.results(comparison), wording.signs(comparison), costs:
        parts += ["", table(columns)]
    if remarks := wording.remarks_on_times([comparison]):
        parts += ["", Text(remarks)]
    for trial in comparison:
        if findings := list(wording.findings(trial, comparison)):
            parts += ["", Text(one_line(trial.kernel))]
            parts += [Padding(Text(finding), (0, 0, 0, 2)) for finding in findings]
    return rendered(parts)


def rendered(parts: list[RenderableType]) -> str:
    out = StringIO()
    console = Console(
        file=out,
        width=WIDTH,
        height=25,
        color_system=None,
        force_jupyter=False,
        legacy_windows=False,
    )
    for part in parts:
        console.print(part)
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines())


def table(columns: list[wording.ReportColumn]) -> Table:
    """A table of at most ``WIDTH`` columns of text. Nothing is cut off.

    If it is too wide, the gaps are narrowed first, and then names and lists are wrapped.
    """
    widths = [max(map(cell_len, (column.heading, *column.cells))) for column in columns]
    names = [k for k, column in enumerate(columns) if column.heading in ("kernel", "outcome")]
    for k in names:
        widths[k] = min(widths[k], _WIDEST_NAME)
    ends_in_list = len(names) == 1 and not columns[-1].is_number
    gap = 2 if ends_in_list or sum(widths) + 2 * (len(widths) - 1) <= WIDTH else 1
    excess = sum(widths) + gap * (len(widths) - 1) - WIDTH
    widths[-1 if ends_in_list else 0] -= max(0, excess)

    grid = Table(box=None, padding=0)
    for k, (column, width) in enumerate(zip(columns, widths, strict=True)):
        if k:
            grid.add_column(width=gap)
        side: JustifyMethod = "right" if column.is_number else "left"
        grid.add_column(column.heading, justify=side, overflow="fold", width=width)
    for first, *others in zip(*(column.cells for column in columns), strict=True):
        grid.add_row(Text(first), *(Text(part) for cell in others for part in ("", cell)))
    return grid
