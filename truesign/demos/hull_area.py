"""The area that an approximate hull loses on a circle.

Figure 3 of Hossain and Amin, "On constructing approximate convex hull".
"""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.hulls import approximate_hull, convex_hull
from ..algorithms.hulls.approximate import KINDS, Kind
from .approximate_hull import COLOURS
from .demonstration import WIDE, paragraph, table

COUNT, RADIUS = 16_000, 4
KS = range(2, 101)
LISTED = 2, 4, 8, 16, 25, 50, 100


@frozen(eq=False)
class Areas:
    points: NDArray[np.float64]
    true: float
    errors: dict[Kind, dict[int, float]]
    """For each kind of hull and each k, the approximate area minus the true area."""

    def explain(self) -> list[str]:
        rows = ([k, *(f"{each[k]:+.4f}" for each in self.errors.values())] for k in LISTED)
        half, whole = LISTED[-2:]
        gains = (f"{kind} {each[half] / each[whole]:.1f}" for kind, each in self.errors.items())
        return [
            paragraph(
                f"The hull of {len(self.points):,} random points on a circle of radius {RADIUS} "
                f"encloses an area of {self.true:.4f}. Approximate hulls from 2k sectors are off "
                "by this much:"
            ),
            table(["k", *self.errors], *rows),
            paragraph(
                f"From k = {half} to {whole} the errors fall by these factors: {', '.join(gains)}. "
                "The near hull is almost the regular polygon of 2k corners, whose error falls as "
                "1/k^2. The outer hull adds a margin on every side, which falls only as 1/k."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        figure.suptitle(f"{len(self.points):,} points on a circle of radius {RADIUS}")
        plain, logarithmic = figure.subplots(1, 2)
        for ax in plain, logarithmic:
            for kind, each in self.errors.items():
                ax.plot(KS, np.abs([*each.values()]), color=COLOURS[kind], label=kind, linewidth=2)
            ax.set(xlabel="$k$", ylabel="error of the enclosed area")
            ax.legend(frameon=False)
        plain.set(title="Linear scales", xlim=(0, KS[-1]), ylim=(0, 20))
        logarithmic.set(title="Logarithmic scales", xscale="log", yscale="log")
        logarithmic.set_xticks(LISTED, LISTED)
        logarithmic.set_xticks([], minor=True)


def run() -> Areas:
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, COUNT)
    points = RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    true = convex_hull(points).volume
    errors = {
        kind: {k: approximate_hull(points, k, kind=kind, origin=(0, 0)).volume - true for k in KS}
        for kind in KINDS
    }
    return Areas(points, true, errors)
