"""A triangulation that lifting can give, but that no perturbation which moves the points can.

After Figure 1 of Alliez, Devillers and Snoeyink, "Removing degeneracies by perturbing the problem
or perturbing the world".
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..delaunay import Delaunay
from ..kernel.formulas import incircle, orient2d
from ..kernel.registry import make_kernel
from ..plot.canvas import ACCENT, FAINT, INK, SECOND, draw_points, draw_segments, matplotlib
from .demonstration import bare_panels, legend_below, paragraph, table

Cuts: TypeAlias = tuple[bool, ...]
"""For each square, whether its diagonal cuts off the grid's corner."""

# The grid's spacing, how far a random move goes along each axis, and how many moves are tried.
STEP, REACH, TRIES = 1000, 150, 20_000
RING = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
GRID = STEP * np.array([*RING, (1, 1)])
CORNERS, MIDDLES, CENTRE = range(0, 8, 2), range(1, 8, 2), 8
SQUARES = [((corner - 1) % len(RING), corner, corner + 1, CENTRE) for corner in CORNERS]
"""The corners of each of the four squares, counter-clockwise."""

_ARC = 0.2 * STEP


Triangles: TypeAlias = Sequence[Sequence[int]]
Edge: TypeAlias = tuple[int, int]


@frozen
class Certificate:
    """A proof, by counting angles, that no points have a given Delaunay triangulation.

    Each angle is at one of the vertices or faces one of the edges, and none is counted twice.
    """

    on_hull: tuple[int, ...]
    """The angles at each of these vertices add up to half a turn at most."""
    inside: tuple[int, ...]
    """The angles at each of these vertices add up to a full turn."""
    edges: tuple[Edge, ...]
    """Without a tie, the two angles opposite each of these edges add up to under half a turn."""

    @property
    def half_turns(self) -> int:
        """A strict upper bound on the sum of all angles, in half turns.

        The true sum is one half turn for each triangle.
        """
        return len(self.on_hull) + 2 * len(self.inside) + len(self.edges)


def refute(triangles: Triangles) -> Certificate | None:
    """Search for a certificate among all sets of vertices, which takes exponential time.

    None means only that this kind of proof does not exist, and not that there are such points.
    """
    facing = apexes(triangles)
    hull = {vertex for edge, tips in facing.items() if len(tips) == 1 for vertex in edge}
    ids = sorted({vertex for triangle in triangles for vertex in triangle})
    for chosen in (set(each) for size in range(len(ids)) for each in combinations(ids, size)):
        edges = [edge for edge, tips in facing.items() if not chosen.issuperset(tips)]
        found = Certificate((*sorted(chosen & hull),), (*sorted(chosen - hull),), (*sorted(edges),))
        counts_once = all(len({*facing[edge]} - chosen) == 2 for edge in edges)
        if edges and counts_once and found.half_turns <= len(triangles):
            return found
    return None


def apexes(triangles: Triangles) -> dict[Edge, list[int]]:
    """The one or two vertices that face each edge."""
    facing = defaultdict(list)
    for a, b, c in map(sorted, triangles):
        for edge, apex in ((a, b), c), ((a, c), b), ((b, c), a):
            facing[edge].append(apex)
    return facing


@frozen(eq=False)
class Outcome:
    """One triangulation of the grid."""

    triangles: Triangles
    moved: NDArray[np.int64] | None
    """Points that have this as their only Delaunay triangulation, if any were found."""
    certificate: Certificate | None
    """A proof that there are no such points, if one was found."""


