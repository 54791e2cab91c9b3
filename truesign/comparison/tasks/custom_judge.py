"""Calling the ``judge`` and ``reference`` that a user gave, and interpreting their answers."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from ...kernel.capabilities import capabilities
from ...kernel.formulas import ORIENTATION
from ...kernel.registry import as_kernel, exact_twin, make_kernel
from ...numbertypes.errors import InconsistentKernelError, InputError
from ..judging.differences import difference, shown
from ..judging.judges import Fault
from ..judging.meshes import SimplexSet
from ..judging.values import MAPPING, Composite, drained
from .functions import parameters_of, takes, with_kernel
from .task import Task

VALID, WRONG, UNJUDGED = "valid", "wrong", "unjudged"

_POINTS, _RESULT, _EXPECTED, _KERNEL = "points", "result", "expected", "kernel"
# What to pass to a judge's parameter, by the parameter's name.
_ROLES = {
    **dict.fromkeys(("points", "pts", "p"), _POINTS),
    **dict.fromkeys(("result", "found", "got", "actual"), _RESULT),
    **dict.fromkeys(("expected", "reference", "ref", "exact", "truth", "want"), _EXPECTED),
    **dict.fromkeys(("b", "a2"), _EXPECTED),  # as in numpy.allclose and array_equal
    "kernel": _KERNEL,
}


class Verdict(NamedTuple):
    outcome: str
    detail: str = ""
    witnesses: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    error_ulps: float | None = None


@frozen(eq=False)
class CustomJudge:
    """A user's judge and reference, or the exact kernel's result, in place of a built-in judge."""

    judge: Callable[..., Any] | None = None
    roles: tuple[str, ...] = ()
    """What to pass for each of the judge's parameters, such as ``"points"`` or ``"result"``."""
    kernel: Any = None
    """The reference, if that is a kernel or its name."""
    function: Callable[..., Any] | None = None
    """The reference, if it is a function."""
    caveat: str = ""
    """A note to add to each result that the judge accepts."""
    known: list[tuple[Any, Any]] = field(factory=list)
    """Cached runs of the reference on all the points, as pairs ``((kernel, kind), run)``."""

    @classmethod
    def of(cls, judge: Any, reference: Any) -> "CustomJudge":
        """Raises ``InputError`` if the judge or the reference has no valid form."""
        roles = () if judge is None else _roles(judge, reference is not None)
        if reference is None:
            return cls(judge, roles)
        if isinstance(reference, str):
            as_kernel(reference)
            return cls(judge, roles, kernel=reference)
        if hasattr(reference, "point") or hasattr(reference, "adopt"):
            return cls(judge, roles, kernel=as_kernel(reference))
        if not callable(reference):
            raise InputError(
                f"a reference is a kernel, its name or a function, not {reference!r:.60}; "
                "for a known result, give lambda points: result"
            )
        if not (takes(reference, 0) or takes(reference, 0, 0) or takes(reference, 0, kernel=0)):
            raise InputError("a reference function must take (points) or (points, kernel)")
        return cls(judge, roles, function=reference)

    @classmethod
    def by_its_own_answers(cls) -> "CustomJudge":
        """A judge that calls ``validate``, for points that no built-in exact kernel can take."""
        caveat = (
            "it is judged by its kernel's own answers; give a reference for an independent check"
        )
        return cls(lambda result: result.validate(), (_RESULT,), caveat=caveat)

    @property
    def is_users(self) -> bool:
        return self.judge is not None or self.has_reference

    @property
    def has_reference(self) -> bool:
        return self.kernel is not None or self.function is not None

    @property
    def compares(self) -> bool:
        """Whether a result must equal the reference's. False if the judge compares them itself."""
        return self.judge is None or (self.has_reference and _EXPECTED not in self.roles)

    def kernel_for(self, kernel: Any, has_coordinates: bool) -> Any:
        """The kernel that computes the expected result for ``kernel``.

        It is None if only ``kernel`` itself can take the points.
        """
        if isinstance(self.kernel, str):  # a name has no space, so keep the kernel's space
            named, space = as_kernel(self.kernel), capabilities(kernel).space
            return evolve(named, space=space.definition) if space else named
        if self.kernel is not None:
            return self.kernel
        return (
            None if capabilities(kernel).is_opaque and not has_coordinates else exact_twin(kernel)
        )

    def expected(self, task: Task, kernel: Any) -> Any:
        """Compute the expected result. ``kernel`` is the reference's kernel."""
        if (function := self.function) is None:
            return task.prepare()(kernel)
        call = partial(function, task.as_given())
        wants_kernel = _KERNEL in parameters_of(function) or not takes(call)
        return drained(with_kernel(call)(kernel) if wants_kernel else call())

    def verdict(self, task: Task, result: Any, kernel: Any) -> Verdict:
        """Call the judge on a result. ``kernel`` is the reference's kernel."""
        assert self.judge is not None
        given = {_POINTS: task.as_given(), _RESULT: result, _KERNEL: kernel}
        if _EXPECTED in self.roles:
            try:
                given[_EXPECTED] = self.expected(task, kernel)
            except Exception as error:
                return Verdict(UNJUDGED, f"the reference failed: {type(error).__name__}: {error}")
        keywords = {role: given[role] for role in _keywords(self.judge)}
        arguments = [given[role] for role in self.roles if role not in keywords]
        try:
            verdict = _as_verdict(self.judge(*arguments, **keywords))
        except (AssertionError, InconsistentKernelError) as objection:
            return Verdict(WRONG, str(objection) or "an assertion of the judge failed")
        return verdict._replace(notes=(self.caveat,)) if self.caveat else verdict


