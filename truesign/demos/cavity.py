"""One Bowyer–Watson insertion, with an in-circle test that rounds."""

from typing import Any

import numpy as np
from attrs import frozen

from ..delaunay import Delaunay
from ..kernel.formulas import orient2d
from ..kernel.registry import make_kernel
from ..plot.canvas import ACCENT, FAINT, INK, SECOND, draw_points, draw_segments
from .demonstration import bare_panels, label, legend_below, paragraph, table

NAMES = "abcdep"
POINTS = np.array([(-94, 98), (-3, -84), (10, -54), (46, -58), (86, 70), (-68, 88)])
NEW = len(POINTS) - 1

_LABELS = (-0.8, 0.6), (0, -1), (0.3, -0.9), (0.9, -0.4), (0.9, 0.4), (1.7, -1)


@frozen
class Insertion:
    numbers: str
    cavity: list[list[int]]
    kept: list[list[int]]

    @property
    def filling(self) -> list[list[int]]:
        """The new point, joined to each edge of the cavity boundary."""
        edges = [(each[k - 1], each[k]) for each in self.cavity for k in range(3)]
        return [[p, q, NEW] for p, q in edges if (q, p) not in edges]

    @property
    def inverted(self) -> list[list[int]]:
        return [each for each in self.filling if _area(each) <= 0]

    @property
    def area(self) -> float:
        return sum(abs(_area(each)) for each in self.kept + self.filling)


@frozen
class Cavity:
    rounded: Insertion
    exact: Insertion

    def explain(self) -> list[str]:
        *given, new = (f"{name} = ({x}, {y})" for name, (x, y) in zip(NAMES, POINTS, strict=True))
        rows = (
            [each.numbers, _names(each.cavity), _names(each.inverted), f"{each.area:,}"]
            for each in (self.rounded, self.exact)
        )
        return [
            paragraph(
                f"Add {new} to the Delaunay triangulation of {', '.join(given)}. From the triangle "
                "that holds p, remove the neighbours whose circles contain p, and join p to the "
                "cavity boundary. The number type toy rounds every result to two digits."
            ),
            table(["numbers", "cavity", "inside out", "total area"], *rows),
            paragraph(
                "By a theorem, the cavity is star-shaped: p sees all of its boundary from within. "
                "After a wrong sign that can fail. The new triangles still fit edge to edge, "
                "so their adjacency is valid, but in the plane they overlap."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(11, 4.6)
        rounded, exact = self.rounded, self.exact
        titles = ["rational: a star-shaped cavity", "toy: not star-shaped", "toy: filled"]
        *dug, filled = bare_panels(figure, titles)
        for ax, each in zip(dug, (exact, rounded), strict=True):
            _draw(ax, each.kept + each.cavity, each.cavity, SECOND)
            for *edge, _ in each.filling:
                is_hidden = [*edge, NEW] in each.inverted
                draw_segments(ax, POINTS[[edge]], color=ACCENT if is_hidden else INK, linewidth=2.5)
        _draw(filled, rounded.kept + rounded.filling, rounded.inverted, ACCENT)
        keys = {"the cavity": SECOND, "an edge seen from behind, and its triangle": ACCENT}
        legend_below(figure, keys)


def run() -> Cavity:
    t = Delaunay(POINTS[:NEW])
    return Cavity(_dig(t, "toy"), _dig(t, "rational"))


def _dig(t: Delaunay, numbers: str) -> Insertion:
    kernel, triangles = make_kernel(numbers, "none"), t.simplices.tolist()
    dug = [int(t.locate(POINTS[NEW]))]
    for here in dug:
        for there in t.neighbors[here].tolist():
            if there not in (-1, *dug) and kernel.incircle(*POINTS[[*triangles[there], NEW]]) > 0:
                dug.append(there)
    kept = [each for k, each in enumerate(triangles) if k not in dug]
    return Insertion(numbers, [triangles[k] for k in dug], kept)


def _area(triangle: list[int]) -> float:
    return float(orient2d(*POINTS[triangle].tolist()) / 2)


def _names(triangles: list[list[int]]) -> str:
    return " ".join("".join(NAMES[k] for k in each) for each in triangles) or "none"


def _draw(ax: Any, triangles: list[list[int]], marked: list[list[int]], colour: str) -> None:
    for each in triangles:
        paint, layer = ((colour, 0.6), 0.6) if each in marked else ((FAINT, 0.5), 0.5)
        ax.fill(*POINTS[each].T, facecolor=paint, edgecolor=INK, linewidth=0.8, zorder=layer)
    draw_points(ax, POINTS.astype(float), s=25)
    for name, point, towards in zip(NAMES, POINTS, _LABELS, strict=True):
        label(ax, f"${name}$", point, towards)
