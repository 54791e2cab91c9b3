"""Fallbacks: every case in which an algorithm uses a different kernel from the user's.

Most fallbacks supply an optional member that a kernel lacks, such as ``unperturbed``, ``sign`` or
``construct``. The others take over where the user's kernel cannot be asked, or cannot answer. The
substitute is the kernel's ``exact_twin``. Apart from code that checks results, no other module
chooses a substitute. The manual lists the same cases, in docs/protocols.md.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ..numbertypes.digits import long_repr
from ..numbertypes.errors import (
    ContradictionWarning,
    InconsistentKernelError,
    TruesignError,
    UncertainSignError,
)
from ..numbertypes.exact import Exact
from ..numbertypes.protocol import NumberType, is_exact, name_of, offers
from .assembled import Kernel
from .capabilities import capabilities
from .compiler.binding import bind
from .compiler.bound import BoundPredicate
from .compiler.constructing import Constructor
from .compiler.table import PointTable
from .constructions.points import PointFormula, divides, value_of
from .constructions.quotients import rational
from .dispatch import moves_points, remedy_for, unperturbed
from .formulas import identity
from .inputs.coordinates import Coordinates
from .pipeline.stages import pipeline
from .predicate import Predicate
from .protocols import ConstructingKernel, FormulaKernel, SupportsNumbers, SupportsUnperturbed
from .registry import exact_twin
from .spaces.linear import QuadraticForm
from .tools.wrappers import innermost, within_wrappers

_ROWS_AT_ONCE = 2**13
_FRAMES_TO_THE_USER = 5  # so that a warning points at the user's own call

# Predicates


def without_ties_broken(kernel: Any) -> Any:
    """A kernel that gives zero for a tie: the user's ``unperturbed``, or else the exact kernel."""
    has_own = offers(innermost(kernel), SupportsUnperturbed) or capabilities(kernel).is_opaque
    return unperturbed(kernel if has_own else exact_twin(kernel))


def bind_with_ties(table: PointTable, predicate: Predicate) -> BoundPredicate:
    """Bind a predicate with which a triangulation was built, so that it gives zero for a tie.

    A kernel that lacks ``unperturbed`` may break ties without saying so. Such a kernel is still
    asked, and its answer is used unless the exact sign is zero.
    """
    plain = bind(table, predicate, without_ties_broken(table.kernel))
    if offers(innermost(table.kernel), SupportsUnperturbed):
        return plain
    own = bind(table, predicate)

    def answer(*slots: int) -> int:
        code = own.answer(*slots)
        return code if code and plain.answer(*slots) else 0

    return BoundPredicate(table, answer, predicate.arity)


def formula_kernel(kernel: Any) -> Any:
    """An unperturbed kernel that evaluates any predicate on the user's points.

    It is the user's kernel if that has the method ``sign``, and otherwise the exact kernel.
    """
    if offers(innermost(kernel), FormulaKernel) or capabilities(kernel).is_opaque:
        return without_ties_broken(kernel) if moves_points(kernel) else unperturbed(kernel)
    return exact_twin(kernel).unperturbed


def position_kernel(kernel: Any) -> FormulaKernel[Any]:
    """``formula_kernel`` for positions that the user did not give, such as the corners of a box.

    The result takes positions directly, and not the rows of a space. An assembled kernel keeps the
    Gram matrix of its space. A kernel class of the user's that takes only such rows cannot be given
    positions, so the exact kernel is used in its place.
    """
    space = capabilities(kernel).space
    if space is not None and not space.keeps_rows:
        form = None if space.gram == identity(space.dimension) else QuadraticForm(space.gram)
        if not capabilities(innermost(kernel)).is_assembled:
            kernel = exact_twin(kernel)
        kernel = within_wrappers(kernel, lambda inner: evolve(inner, space=form))
    asked: FormulaKernel[Any] = formula_kernel(kernel)
    return asked


def exact_substitute(kernel: Any) -> Kernel:
    """The exact kernel with the same space and perturbation, where the user's kernel cannot serve.

    There are three such cases:

    - The user's in-sphere test does not measure as its ``space`` states. Nearest vertices,
      natural neighbours and Voronoi cells need a triangulation that is Delaunay in that space.
    - Before an edit, a new point is looked up among the vertices. The point has no id yet, and the
      user's kernel may look points up by id, so it must not see this point under another id.
    - A size is so close to its bound that intervals cannot compare the two. This happens with the
      smallest radius of an alpha shape, for example.
    """
    return exact_twin(kernel)


