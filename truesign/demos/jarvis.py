"""Gift wrapping in single precision."""

from typing import Any

import numpy as np
from attrs import frozen

from ..algorithms.hulls import convex_hull
from ..kernel.formulas import orient2d
from ..kernel.registry import make_kernel
from ..plot.canvas import ACCENT, FAINT, INK, draw_points, draw_segments
from .demonstration import WIDE, label, paragraph, table

POINTS = np.array([(12, 12), (24, 24), (30, 30), (23, 36), (0.5000029, 0.5000027)], np.float32)
DOUBTFUL = [4, 1, 0]  # the three rows whose orientation single precision gets wrong


@frozen
class March:
    numbers: str
    hull: list[int]
    area: float
    turn: float
    """The orientation determinant of the ``DOUBTFUL`` rows."""


@frozen
class Jarvis:
    rounded: March
    exact: March

    @property
    def lost(self) -> list[int]:
        return [row for row in self.exact.hull if row not in self.rounded.hull]

    def explain(self) -> list[str]:
        given = ", ".join(f"{_names([k])} = ({x:.7g}, {y:.7g})" for k, (x, y) in enumerate(POINTS))
        rows = (
            [march.numbers, f"{march.turn:+.2e}", _names(march.hull), f"{march.area:.3g}"]
            for march in (self.rounded, self.exact)
        )
        return [
            paragraph(
                "Jarvis's march goes from corner to corner, each time to the point that has all "
                f"others on its left. Here it gets five points in single precision: {given}."
            ),
            table(["numbers", f"turn {_names(DOUBTFUL)}", "hull", "area"], *rows),
            paragraph(
                f"An error of {abs(self.rounded.turn - self.exact.turn):.0e} in one turn loses "
                f"the corners {_names(self.lost)}. The hull has a completely different shape."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        points, marches = POINTS.astype(float), (self.rounded, self.exact)
        panels = figure.subplots(1, 2, sharey=True)
        for ax, march, colour in zip(panels, marches, (ACCENT, INK), strict=True):
            corners = points[march.hull]
            ax.fill(*corners.T, color=FAINT)
            edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
            draw_segments(ax, edges, color=colour, linewidth=2)
            draw_points(ax, points, s=30)
            for row, point in enumerate(points):
                label(ax, _names([row]), point, (1.5, 0))
            ax.set(
                title=f"{march.numbers}: the hull is {_names(march.hull)}",
                xlim=(-3, 36),
                ylim=(-3, 39),
            )


def run() -> Jarvis:
    return Jarvis(_march("float32"), _march("rational"))


def _march(numbers: str) -> March:
    kernel = make_kernel(numbers, "none")
    hull = convex_hull(POINTS, kernel=kernel, method="jarvis")
    turn = orient2d(*(kernel.point(point).coordinates for point in POINTS[DOUBTFUL]))
    return March(numbers, hull.vertices.tolist(), abs(hull.volume), float(turn))


def _names(rows: list[int]) -> str:
    return " ".join(f"w{row + 1}" for row in rows)
