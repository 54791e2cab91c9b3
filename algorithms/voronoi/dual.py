"""The graph dual to a triangulation, with one node for each empty circle or sphere."""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.table import PointTable
from ...kernel.constructions import quotients
from ...kernel.constructions.simplex_formulas import centre_offset
from ...kernel.formulas import IN_BALL, ORIENTATION
from ...kernel.geometry.facets import OUTWARD
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.predicate import Predicate
from ...kernel.registry import exact_twin
from ...numbertypes.errors import InconsistentKernelError
from .graphs import FAR, Rows, merge


@frozen(eq=False)
class Dual:
    """An arc crosses each facet that has different nodes on its two sides."""

    points: Coordinates
    simplices: Rows
    """For each node, one of the simplices on its sphere."""
    facets: Rows
    """For each arc, the ids of its facet, which faces from the tail to the head."""
    tails: Rows
    heads: Rows
    """``FAR`` past the hull."""

    @classmethod
    def of(cls, points: Coordinates, simplices: Rows, neighbors: Rows) -> "Dual":
        """Raises ``InconsistentKernelError`` unless the simplices are truly Delaunay."""
        width, numbers = points.width, np.arange(len(simplices))[:, None]
        rows, corners = np.nonzero((neighbors > numbers) | (neighbors < 0))
        facets, others = simplices[rows[:, None], OUTWARD[width][corners]], neighbors[rows, corners]

        inner = np.flatnonzero(others >= 0)
        apexes = simplices.sum(axis=1)[others[inner]] - facets[inner].sum(axis=1)
        questions = np.column_stack([simplices[rows[inner]], apexes])
        signs = true_signs(IN_BALL[width], points, questions)
        _refuse(simplices[true_signs(ORIENTATION[width], points, simplices) <= 0], "is inverted")
        _refuse(questions[signs > 0, :-1], "has a point in its circumsphere")

        tied = inner[signs == 0]
        nodes, first = merge(len(simplices), np.column_stack([rows[tied], others[tied]]))
        tails, heads = nodes[rows], np.where(others < 0, FAR, nodes[others])
        kept = tails != heads
        return cls(points, simplices[first], facets[kept], tails[kept], heads[kept])

    @classmethod
    def empty(cls, points: Coordinates) -> "Dual":
        none = np.empty((0, points.width + 1), np.int32)
        return cls(points, none, none[:, 1:], none[:, 0], none[:, 0])

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The nodes in doubles, and for each a bound on the error of its coordinates."""
        corners = quotients.corners_of(self.points, self.simplices)
        offsets = quotients.quotients(centre_offset, *corners)
        with np.errstate(over="ignore"):
            centres = corners[0].doubles + offsets
        errors = quotients.ACCURACY * np.abs(offsets).max(axis=1)
        return centres, errors + rounding_errors(centres)

    def exact_centres(self, nodes: Any = slice(None)) -> NDArray[Any]:
        corners = quotients.corners_of(self.points, self.simplices[nodes])
        offsets = quotients.exact_quotients(centre_offset, *corners)
        return np.asarray(quotients.rationals(corners[0]) + offsets)


def rounding_errors(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each point, a bound on what a few roundings of its coordinates can add up to."""
    return np.asarray(2 * np.finfo(np.float64).eps * np.abs(points).max(axis=1))


def true_signs(predicate: Predicate, points: Coordinates, ids: Rows) -> NDArray[np.int8]:
    """The exact, unperturbed sign for each row of ids."""
    table = PointTable.of(exact_twin(None).unperturbed, points)
    return decide_slots(bind(table, predicate), ids).signs


def _refuse(simplices: Rows, fault: str) -> None:
    if len(simplices):
        raise InconsistentKernelError(
            f"the simplex {simplices[0].tolist()} {fault}, so this triangulation is dual to no "
            "Voronoi diagram; use an exact kernel, such as 'filtered'"
        )
