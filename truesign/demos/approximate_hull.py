"""The errors of approximate convex hulls, compared with their bounds."""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from .. import plot
from ..algorithms.hulls import ApproximateHull, approximate_hull, convex_hull
from ..algorithms.hulls.approximate import KINDS, Kind
from ..algorithms.interpolation.projection import Projector
from ..kernel.inputs.coordinates import as_coordinates
from ..plot.canvas import ACCENT, INK, SECOND, draw_points
from .demonstration import WIDE, legend_below, paragraph, table
from .graphs import in_disc

COUNT = 20_000
KS = [2**power for power in range(1, 10)]
COLOURS = {"inner": INK, "near": SECOND, "outer": ACCENT}

_DRAWN_K, _DRAWN_POINTS = 8, 2000


@frozen(eq=False)
class MeasuredHull:
    hull: ApproximateHull
    error: float
    """The Hausdorff distance from the true hull."""


@frozen(eq=False)
class Errors:
    points: NDArray[np.float64]
    trials: dict[Kind, list[MeasuredHull]]
    """For each kind of hull, one trial for each of ``KS``."""

    def explain(self) -> list[str]:
        rows = (
            [k, *(f"{trial.error:.2e} ({trial.hull.error_bound:.2e})" for trial in trials)]
            for k, *trials in zip(KS, *self.trials.values(), strict=True)
        )
        worst = max(t.error / t.hull.error_bound for each in self.trials.values() for t in each)
        return [
            paragraph(
                "An approximate hull keeps two points in each of 2k sectors. Here is its distance "
                f"from the true hull of {len(self.points):,} points in an ellipse of length 2, "
                "with its error_bound in brackets:"
            ),
            table(["k", *self.trials], *rows),
            paragraph(
                f"The bounds fall as 1/k, and the errors reach at most {worst:.0%} of them. Unlike "
                "a rounding error, this error is known in advance, and you choose its size."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        plane, chart = figure.subplots(1, 2)
        shown = {kind: trials[KS.index(_DRAWN_K)].hull for kind, trials in self.trials.items()}
        for kind, hull in shown.items():
            points = self.points[:_DRAWN_POINTS] if kind == "inner" else None
            style = {"color": COLOURS[kind], "zorder": 4}
            plot.approximate_hull(hull, plane, points=points, sectors=kind == "outer", **style)
            draw_points(plane, hull.polygon, color=COLOURS[kind], s=20, zorder=5)
        plane.set_title(f"The three hulls and their sectors, for $k$ = {_DRAWN_K}")
        for kind, trials in self.trials.items():
            chart.loglog(KS, [t.error or np.nan for t in trials], "o-", c=COLOURS[kind])
            chart.loglog(KS, [t.hull.error_bound for t in trials], "--", c=COLOURS[kind])
        chart.set_xticks(KS, KS)
        chart.set_xticks([], minor=True)
        chart.set(title="Errors, and their bounds (dashed)", xlabel="$k$")
        chart.set_ylabel("distance from the true hull")
        legend_below(figure, COLOURS)


def run() -> Errors:
    points = in_disc(COUNT, seed=0) * (1, 0.6) @ [[0.8, 0.6], [-0.6, 0.8]]
    true = points[convex_hull(points).vertices]

    def trial(kind: Kind, k: int) -> MeasuredHull:
        hull = approximate_hull(points, k, kind=kind)
        return MeasuredHull(hull, distance(true, hull.polygon))

    return Errors(points, {kind: [trial(kind, k) for k in KS] for kind in KINDS})


def distance(polygon: NDArray[np.float64], other: NDArray[np.float64]) -> float:
    """The Hausdorff distance between convex polygons."""
    return max(_overhang(polygon, other), _overhang(other, polygon))


def _overhang(polygon: NDArray[np.float64], other: NDArray[np.float64]) -> float:
    """The greatest distance from a point of one convex polygon to another. It is at a corner."""
    hull = convex_hull(other)
    outside = as_coordinates(polygon[~hull.contains(polygon)])
    distances = Projector(as_coordinates(other), hull.facets).project(outside).distances
    return float(distances.max(initial=0))
