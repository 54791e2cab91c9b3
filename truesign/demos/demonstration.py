"""The protocol of a demonstration, and helpers for its text and its picture."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..plot.canvas import ACCENT, FAINT, INK, SECOND, matplotlib

_WIDTH = 80
_NO_BREAK = "\N{NO-BREAK SPACE}"
_LABEL_GAP = 11  # in points

WIDE = 10.0, 4.8
"""The size of a picture with two panels, in inches."""


class Demonstration(Protocol):
    """The results of a demonstration, as text and as a picture."""

    def explain(self) -> list[str]:
        """Paragraphs and tables, in ASCII so that any terminal shows them."""

    def draw(self, figure: Any) -> None:
        """Set the size of a Matplotlib figure, and draw the picture in it."""


def paragraph(text: str) -> str:
    """Wrap the text, without a line break inside parentheses or at an equals sign."""
    glued = re.sub(r"\([^()]*\)| = ", lambda match: match[0].replace(" ", _NO_BREAK), text)
    return textwrap.fill(glued, _WIDTH, break_on_hyphens=False).replace(_NO_BREAK, " ")


def table(*rows: Sequence[object]) -> str:
    """A text table. The first column is aligned to the left, and the others to the right."""
    texts = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows]
    first, *others = (max(map(len, column)) for column in zip(*texts, strict=True))
    lines = ([name.ljust(first), *map(str.rjust, cells, others)] for name, *cells in texts)
    return "\n".join("  " + "   ".join(line) for line in lines)


def bare_panels(figure: Any, titles: Sequence[str], dimension: int = 2) -> list[Any]:
    """Axes side by side, without ticks or frames."""
    kind = {"projection": "3d", "computed_zorder": False} if dimension == 3 else {}
    panels = list(figure.subplots(1, len(titles), squeeze=False, subplot_kw=kind).flat)
    for ax, title in zip(panels, titles, strict=True):
        ax.set_title(title)
        ax.set_axis_off()
    return panels


def label(ax: Any, text: str, point: Iterable[float], towards: tuple[float, float]) -> None:
    """Write a label beside a 2D point, in the direction ``towards``."""
    x, y = towards
    offset = _LABEL_GAP * x, _LABEL_GAP * y
    ax.annotate(text, tuple(point), offset, textcoords="offset points", ha="center", va="center")


def legend_below(figure: Any, colours: Mapping[Any, Any], **style: Any) -> None:
    keys = [matplotlib("patches").Patch(color=c, label=name) for name, c in colours.items()]
    style = {"loc": "outside lower center", "ncols": len(keys), "frameon": False, **style}
    figure.legend(handles=keys, **style)


def draw_step(ax: Any, start: Any, end: Any, colour: str, bend: float = 0.35) -> None:
    """An arrow from one label to another."""
    arrow = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "shrinkA": 9, "shrinkB": 9}
    ax.annotate("", end, start, arrowprops={**arrow, "color": colour, "linewidth": 1.8})


def draw_signs(
    figure: Any,
    images: Mapping[str, NDArray[np.int8]],
    exact: NDArray[np.int8],
    meanings: Sequence[str],
) -> None:
    """Draw a panel for each title, with a pixel for each sign.

    ``meanings`` are the legend's words for the signs +, 0 and -. A sign that is the opposite of the
    exact one gets its own colour.
    """
    colours = dict(zip([*meanings, "reversed"], (FAINT, SECOND, INK, ACCENT), strict=True))
    palette = matplotlib("colors").ListedColormap([*colours.values()])
    panels, ticks = (
        figure.subplots(1, len(images), sharey=True),
        range(0, len(exact), len(exact) // 4),
    )
    for ax, (title, signs) in zip(panels, images.items(), strict=True):
        shades = np.where(signs * exact < 0, len(meanings), 1 - signs)
        ax.imshow(shades, palette, vmin=-0.5, vmax=3.5, origin="lower", interpolation="nearest")
        ax.set(xlabel="$i$", xticks=ticks, yticks=ticks)
        ax.set_title(title, fontsize="medium")
    panels[0].set_ylabel("$j$")
    legend_below(figure, colours)
