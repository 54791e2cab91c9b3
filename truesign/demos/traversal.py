"""The cost of two traversals that need no mark bits, as deleted vertices make the faces grow.

Figures 5 to 7 of Bose and Morin, "An improved algorithm for subdivision traversal without extra
storage".
"""

import time
from typing import Any

from attrs import frozen

from ..algorithms.subdivisions import Subdivision
from ..algorithms.subdivisions.traversal import Method
from ..plot.canvas import ACCENT, INK
from . import graphs
from .demonstration import legend_below, paragraph, table

COUNT, ROUNDS = 5000, 5
RATES = [twentieths / 20 for twentieths in range(11)]
"""Failure rates: deleted vertices divided by remaining ones. Far higher rates break up a grid."""

FAMILIES = {"Delaunay": graphs.delaunay, "grid": graphs.grid, "Graham": graphs.graham}
COLOURS: dict[Method, str] = {"de-berg": ACCENT, "bose-morin": INK}


@frozen(order=True)
class Cost:
    comparisons: int
    milliseconds: float


@frozen(eq=False)
class MeasuredGraph:
    subdivision: Subdivision
    costs: dict[Method, Cost]

    def per_edge(self, method: Method) -> float:
        return self.costs[method].comparisons / self.subdivision.edge_count


@frozen
class Traversals:
    trials: dict[str, dict[float, MeasuredGraph]]
    """By family and failure rate."""

    def explain(self) -> list[str]:
        rows = (
            [
                family,
                f"{rate:.2f}",
                *(f"{trials[rate].per_edge(method):.1f}" for method in COLOURS),
                *(f"{cost.milliseconds:.1f}" for cost in trials[rate].costs.values()),
            ]
            for family, trials in self.trials.items()
            for rate in RATES[:: len(RATES) // 2]
        )
        return [
            paragraph(
                f"Delete random vertices from a plane graph until about {COUNT:,} are left; the "
                "failure rate is the number deleted over the number left. Faces merge and grow. "
                "Here are the comparisons for each edge in one traversal, and its CPU time:"
            ),
            table(["graph", "rate", *COLOURS, *(f"{method}, ms" for method in COLOURS)], *rows),
            paragraph(
                "Both methods ask whether an edge is the least of its face, in a fixed order of "
                "edges. De Berg and others search for a lesser edge in one direction, which can "
                "take n^2 comparisons for a face with n edges. Bose and Morin search in both "
                "directions in turn, and need only n log n."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(10, 6)
        panels = figure.subplots(2, len(self.trials), sharex=True)
        for (counts, times), (family, trials) in zip(panels.T, self.trials.items(), strict=True):
            for method, colour in COLOURS.items():
                style = {"color": colour, "marker": "o", "markersize": 4}
                counts.plot(RATES, [t.per_edge(method) for t in trials.values()], **style)
                times.plot(RATES, [t.costs[method].milliseconds for t in trials.values()], **style)
            counts.set(title=family, ylim=(0, 1.1 * counts.dataLim.ymax))
            times.set(xlabel="failure rate", ylim=(0, 1.1 * times.dataLim.ymax))
        panels[0, 0].set_ylabel("comparisons for each edge")
        panels[1, 0].set_ylabel("CPU time, ms")
        legend_below(figure, COLOURS)


def run() -> Traversals:
    subdivisions = {
        family: {rate: graphs.damaged(make, COUNT, rate / (1 + rate)) for rate in RATES}
        for family, make in FAMILIES.items()
    }
    # The jobs run in rounds, so that compiling or a busy machine spoils only one time of each.
    jobs = [
        (s, method) for each in subdivisions.values() for s in each.values() for method in COLOURS
    ]
    rounds = [{job: _cost(*job) for job in jobs} for _ in range(ROUNDS)]

    def trial(s: Subdivision) -> MeasuredGraph:
        return MeasuredGraph(
            s, {method: min(costs[s, method] for costs in rounds) for method in COLOURS}
        )

    return Traversals(
        {
            family: {rate: trial(s) for rate, s in each.items()}
            for family, each in subdivisions.items()
        }
    )


def _cost(subdivision: Subdivision, method: Method) -> Cost:
    start = time.process_time()
    comparisons = graphs.comparisons(subdivision, method)
    return Cost(comparisons, 1000 * (time.process_time() - start))
