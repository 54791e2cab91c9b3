"""A copy of an assembled kernel that logs each predicate call, and gives the same answers."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from ...kernel.asking import Decision
from ...kernel.assembled import Kernel, PointLike
from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import Answers, decide_rows
from ...kernel.compiler.conversion import read_arguments
from ...kernel.dispatch import make_point
from ...kernel.inputs.columns import columns_of
from ...kernel.inputs.options import reusable
from ...kernel.point import Point
from ...kernel.predicate import Predicate, require_predicate
from ...numbertypes.protocol import Sign
from .question_log import CompiledOrder, PredicateLog, QuestionLog

if TYPE_CHECKING:
    from ...kernel.compiler.jit.function import Jitted

_lock = threading.RLock()


@frozen(repr=False, getstate_setstate=False)
class LoggingKernel(Kernel):
    """A kernel that writes each call to a log.

    It is a subclass and not a wrapper, so its points and constructions are the real ones. The
    kernels that ``unperturbed``, ``fitted`` and ``replacing`` return write to the same log.
    """

    log: QuestionLog = field(kw_only=True)
    _plain: Kernel = field(init=False, eq=False)
    _predicate_logs: dict[Predicate, PredicateLog | None] = field(
        init=False, eq=False, factory=dict
    )
    _orders: dict[int, CompiledOrder | None] = field(init=False, eq=False, factory=dict)
    _jitted: set[Predicate] = field(init=False, eq=False, factory=set)

    @classmethod
    def of(cls, kernel: Kernel, log: QuestionLog) -> Self:
        return cls(**_parts(kernel), log=log)

    def __attrs_post_init__(self) -> None:
        Kernel.__attrs_post_init__(self)
        object.__setattr__(self, "_plain", Kernel(**_parts(self)))

    def compare(self, p: PointLike, q: PointLike) -> Sign:
        points = self._points((p, q))
        width, other_width = len(points[0].given), len(points[1].given)
        with _lock:
            if width not in self._orders:
                can_bind = width in (2, 3) and capabilities(self._plain).is_compiled
                self._orders[width] = CompiledOrder(self._plain, width) if can_bind else None
            order = self._orders[width] if width == other_width else None
            return self.log.compare(self._plain, points, order)

    def sign(self, predicate: Predicate, /, *points: PointLike, **scalars: Any) -> Sign:
        self.log.calls_in_python += predicate not in self._jitted
        return Kernel.sign(self, predicate, *points, **scalars)

    def jit(self, predicate: Predicate, /) -> "Jitted":
        """Like ``Kernel.jit``. The calls reach ``sign``, but do not count as calls from Python."""
        self._jitted.add(predicate)
        return Kernel.jit(self, predicate)

    def _sign_of_points(self, predicate: Predicate, points: Sequence[Point]) -> int:
        with _lock:
            if predicate not in self._predicate_logs:
                self._predicate_logs[predicate] = self.log.log_for(self._plain, predicate)
            if (part := self._predicate_logs[predicate]) and (slots := part.slots(points)):
                return part.ask(slots, self.log.begin(predicate.name))
            return self._decision(predicate, points).sign

    def _decision(self, predicate: Predicate, own: Sequence[Point]) -> Decision:
        with _lock:
            return self.log.decide(self._plain, predicate, own)

    def signs(
        self,
        predicate: Predicate,
        /,
        *points: Any,
        indices: Sequence[Any] | None = None,
        **scalars: Any,
    ) -> NDArray[np.int8]:
        return self._rows(predicate, points, indices, scalars).signs

    def stages(
        self,
        predicate: Predicate,
        /,
        *points: Any,
        indices: Sequence[Any] | None = None,
        **scalars: Any,
    ) -> list[str]:
        return self._rows(predicate, points, indices, scalars).stages

    def _rows(
        self, predicate: Predicate, arguments: Sequence[Any], indices: Any, scalars: dict[str, Any]
    ) -> Answers:
        """Evaluate and log many rows: in bulk if machine code can answer, and else one by one."""
        require_predicate(predicate, len(arguments))
        plain, arguments = self._plain, [*map(reusable, arguments)]
        columns = columns_of(arguments, partial(read_arguments, plain, predicate), indices)
        is_compiled = all(capabilities(plain).is_compiled_on(column.points) for column in columns)
        if scalars or predicate.scalars or capabilities(plain).is_opaque or not is_compiled:
            return decide_rows(self, predicate, arguments, indices, scalars)

        def ask(kernel: Kernel) -> Answers:
            return decide_rows(kernel, predicate, arguments, indices)

        def question(row: int) -> tuple[int, list[Point]]:
            return moment, [make_point(plain, *column.item(row)) for column in columns]

        with _lock:
            answers = ask(plain)
            moment = self.log.begin(predicate.name, len(answers.codes))
            self.log.record(plain, predicate, answers, ask, question)
        return answers

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        self.log.has_left_process = True
        return partial(Kernel, **_parts(self)), ()


def _parts(kernel: Kernel) -> dict[str, Any]:
    return {
        "numbers": kernel.numbers,
        "perturbation": kernel.perturbation,
        "space": kernel.space,
        "replacements": kernel._replacements,
        "chart": kernel._traced_space,
        "takes_shortcuts": kernel._takes_shortcuts,
    }