@frozen(eq=False)
class NotDelaunay:
    outcomes: dict[Cuts, Outcome]
    """All triangulations that ``lifting-index`` gave."""
    default: Cuts

    @property
    def refuted(self) -> list[tuple[Triangles, Certificate]]:
        return [(o.triangles, o.certificate) for o in self.outcomes.values() if o.certificate]

    def explain(self) -> list[str]:
        ((triangles, proof),) = self.refuted
        hull, edges = len(proof.on_hull), len(proof.edges)
        found = sum(outcome.moved is not None for outcome in self.outcomes.values())
        verdict = "is not" if self.outcomes[self.default].moved is None else "is"
        return [
            paragraph(
                "Each square of a 3 x 3 grid may take either diagonal. Depending on the order of "
                f"the rows, lifting-index gives {len(self.outcomes)} triangulations. For {found} "
                "of them, the demo found moved points that give the same result without a tie. If "
                "the corners come last, all four are cut off. Suppose that some nine points had "
                "that triangulation without a tie, and add up its angles:"
            ),
            table(
                ["angles", "each", "in all"],
                [f"at the {hull} middles of the sides", "<= 180", f"<= {180 * hull}"],
                [f"in pairs that face the {edges} diagonals", "< 180", f"< {180 * edges}"],
                ["so all of them", "", f"< {180 * proof.half_turns}"],
                [f"but in {len(triangles)} triangles", "= 180", f"= {180 * len(triangles)}"],
            ),
            paragraph(
                "So no such points exist, near the grid or far from it. A theorem about Delaunay "
                "triangulations without ties may therefore fail after lifting. The result of the "
                f"default, lexicographic order {verdict} among the {found} that moved points give."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(10, 5.4)
        left, right = figure.subfigures(1, 2)
        left.suptitle("Lifting, with the corners last")
        _draw_proof(left, *self.refuted[0])
        right.suptitle(f"All {len(self.outcomes)}, on moved points where any exist")
        panels = right.subplots(len(SQUARES), len(SQUARES)).flat
        for ax, (cuts, outcome) in zip(panels, self.outcomes.items(), strict=True):
            ax.set_axis_off()
            points, colour = (GRID, ACCENT) if outcome.moved is None else (outcome.moved, INK)
            _draw_mesh(ax, points, outcome.triangles, colour)
            if outcome.certificate:
                ax.set_title("no such points", color=ACCENT, fontsize="small", pad=2)
            if cuts == self.default:
                ax.fill(*points[: len(RING)].T, color=FAINT, zorder=0)
                ax.set_title("default order", fontsize="small", pad=2)


def run() -> NotDelaunay:
    witnesses, outcomes = _witnesses(), {}
    for wanted in product((False, True), repeat=len(SQUARES)):
        triangles = _lifted(wanted)
        cuts = _cuts(triangles)
        outcomes[cuts] = Outcome(triangles, witnesses.get(cuts), refute(triangles))
    return NotDelaunay(outcomes, _cuts(Delaunay(GRID).simplices.tolist()))


def _lifted(cuts: Cuts) -> Triangles:
    """The triangulation under ``lifting-index``, with the rows ordered to give these cuts.

    The last point of a square is lifted most, so the diagonal cuts it off.
    """
    late = [corner for corner, is_cut in zip(CORNERS, cuts, strict=True) if is_cut]
    rows = np.array(
        [CENTRE, *(corner for corner in CORNERS if corner not in late), *MIDDLES, *late]
    )
    triangles: Triangles = rows[Delaunay(GRID[rows], "filtered+lifting-index").simplices].tolist()
    return triangles


def _cuts(triangles: Triangles) -> Cuts:
    return tuple((corner, CENTRE) not in apexes(triangles) for corner in CORNERS)


def _witnesses() -> dict[Cuts, NDArray[np.int64]]:
    """For each set of diagonals, moved points that give it. They are found by random moves."""
    exact = make_kernel("filtered", "none")
    tries = GRID + np.random.default_rng(0).integers(-REACH, REACH + 1, (TRIES, *GRID.shape))
    sides = [(middle - 1, middle, (middle + 1) % len(RING)) for middle in MIDDLES]
    turns = np.array([exact.signs(orient2d, *(tries[:, k] for k in side)) for side in sides])
    tests = np.array([exact.signs(incircle, *(tries[:, k] for k in each)) for each in SQUARES])
    usable = np.flatnonzero((turns > 0).all(axis=0) & tests.all(axis=0))
    return {tuple((tests[:, k] < 0).tolist()): tries[k] for k in usable}


def _draw_mesh(ax: Any, points: NDArray[Any], triangles: Triangles, colour: str) -> None:
    draw_segments(ax, points[[*apexes(triangles)]], color=colour)
    draw_points(ax, points.astype(float), color=colour, s=10)


def _draw_proof(figure: Any, triangles: Triangles, proof: Certificate) -> None:
    (ax,) = bare_panels(figure, [""])
    for triangle in triangles:
        for k, vertex in enumerate(triangle):
            x, y = (GRID[[triangle[k - 2], triangle[k - 1]]] - GRID[vertex]).T
            colour = SECOND if vertex in proof.on_hull else ACCENT
            wedge = GRID[vertex], _ARC, *np.degrees(np.arctan2(y, x))
            ax.add_patch(matplotlib("patches").Wedge(*wedge, color=colour, linewidth=0))
    _draw_mesh(ax, GRID, triangles, INK)
    draw_segments(ax, GRID[[*proof.edges]], linewidth=3)
    keys = {
        f"at the middles: at most {len(proof.on_hull)} × 180°": SECOND,
        f"facing the diagonals: less than {len(proof.edges)} × 180°": ACCENT,
    }
    legend_below(figure, keys, ncols=1, title=f"The angles must add up to {len(triangles)} × 180°")
