"""Tests whether a kernel breaks a tie in the same way for translated copies of the points.

A periodic triangulation needs this, because all copies of a cell must be triangulated alike.
"""

from itertools import islice, permutations
from typing import Any

from ...numbertypes.protocol import offers
from ..dispatch import decider
from ..formulas import IN_BALL, plus
from ..perturbations.plan import Order, TiePlan
from ..perturbations.protocol import SupportsPerturbation, SupportsPlan
from .wrappers import innermost

# Points on one circle or sphere. The first three or four are positively oriented.
_TIES: dict[int, list[tuple[int, ...]]] = {
    2: [(0, 0), (1, 0), (1, 1), (0, 1)],
    3: [(0, 0, 0), (1, 0, 1), (1, 1, 0), (0, 1, 1), (1, 1, 1)],
}
_TRANSLATIONS = (0, 0, 0), (-1, -1, -1), (3, -2, 1), (-4, 5, -7), (-1, 0, 2), (6, 1, -1)
_TRIALS = 24


def orders_by_coordinates(kernel: Any, dimension: int) -> bool:
    """Whether ties are broken by lexicographic order, which a translation does not change."""
    if not (offers(kernel, SupportsPerturbation) and offers(kernel.perturbation, SupportsPlan)):
        return False
    plan = kernel.perturbation.plan(IN_BALL[dimension])
    if not isinstance(plan, TiePlan) or plan.labels or plan.by_adjacency:
        return False
    return plan.order in (Order.LEXICOGRAPHIC, Order.BY_POSITION)


def answers_to_one_tie(kernel: Any, dimension: int) -> set[int]:
    """The signs that the kernel gives to one tie, under several translations and indices."""
    kernel, tie, answers = innermost(kernel), _TIES[dimension], set()
    for trial, indices in enumerate(islice(permutations(range(len(tie))), _TRIALS)):
        move = _TRANSLATIONS[trial % len(_TRANSLATIONS)][:dimension]
        rows = [tuple(map(float, plus(corner, move))) for corner in tie]
        points = map(kernel.point, rows, indices[::-1] if trial % 2 else indices)
        answers.add(int(decider(kernel, IN_BALL[dimension])([*points])))
    return answers
