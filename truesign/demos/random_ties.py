"""Either answer to one tie is valid, but random answers to several can contradict each other."""

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from ..delaunay import Delaunay
from ..kernel.assembled import Kernel
from ..kernel.formulas import orient2d
from ..kernel.perturbations.protocol import Convert, Question
from ..kernel.point import Point
from ..kernel.predicate import Predicate
from ..kernel.registry import make_kernel
from ..numbertypes.errors import InconsistentKernelError
from ..plot.canvas import ACCENT, FAINT, SECOND, draw_points, draw_segments
from .demonstration import bare_panels, label, paragraph, table

Triangles: TypeAlias = list[list[int]]

CIRCLE = np.array([(4, 3), (0, 5), (-4, 3), (-5, 0), (-3, -4), (0, -5), (3, -4), (5, 0)])
"""Points on one circle, counter-clockwise. The last is the point to insert."""

CUBE = list(itertools.product((0, 1), repeat=3))
TRIALS = 200

_NEW = len(CIRCLE) - 1


class RandomTieBreaker:
    """A perturbation that gives a new random answer to each in-circle or in-sphere tie."""

    name = "coin"
    moves_points = False

    def __init__(self, seed: int) -> None:
        self._generator = random.Random(seed)

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterator[Question]:
        if predicate.orientation is not None:
            yield Question(lambda: number(1), [], 1 if self._generator.random() < 0.5 else -1)


def random_tie_kernel(seed: int) -> Kernel:
    """An exact kernel that breaks ties at random, so any failure comes from the ties."""
    return make_kernel("rational", RandomTieBreaker(seed))


@frozen
class Insertion:
    """One Bowyer–Watson insertion of the new point, which tests every triangle."""

    before: Triangles
    in_conflict: Triangles
    after: Triangles

    @property
    def cover(self) -> float:
        """The total area of the triangles, divided by the area of the polygon to be tiled."""
        polygon = [[0, k, k + 1] for k in range(1, _NEW)]
        return _doubled_area(self.after) / _doubled_area(polygon)


@frozen
class RandomTies:
    tossed: list[Insertion]
    """The insertions with each tie broken by a coin."""
    lifted: list[Insertion]
    """The insertions under lifting, with the points in random orders."""
    tossed_cubes: list[bool]
    """Whether each triangulation of the cube finished without an error."""
    lifted_cubes: list[bool]

    def explain(self) -> list[str]:
        trials = {
            "a coin for each tie": (self.tossed, self.tossed_cubes),
            "lifting, in a random order": (self.lifted, self.lifted_cubes),
        }
        rows = (
            [name, sum(each.cover != 1 for each in insertions), cubes.count(False)]
            for name, (insertions, cubes) in trials.items()
        )
        return [
            paragraph(
                f"Add a point to {_NEW} others on its circle: delete the triangles whose circle "
                "holds it, and join it to the cavity boundary. Every test is a tie, so either "
                "answer seems harmless. Then give ts.Delaunay the corners of a cube, which lie on "
                f"one sphere. Failures in {TRIALS} trials of each, in exact arithmetic:"
            ),
            table(["ties broken by", "circle: overlaps", "cube: InconsistentKernelError"], *rows),
            paragraph(
                "Random answers may fit no set of points at all. A perturbation gives the answers "
                "of one nearby set of points, so they never contradict each other."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(11, 4.2)
        tossed = next(each for each in self.tossed if each.cover > 1 and len(each.in_conflict) > 1)
        lifted = max(self.lifted, key=lambda each: len(each.in_conflict))
        scenes = {
            "Yellow: the coin says $p$ is in its circle": (tossed.before, tossed.in_conflict),
            f"The result covers {tossed.cover:.0%} of the polygon": (tossed.after, tossed.after),
            f"Under lifting: {lifted.cover:.0%}": (lifted.after, lifted.after),
        }
        angles = np.linspace(0, 2 * np.pi, 200)
        outline = np.hypot(*CIRCLE[0]) * np.array([np.cos(angles), np.sin(angles)])
        panels, paints = bare_panels(figure, [*scenes]), ((SECOND, 0.7), (ACCENT, 0.3), FAINT)
        for ax, (drawn, painted), paint in zip(panels, scenes.values(), paints, strict=True):
            ax.plot(*outline, color=FAINT, zorder=0)
            for triangle in painted:
                ax.fill(*CIRCLE[triangle].T, color=paint, linewidth=0)
            draw_segments(ax, CIRCLE[[edge for each in drawn for edge in _edges(each)]])
            draw_points(ax, CIRCLE.astype(float), s=30)
            label(ax, "$p$", CIRCLE[_NEW], (1, 0))
        figure.supxlabel("Darker red is where triangles overlap.", fontsize="medium")


def run() -> RandomTies:
    before, seeds = Delaunay(CIRCLE[:_NEW]).simplices.tolist(), range(TRIALS)
    lifting = make_kernel("rational", "lifting-index")
    ranks = [np.random.default_rng(seed).permutation(len(CIRCLE)).tolist() for seed in seeds]
    return RandomTies(
        tossed=[insert(random_tie_kernel(seed), before, [*range(len(CIRCLE))]) for seed in seeds],
        lifted=[insert(lifting, _triangulated(lifting, each), each) for each in ranks],
        tossed_cubes=[_builds(CUBE, random_tie_kernel(seed)) for seed in seeds],
        lifted_cubes=[_builds(np.random.default_rng(s).permutation(CUBE), lifting) for s in seeds],
    )


def insert(kernel: Kernel, before: Triangles, indices: list[int]) -> Insertion:
    points = [kernel.point(*each) for each in zip(CIRCLE.tolist(), indices, strict=True)]
    in_conflict = [t for t in before if kernel.incircle(*(points[k] for k in [*t, _NEW])) > 0]
    boundary = {(0, _NEW - 1)}  # the one edge of the hull that the new point sees
    for triangle in in_conflict:
        boundary ^= {*_edges(triangle)}
    kept = [triangle for triangle in before if triangle not in in_conflict]
    return Insertion(before, in_conflict, kept + [[p, q, _NEW] for p, q in sorted(boundary)])


def _triangulated(kernel: Kernel, indices: list[int]) -> Triangles:
    """The triangulation of the old points, under the same perturbation as the insertion."""
    rows = np.argsort(indices[:_NEW])
    triangles: Triangles = rows[Delaunay(CIRCLE[rows], kernel).simplices].tolist()
    return triangles


def _builds(points: Any, kernel: Kernel) -> bool:
    try:
        Delaunay(points, kernel)
    except InconsistentKernelError:
        return False
    return True


def _edges(triangle: list[int]) -> list[tuple[int, int]]:
    return [*itertools.combinations(sorted(triangle), 2)]


def _doubled_area(triangles: Triangles) -> int:
    return sum(abs(orient2d(*corners)) for corners in CIRCLE[triangles].tolist())