def _roles(judge: Any, has_reference: bool) -> tuple[str, ...]:
    """What to pass for each parameter of the judge, found from their names or their number."""
    if not callable(judge):
        raise InputError(f"a judge is a function judge(points, result), not {judge!r:.60}")
    kinds = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
    positional = [p for p in parameters_of(judge).values() if p.kind in kinds]
    names = [p.name.strip("_") for p in positional if p.default is p.empty]
    named = [_ROLES.get(name) for name in names] or [None, None]
    count, keywords = len(named) - (_KERNEL in named), _keywords(judge)
    wants_expected = has_reference or _EXPECTED in named or named[0] == _RESULT
    wants_expected &= _EXPECTED not in keywords
    usual: Sequence[str] = (_POINTS, _RESULT, _EXPECTED)[:count]
    if count == 1 or (count == 2 and wants_expected and _POINTS not in named):
        usual = (_RESULT, _EXPECTED)[:count]
    rest = (role for role in usual if role not in named)
    roles = tuple(role or next(rest, "") for role in named)
    if "" in roles or _RESULT not in roles or not takes(judge, *roles, **keywords):
        raise InputError(
            "a judge must take (points, result), (result, expected) or (points, result, expected)"
        )
    return (*roles, *keywords)


def _keywords(judge: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The judge's parameters ``kernel`` and ``expected``, if they are to be passed by keyword.

    That is so if they default to None, or are keyword-only and have no default.
    """
    return {
        name: p
        for name, p in parameters_of(judge).items()
        if name in (_KERNEL, _EXPECTED)
        and p.kind is not p.POSITIONAL_ONLY
        and (p.default is None or (p.default is p.empty and p.kind is p.KEYWORD_ONLY))
    }


def _as_verdict(answer: Any) -> Verdict:
    match answer:
        case None | "":
            return Verdict(VALID)
        case str():
            return Verdict(VALID) if answer == VALID else Verdict(WRONG, answer)
        case (bool() | np.bool_() as is_good, str() as reason):
            return Verdict(VALID) if is_good else Verdict(WRONG, reason)
        case bool() | np.bool_() | np.ndarray() if np.asarray(answer).dtype == bool:
            return Verdict(VALID) if np.all(answer) else Verdict(WRONG, "the judge rejected it")
    return Verdict(UNJUDGED, f"the judge returned {answer!r:.60}, and not True, False or a reason")


def difference_of_form(found: Any, expected: Any) -> str:
    """A message if the result and the reference have forms that can never be equal, or else ""."""
    if isinstance(expected, SimplexSet):
        is_flat = isinstance(found, tuple | frozenset) and {*map(type, found)} == {int}
        is_other = is_flat and expected.ids.shape[1] > 1
    else:
        is_object = isinstance(expected, Composite) and expected.parts and expected.kind != MAPPING
        is_other = bool(is_object) and isinstance(found, tuple | frozenset | SimplexSet)
    if not is_other:
        return ""
    return (
        f"result is {shown(found)}, which cannot be compared with {shown(expected)}; "
        "give a judge, or a reference that returns the same form"
    )


def difference_from_peer(found: Any, expected: Any, task: Task) -> Fault | None:
    """Compare with the result of another implementation, which may list corners in any order.

    If either result is a set, order is ignored.
    """
    count, meshes = len(task.points), task.meshes
    ours, theirs = meshes.of_whole(found), meshes.of_whole(expected)
    is_mesh = any(isinstance(value, SimplexSet) for value in (found, expected))
    if ours and theirs and is_mesh:
        if fault := difference(ours.unoriented(), theirs.unoriented(), count):
            return fault
        if ours is not found or _is_positive(ours, task):
            return None
    elif {type(found), type(expected)} == {tuple, frozenset} and len(found) == len(expected):
        return difference(frozenset(found), frozenset(expected), count)
    return difference(found, expected, count)


def _is_positive(mesh: SimplexSet, task: Task) -> bool:
    """Whether no simplex is inverted. Always True for facets, whose orientation is free."""
    places, corners = task.positions, mesh.ids.T
    if not task.has_coordinates or mesh.added or len(corners) != places.width + 1:
        return True
    exact = make_kernel("filtered", "none")
    return bool((exact.signs(ORIENTATION[places.width], *map(places.take, corners)) >= 0).all())
