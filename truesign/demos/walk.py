"""A walk around a vertex that never ends, because an orientation test gives the wrong direction."""

from itertools import pairwise
from typing import Any

import numpy as np
from attrs import frozen

from ..kernel.registry import make_kernel
from ..plot.canvas import ACCENT, FAINT, INK, SECOND, draw_points, draw_segments
from .demonstration import WIDE, bare_panels, draw_step, label, paragraph, table
from .orientation import STEP, Q, R

OFFSETS = 41, 48
VERTEX = 0.5 + OFFSETS[0] * STEP, 0.5 + OFFSETS[1] * STEP
RING = [(-2.0, -14.0), (20.0, -6.0), Q, R, (-2.0, 22.0), (-16.0, 4.0)]
"""The neighbours, counter-clockwise. Triangle ``k`` joins the vertex to neighbours k and k + 1."""

SLIVER = RING.index(Q)

_WIDENING = np.array([(3.5, -3.5), (-5.0, 1.0)])  # moves Q and R apart, for the picture alone


@frozen
class Route:
    numbers: str
    triangles: list[int]
    """The visited triangles, until one is entered twice."""

    @property
    def ends(self) -> bool:
        """Whether the walk returns to its start. If not, it repeats the same steps for ever."""
        return self.triangles[-1] == self.triangles[0]

    @property
    def cycle(self) -> list[int]:
        return self.triangles[self.triangles.index(self.triangles[-1]) : -1]

    @property
    def outcome(self) -> str:
        return "back at the start" if self.ends else f"{names(self.cycle)} for ever"


@frozen
class Walk:
    rounded: Route
    exact: Route

    def explain(self) -> list[str]:
        rows = ([r.numbers, names(r.triangles), r.outcome] for r in (self.rounded, self.exact))
        return [
            paragraph(
                "To visit the triangles around a vertex v, name the corners v, p, q so that they "
                "turn left, cross the edge vq, and repeat until the first triangle comes again. "
                f"Here v = (0.5 + {OFFSETS[0]}u, 0.5 + {OFFSETS[1]}u) with u = 2^-53, and "
                f"t{SLIVER} is the sliver from v to {Q} and {R}."
            ),
            table(["numbers", "triangles", "outcome"], *rows),
            paragraph(
                "A wrong sign in the sliver sends the walk back the way it came. Each step "
                "depends only on the current triangle, so a second visit proves an endless loop, "
                "and the demo stops there."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        routes, ring = (self.rounded, self.exact), np.array(RING)
        ring[SLIVER : SLIVER + 2] += _WIDENING
        corners = np.stack(np.broadcast_arrays(VERTEX, ring, np.roll(ring, -1, axis=0)), axis=1)
        middles = corners.mean(axis=1)
        panels = bare_panels(figure, [f"{route.numbers}: {route.outcome}" for route in routes])
        for ax, route in zip(panels, routes, strict=True):
            for k, triangle in enumerate(corners):
                ax.fill(*triangle.T, color=SECOND if k == SLIVER else FAINT, alpha=0.5, lw=0)
                ax.text(*middles[k], names([k]), ha="center", va="center")
            draw_segments(ax, np.vstack([corners[:, :2], corners[:, 1:]]), linewidth=0.8)
            draw_points(ax, np.vstack([ring, VERTEX]))
            label(ax, "$v$", VERTEX, (-0.8, -0.6))
            for here, there in pairwise(route.triangles):
                is_trap = not route.ends and here in route.cycle
                draw_step(ax, middles[here], middles[there], ACCENT if is_trap else INK)
        figure.supxlabel(f"The sliver t{SLIVER} is drawn far wider than it is.", fontsize="medium")


def run() -> Walk:
    return Walk(_route("float"), _route("filtered"))


def _route(numbers: str) -> Route:
    kernel, triangles = make_kernel(numbers, "none"), [0]
    while (here := triangles[-1]) not in triangles[:-1]:
        turn = kernel.orient2d(VERTEX, RING[here], RING[(here + 1) % len(RING)])
        triangles.append((here + 1 if turn > 0 else here - 1) % len(RING))
    return Route(numbers, triangles)


def names(triangles: list[int]) -> str:
    return " ".join(f"t{k}" for k in triangles)
