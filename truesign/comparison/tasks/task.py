"""What is compared: how to run an algorithm on given points, and how to read its result."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from ...algorithms.preparation.hilbert_sort import along_curve
from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import read_points
from ...kernel.dispatch import gram_of
from ...kernel.formulas import DIMENSIONS
from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.inputs.own import as_items
from ...kernel.registry import exact_twin
from ..judging.cells import Ids, Mask, in_order
from ..judging.judges import Fault, Judge
from ..judging.meshes import ExactRow, MeshReader
from ..judging.values import Composite, Flattener, UnreadableError

OUTSIDE = -1
"""In a branch of a face tree, the corner that stands for the outer face."""


class Output(NamedTuple):
    """An algorithm's result as plain data: rows of ids, and a plain value for a custom judge."""

    dimension: int
    cells: Ids | None
    fault: Fault | None = None
    added: tuple[ExactRow, ...] = ()
    """The corners that are not input points. Their ids follow those of the input points."""
    value: Any = None
    unreadable: str = ""
    """Why the result could not be converted to ``value``. Empty if it could."""
    caveats: tuple[str, ...] = ()
    """Notes on what the value does not cover."""

    def repeats(self, other: "Output") -> bool:
        """Whether both outputs are the same."""
        return self.value == other.value and np.array_equal(self.cells, other.cells)  # type: ignore[arg-type]


def cells_of(output: Output) -> Ids:
    """The cells of an output that is known to have them."""
    assert output.cells is not None
    return output.cells


@frozen(eq=False, slots=False)
class Task(ABC):
    """An algorithm with its input. Subclasses say how to run it and how to read its result."""

    points: Coordinates
    method: Any
    removed: Mask
    """Which rows the algorithm ``remove`` takes out."""
    exact_kernel: Any = field(default=None, kw_only=True)
    """An exact kernel with the space in which results are judged. None if there is no space."""
    given: Any = field(default=None, kw_only=True)
    """The user's own list or array, if the algorithm gets that instead of ``points``."""
    has_coordinates: bool = field(default=True, kw_only=True)
    """If false, only the user's kernel can read the points, and ``points`` holds zeros."""

    name: ClassVar[str]
    methods: ClassVar[tuple[str, ...]] = ("auto",)
    schemes: ClassVar[tuple[str, ...] | None] = ("none",)
    """The perturbations that are worth trying; None for all."""
    takes: ClassVar[tuple[str, ...]] = ()
    """The names of the further options that the task accepts."""
    usual_kernels: ClassVar[tuple[str, ...]] = tuple(
        f"{numbers}+none" for numbers in ("float32", "float", "rational", "static", "filtered")
    )

    @abstractmethod
    def prepare(self) -> Callable[[Any], Any]:
        """Do the set-up that is not timed, and return the work as a function of the kernel."""

    @abstractmethod
    def output(self, made: Any, kernel: Any) -> Output:
        """Convert the result of the function from ``prepare`` to plain data."""

    def check(self, output: Output, may_be_flat: bool) -> tuple[Fault | None, Mask | None]:
        """The first fault that the built-in judge finds, and which simplices are flat, if known."""
        return output.fault, None

    @property
    def title(self) -> str:
        return self.name

    def as_given(self) -> Any:
        """A fresh copy of the points, for a user's function that may change them."""
        if self.given is None:
            return self.points.to_array().copy()
        if isinstance(self.given, list) and self.has_coordinates:
            return [*map(copy.copy, self.given)]
        return self.given.copy()

    def to_array(self) -> NDArray[Any]:
        """The points for a report. The user's own objects are not converted."""
        if self.has_coordinates:
            return self.points.to_array()
        is_array = isinstance(self.given, np.ndarray)
        return read_only(self.given.copy() if is_array else as_items(self.given, "points"))

    def with_value(self, output: Output, made: Any) -> Output:
        """Add the result as a plain value to the output, for comparison with a reference."""
        flatten = Flattener(self.meshes)
        try:
            value = flatten(made)
        except (UnreadableError, RecursionError) as error:
            return output._replace(unreadable=f"{error}; give a judge")
        if flatten.unread and value == Composite(min(flatten.unread)):
            return output._replace(unreadable=f"a {value.kind} has no state; give a judge")
        caveats = [f"the {kind} in its result was not compared" for kind in sorted(flatten.unread)]
        caveats += ["it returns None, so only its signs are checked"] * (made is None)
        return output._replace(value=value, caveats=tuple(caveats))

    def take(self, rows: Ids) -> Self:
        """The same task on these rows, in this order."""
        given = self.given
        if given is not None:
            given = [given[row] for row in rows] if isinstance(given, list) else given[rows]
        return evolve(self, points=self.points.take(rows), removed=self.removed[rows], given=given)

    def under(self, kernel: Any) -> Self:
        """The task in a kernel's space, in which more rows may be duplicates."""
        if capabilities(kernel).space is None or not self.has_coordinates:
            return self
        seen = evolve(self, exact_kernel=exact_twin(kernel).unperturbed)
        return evolve(seen, removed=self.removed[seen.first_rows])

    def renamed(self, output: Output, rows: Ids) -> Output:
        """Convert the output of ``take(rows)`` to this task's ids.

        A duplicate gets the id of the first row with the same position.
        """
        names = np.append(self.first_rows[rows], OUTSIDE).astype(np.int32)
        return output._replace(cells=names[cells_of(output)])

    def fingerprint(self, output: Output) -> object:
        """A value that is equal for equal results."""
        cells = cells_of(output)
        return cells.shape, self.normal_form(cells).tobytes()

    def normal_form(self, cells: Ids) -> Ids:
        return in_order(np.sort(cells, axis=1))

    @cached_property
    def positions(self) -> Coordinates:
        return evolve(read_points(self.exact_kernel, self.points, DIMENSIONS), sources=None)

    @cached_property
    def first_rows(self) -> Ids:
        """For each row, the first row that has the same position."""
        first = np.arange(len(self.points))
        if not self.has_coordinates:
            return first
        repeats, originals = along_curve(self.positions, self.positions.width, 1)[1].T
        first[repeats] = originals
        return first

    @cached_property
    def meshes(self) -> MeshReader:
        if self.has_coordinates:
            return MeshReader(len(self.points), self.points, self.points.width)
        first = self.given[0] if len(self.given) else ()
        is_row = isinstance(first, list | tuple) or (isinstance(first, np.ndarray) and first.ndim)
        return MeshReader(len(self.points), None, len(first) if is_row else 0)

    @property
    def input(self) -> Any:
        """The points to pass to a built-in algorithm."""
        return self.points if self.has_coordinates else self.given

    @cached_property
    def judge(self) -> Judge:
        rows, gram = (
            self.first_rows[~self.removed],
            gram_of(self.exact_kernel, self.positions.width),
        )
        return Judge(self.positions, np.unique(rows), gram)
