"""A vertex whose removal leaves a hole that cannot be triangulated: Schönhardt's prism.

After Devillers and Teillaud, "Perturbations and vertex removal in a 3D Delaunay triangulation".
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from ..delaunay import Delaunay
from ..kernel.registry import make_kernel
from ..numbertypes.errors import DegeneracyError, InconsistentKernelError
from ..plot.canvas import ACCENT, FAINT, INK, SECOND, draw_points, draw_polygons, draw_segments
from .demonstration import WIDE, bare_panels, legend_below, paragraph, table
from .random_ties import random_tie_kernel

Edges: TypeAlias = frozenset[tuple[int, int]]

NAMES = "a", "b", "c", "a'", "b'", "c'", "v"
POINTS = np.array([(0, 0, 0), (4, 0, 0), (0, 4, 0), (0, 0, 4), (4, 0, 4), (0, 4, 4), (1, 1, 2)])
CORNERS, INNER = range(6), 6

CYCLE: Edges = frozenset({(0, 4), (1, 5), (2, 3)})
"""One diagonal of each side, all leaning the same way around the prism."""
OPPOSITE: Edges = frozenset({(1, 3), (2, 4), (0, 5)})
"""The other diagonal of each side."""

_MOST_SEEDS = 10_000


@frozen(eq=False)
class Prism:
    stuck: Delaunay
    """A triangulation whose diagonals are ``CYCLE``."""
    refusal: str | None
    """The error that removing the inner vertex gave."""
    solids: list[tuple[int, ...]]
    """The tetrahedra on the corners that are not flat."""
    lifted: Counter[Edges]
    """The diagonals that lifting gives, over all orders of the corners."""
    emptied: Delaunay
    """The triangulation under lifting, after the inner vertex was removed."""

    @property
    def fitting(self) -> list[tuple[int, ...]]:
        return [solid for solid in self.solids if OPPOSITE.isdisjoint(combinations(solid, 2))]

    def explain(self) -> list[str]:
        cyclic = self.lifted[CYCLE] + self.lifted[OPPOSITE]
        return [
            paragraph(
                "The corners of a prism abc, a'b'c' lie on one sphere, so each square side may "
                "take either diagonal. With ties broken by a coin, ts.Delaunay has joined an "
                f"inner point v to faces with the diagonals {_names(diagonals(self.stuck))}. Its "
                f"{len(self.stuck.simplices)} tetrahedra have empty spheres. Now take v out:"
            ),
            table(
                ["tetrahedra on the corners that are not flat", len(self.solids)],
                ["those that cross none of these diagonals", len(self.fitting)],
                ["the outcome of remove(v)", self.refusal or "removed"],
            ),
            paragraph(
                "Diagonals that run in a cycle leave a hole which cannot be filled. Over the "
                f"{self.lifted.total()} orders of the corners, lifting gives {len(self.lifted)} "
                f"patterns of diagonals, and {cyclic} cycles. Under lifting, removing v leaves "
                f"{len(self.emptied.simplices)} tetrahedra."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(*WIDE)
        scenes = {
            f"{_names(diagonals(self.stuck))}: v must stay": (self.stuck, ACCENT),
            f"lifting gives {_names(diagonals(self.emptied))}: v is gone": (self.emptied, SECOND),
        }
        for ax, (t, colour) in zip(bare_panels(figure, [*scenes], 3), scenes.values(), strict=True):
            edges, across = {(p, q) for p, q in t.edges.tolist()}, diagonals(t)
            spokes = {edge for edge in edges if INNER in edge}
            draw_polygons(ax, POINTS[[[0, 1, 2], [3, 4, 5]]], facecolor=(FAINT, 0.6), zorder=0)
            draw_segments(ax, POINTS[sorted(spokes)], linestyle=":", linewidth=0.8)
            draw_segments(ax, POINTS[sorted(edges - spokes - across)], color=INK, linewidth=1.5)
            draw_segments(ax, POINTS[sorted(across)], color=colour, linewidth=3)
            draw_points(ax, POINTS[t.vertices].astype(float), s=25, depthshade=False)
            ax.set(xlim=(0, 4), ylim=(0, 4), zlim=(0, 4))
            ax.set_box_aspect((1, 1, 1), zoom=0.95)
            ax.view_init(elev=27, azim=-152)
            for k in t.vertices:
                lift = 0.25 if "'" in NAMES[k] else -0.45
                ax.text(*POINTS[k] + (0, 0, lift), NAMES[k], ha="center", zorder=5)
        legend_below(figure, {"diagonals in a cycle": ACCENT, "diagonals in no cycle": SECOND})


def run() -> Prism:
    # Some random answers let a flat tetrahedron fill the hole. Those seeds are skipped.
    cyclic = ((t, _refusal(t)) for t in _tossed() if diagonals(t) == CYCLE)
    stuck, refusal = next(pair for pair in cyclic if pair[1])
    exact, emptied = make_kernel("rational", "none"), Delaunay(POINTS)
    emptied.remove(INNER)
    orders = ([*order, INNER] for order in permutations(CORNERS))
    return Prism(
        stuck=stuck,
        refusal=refusal,
        solids=[rows for rows in combinations(CORNERS, 4) if exact.orient3d(*POINTS[[*rows]])],
        lifted=Counter(diagonals(Delaunay(POINTS[o], "filtered+lifting-index"), o) for o in orders),
        emptied=emptied,
    )


def diagonals(t: Delaunay, rows: Sequence[int] = range(len(POINTS))) -> Edges:
    """The diagonals of the sides in a triangulation. ``rows`` maps ids to rows of ``POINTS``."""
    edges = np.sort(np.array(rows)[t.edges]).tolist()
    return (CYCLE | OPPOSITE).intersection((p, q) for p, q in edges)


def _tossed() -> Iterator[Delaunay]:
    """Triangulations with random ties, for the seeds whose answers are consistent."""
    for seed in range(_MOST_SEEDS):
        try:
            yield Delaunay(POINTS, random_tie_kernel(seed))
        except InconsistentKernelError:
            continue


def _refusal(t: Delaunay) -> str | None:
    try:
        t.remove(INNER)
    except (DegeneracyError, InconsistentKernelError) as error:
        return type(error).__name__
    return None


def _names(edges: Edges) -> str:
    return ", ".join(NAMES[p] + NAMES[q] for p, q in sorted(edges))
