"""The error bounds of approximate hulls, and an input whose error is close to ``error_bound``.

Figure 5 of Hossain and Amin, "On constructing approximate convex hull".
"""

import math
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.hulls import approximate_hull
from ..plot.canvas import ACCENT, INK, SECOND
from .approximate_hull import distance
from .demonstration import WIDE, paragraph, table

KS = range(3, 51)  # at k = 2 the tangent is infinite
LISTED = 3, 4, 6, 10, 20, 50

_NUDGE = 1e-6


@frozen
class Row:
    """The bounds and the error for one k, for points within distance 1 of the origin."""

    k: int
    bound: float
    """The ``error_bound`` of the inner hull of the ``worst_case`` points."""
    error: float
    """The distance of that inner hull from the true hull."""

    @property
    def earlier(self) -> float:
        """The bound of Kavan, Kolingerova and Zara."""
        return max(math.tan(math.pi / self.k), 2 * math.sin(math.pi / self.k))

    @property
    def printed(self) -> float:
        """The bound for the inner hull, as Hossain and Amin give it."""
        return math.sin(math.pi / self.k)

    @property
    def near(self) -> float:
        return math.sin(math.pi / (2 * self.k))


@frozen
class Bounds:
    rows: list[Row]

    def explain(self) -> list[str]:
        rows = (
            [r.k, *(f"{x:.5f}" for x in (r.earlier, r.near, r.printed, r.bound, r.error))]
            for r in self.rows
            if r.k in LISTED
        )
        beyond = sum(row.error > row.printed for row in self.rows)
        return [
            paragraph(
                "Bounds on the error of a hull from 2k sectors, for points within 1 of the origin. "
                "With a = pi/k, the earlier method of Kavan, Kolingerova and Zara has the bound "
                "max(tan(a), 2 sin(a)). Hossain and Amin give sin(a/2) for their near hull and "
                "sin(a) for their inner hull. The last two columns are computed, for the inner "
                "hull of three points on the borders of one sector:"
            ),
            table(["k", "earlier", "near", "inner", "error_bound", "true error"], *rows),
            paragraph(
                f"Their bound for the inner hull is half the earlier one, but {beyond} of these "
                f"{len(self.rows)} errors exceed it. The true limit is 2 sin(a/2), which is "
                "slightly larger, and error_bound uses that limit."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        bounds, ratios = figure.subplots(1, 2)
        curves = {
            r"earlier method: $\max(\tan(\pi/k), 2\sin(\pi/k))$": ("earlier", "grey"),
            r"inner, as printed: $\sin(\pi/k)$": ("printed", INK),
            r"near: $\sin(\pi/2k)$": ("near", SECOND),
        }
        for name, (column, colour) in curves.items():
            bounds.plot(KS, self._column(column), color=colour, label=name, linewidth=2)
        bounds.set(title="The published bounds, for radius 1", ylabel="distance from the true hull")
        bounds.set_ylim(bottom=0)
        printed = self._column("printed")
        ratios.axhline(1, color=INK, linewidth=2, label="inner, as printed")
        ratios.plot(KS, self._column("bound") / printed, color=ACCENT, label="our error_bound")
        ratios.plot(KS, self._column("error") / printed, ".", color=ACCENT, label="true error")
        ratios.set(title="Three points that exceed the inner one", ylabel="over the printed bound")
        for ax in bounds, ratios:
            ax.set(xlabel="$k$", xlim=(0, KS[-1] + 1))
            ax.legend(frameon=False)

    def _column(self, name: str) -> NDArray[np.float64]:
        return np.array([getattr(row, name) for row in self.rows])


def run() -> Bounds:
    hulls = {k: approximate_hull(worst_case(k), k, origin=(0, 0)) for k in KS}
    return Bounds(
        [Row(k, h.error_bound, distance(h.polygon, worst_case(k))) for k, h in hulls.items()]
    )


def worst_case(k: int) -> NDArray[np.float64]:
    """Three points in one sector, on which the inner hull's error is nearly as large as possible.

    The nearest and the farthest point lie on one border, and are kept. The third point lies on the
    other border, and is dropped.
    """
    angles = np.array([_NUDGE, _NUDGE, 1 - _NUDGE]) * np.pi / k
    radii = 1 - _NUDGE * np.array([0, 2, 1])
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
