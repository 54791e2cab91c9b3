"""A visibility walk in doubles that never ends, although the triangulation is exact."""

from itertools import pairwise
from typing import Any

import numpy as np
from attrs import frozen

from ..delaunay import Delaunay
from ..kernel.assembled import Kernel
from ..kernel.registry import make_kernel
from ..plot.canvas import ACCENT, FAINT, INK, SECOND, draw_points, draw_segments
from .demonstration import WIDE, bare_panels, draw_step, label, legend_below, paragraph, table
from .orientation import STEP
from .walk import names

VERTEX_OFFSETS, TARGET_OFFSETS = (11, 5), (17, 9)
VERTEX, TARGET = 0.5 + STEP * np.array([VERTEX_OFFSETS, TARGET_OFFSETS])
POINTS = np.array([VERTEX, (7, 12), (20, 1), (13, -12), (-6, -17), (-17, -6), (8, -29), (28, -16)])
START = 16, -19


@frozen
class Route:
    numbers: str
    triangles: list[int]
    """The visited triangles, until the target is found or a step is repeated."""
    crossed: list[tuple[int, int]]
    """The edge crossed in each step. According to the kernel, the target is on its right."""

    @property
    def cycle(self) -> list[int]:
        """The triangles that the walk repeats for ever. Empty if the walk ends."""
        if self.crossed[-1] not in self.crossed[:-1]:
            return []
        return self.triangles[self.crossed.index(self.crossed[-1]) + 1 : -1]

    @property
    def outcome(self) -> str:
        if self.cycle:
            return f"{names(self.cycle)} for ever"
        return f"found in {names(self.triangles[-1:])}"

    @property
    def mistakes(self) -> set[tuple[int, int]]:
        exact = make_kernel("filtered", "none")
        return {
            (p, q) for p, q in self.crossed if exact.orient2d(POINTS[p], POINTS[q], TARGET) >= 0
        }


@frozen(eq=False)
class VisibilityWalk:
    triangulation: Delaunay
    rounded: Route
    exact: Route

    def explain(self) -> list[str]:
        routes = self.rounded, self.exact
        rows = ([r.numbers, names(r.triangles), len(r.mistakes), r.outcome] for r in routes)
        return [
            paragraph(
                "To find the triangle that holds q, cross any edge that has q on its far side, "
                "but not the one you came by. In a Delaunay triangulation this walk always ends. "
                "Here one vertex is v = (0.5 + {}u, 0.5 + {}u), and q = (0.5 + {}u, 0.5 + {}u), "
                "with u = 2^-53.".format(*VERTEX_OFFSETS, *TARGET_OFFSETS)
            ),
            table(["numbers", "triangles", "wrong signs", "outcome"], *rows),
            paragraph(
                "The triangulation is exact; only the walk rounds. In doubles, q seems beyond "
                "every edge at v, which is impossible. A step depends only on the one before, so a "
                "step taken twice proves an endless loop, and the demo stops there."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        routes, corners = (self.rounded, self.exact), POINTS[self.triangulation.simplices]
        middles = corners.mean(axis=1)
        panels = bare_panels(figure, [f"{route.numbers}: {route.outcome}" for route in routes])
        for ax, route in zip(panels, routes, strict=True):
            for k, triangle in enumerate(corners):
                ax.fill(*triangle.T, color=FAINT, alpha=0.5, linewidth=0)
                ax.text(*middles[k], names([k]), ha="center", va="center")
            for edge in route.mistakes:
                draw_segments(ax, POINTS[[[*edge]]], color=SECOND, linewidth=5, zorder=1)
            draw_segments(ax, POINTS[self.triangulation.edges], linewidth=0.8)
            draw_points(ax, POINTS)
            label(ax, "$v, q$", VERTEX, (1.9, 0.8))
            for here, there in dict.fromkeys(pairwise(route.triangles)):
                colour = ACCENT if here in route.cycle else INK
                draw_step(ax, middles[here], middles[there], colour, bend=0.1)
        keys = {"a step": INK, "a step of the cycle": ACCENT, "an edge crossed in error": SECOND}
        legend_below(figure, keys)


def run() -> VisibilityWalk:
    t = Delaunay(POINTS)
    return VisibilityWalk(t, _route(t, "float"), _route(t, "filtered"))


def _route(t: Delaunay, numbers: str) -> Route:
    kernel, triangles = make_kernel(numbers, "none"), [int(t.locate(START))]
    crossed: list[tuple[int, int]] = []
    while len({*crossed}) == len(crossed) and (step := _exit(t, kernel, triangles)):
        triangles.append(step[0])
        crossed.append(step[1])
    return Route(numbers, triangles, crossed)


def _exit(t: Delaunay, kernel: Kernel, triangles: list[int]) -> tuple[int, tuple[int, int]] | None:
    """The next triangle, and the edge that leads to it."""
    corners = t.simplices[triangles[-1]].tolist()
    for k, neighbour in enumerate(t.neighbors[triangles[-1]].tolist()):
        p, q = corners[k - 2], corners[k - 1]
        if neighbour not in triangles[-2:] and kernel.orient2d(POINTS[p], POINTS[q], TARGET) < 0:
            return neighbour, (p, q)
    return None