def after_contradiction(kernel: Any, error: TruesignError) -> Kernel:
    """Warn and return the exact kernel if rounding explains the error. Otherwise raise it."""
    is_from_rounding = has_rounding_numbers(kernel) or isinstance(error, UncertainSignError)
    if not is_from_rounding or capabilities(kernel).is_opaque:
        raise error
    warnings.warn(
        f"the rounding errors of {name_of(kernel)} make the Voronoi diagram inconsistent, so "
        "the diagram is computed exactly instead; use an exact kernel, such as the default",
        ContradictionWarning,
        stacklevel=_FRAMES_TO_THE_USER,
    )
    return exact_twin(kernel)


# Constructions


def constructor(kernel: Any, exact: bool = False) -> Constructor | None:
    """The function with which a kernel constructs many points, or None for the exact compiled code.

    The exact code is used for a compiled number type that is exact, and for an inexact number type
    if the user asks for ``exact`` points. It is also the fallback for a kernel that lacks
    ``construct``, and for a number type that cannot divide. A kernel's own ``construct`` is used
    only if the user's points are plain positions.
    """
    own = innermost(kernel)
    if not offers(own, ConstructingKernel):
        return None
    method: Any = own.construct
    if getattr(method, "__func__", None) is not Kernel.construct:
        return None if capabilities(own).has_sources else partial(_by_kernel, own)
    numbers = method.__self__.numbers
    if not divides(numbers) or (pipeline(numbers) if is_exact(numbers) else exact):
        return None
    return partial(_in_numbers, numbers)


def has_exact_numbers(kernel: object) -> bool:
    """Whether a kernel's own arithmetic is exact, division included, and not only its signs."""
    return offers(kernel, SupportsNumbers) and is_exact(kernel.numbers) and divides(kernel.numbers)


def has_rounding_numbers(kernel: object) -> bool:
    """Whether a kernel states a number type, and that type does not promise exact signs."""
    return offers(kernel, SupportsNumbers) and not is_exact(kernel.numbers)


def _by_kernel(
    kernel: Any, formula: PointFormula, table: PointTable, slots: NDArray[Any]
) -> Coordinates:
    """Call the kernel's ``construct``. If it returns ``NotImplemented``, use the exact point."""
    points = {slot: table.point(slot, table.width, kernel) for slot in np.unique(slots).tolist()}
    values: list[Exact] = []
    for row in slots.tolist():
        made = kernel.construct(formula, *(points[slot] for slot in row))
        try:
            if made is NotImplemented:
                made = formula(*([*map(rational, table.row(slot))] for slot in row))
            point = [*map(value_of, made)]
        except (TypeError, ValueError, ArithmeticError):
            point = []
        if len(point) != formula.dimension:
            raise InconsistentKernelError(
                f"the kernel {name_of(kernel)} gave {long_repr(made):.60} as the {formula.name} of "
                f"the points {table.indices[row].tolist()}; construct must return "
                f"{formula.dimension} finite numbers"
            )
        values += point
    return Coordinates.of_values(values, formula.dimension)


def _in_numbers(
    numbers: NumberType[Any], formula: PointFormula, table: PointTable, slots: NDArray[Any]
) -> Coordinates:
    """Construct the points in a number type, by running the formula on whole columns."""
    used, places = np.unique(slots, return_inverse=True)
    given = np.frompyfunc(numbers.number, 1, 1)(evolve(table.take(used), sources=None).to_array())
    kinds = {*map(type, given.flat)}
    is_binary = len(kinds) == 1 and kinds <= {float, np.float64, np.float32}
    given = given.astype(kinds.pop()) if is_binary else given
    parts = [Coordinates(np.empty((0, formula.dimension)))]
    for start in range(0, len(slots), _ROWS_AT_ONCE):
        columns = given[places.reshape(slots.shape)[start : start + _ROWS_AT_ONCE]]
        try:
            with np.errstate(all="raise", under="ignore"):
                made = np.column_stack(formula(*map(list, columns.transpose(1, 2, 0))))
            parts.append(
                Coordinates(made.astype(np.float64))
                if is_binary
                else Coordinates.of_values([*map(value_of, made.flat)], formula.dimension)
            )
        except (ArithmeticError, ValueError) as error:
            raise InconsistentKernelError(
                f"in the number type {name_of(numbers)}, some {formula.name} divides by zero or "
                f"overflows; {remedy_for(table.kernel)}"
            ) from error
    return Coordinates.stacked(parts)
