"""The adaptive stages of the number type ``expansion``.

They follow Shewchuk, "Adaptive precision floating-point arithmetic and fast robust geometric
predicates". The steps in doubles are emitted for each formula. The steps in expansions are stored
as a constant program, which one compiled loop interprets. That keeps the code of a large formula
small.
"""

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from typing import Any

from llvmlite import ir

from ....numbertypes import expansion_arithmetic
from ....numbertypes.builtin.expansion import Program, attempts, program_of
from ....numbertypes.error_bound import PRECISION
from ....numbertypes.expansion_arithmetic import END
from ....numbertypes.formula import Formula
from ...pipeline.stages import Stage
from ...runtime import front_end, machine
from ...runtime.fingerprint import fingerprint
from ...runtime.internals import types, using_llvm
from ...runtime.lowering import ADDRESS, F64, I64
from ...runtime.waiting import compiling
from .floats import Double
from .frame import I32, Frame

for _part in expansion_arithmetic.PARTS:
    front_end.register_step(_part)


def emit_expansions(frame: Frame, formula: Formula, as_published: bool) -> None:
    """Decide if the inputs are doubles in the formula's range, or else fall through."""
    if not (program := program_of(formula)):
        return
    builder = frame.builder
    inputs = {key: Double(builder, value) for key, value in frame.doubles(formula).items()}
    in_range = (_is_in_range(program, value) for value in inputs.values())
    are_doubles = builder.not_(frame.has_wide_input(formula))
    with builder.if_then(reduce(builder.and_, in_range, are_doubles), likely=True):
        run = _Memory(frame, program).run
        for attempt in attempts(
            formula, inputs, lambda c: Double(builder, F64(c)), run, as_published
        ):
            with builder.if_then(attempt.is_sure):
                frame.conclude(attempt.value.value, Stage.EXPANSION_A + attempt.stage)


def _is_in_range(program: Program, value: Double) -> Any:
    """The compiled form of ``is_in_range``.

    Adding and then subtracting ``rounder`` rounds any smaller magnitude to the grid.
    """
    builder, size, rounder = value.builder, abs(value), program.grid * 2 ** (PRECISION - 1)
    is_unmoved = builder.fcmp_ordered("==", (size + rounder - rounder).value, size.value)
    is_on_grid = builder.or_(size >= rounder, is_unmoved)
    return builder.and_(is_on_grid, builder.fcmp_ordered("<=", size.value, F64(program.largest)))


class _Memory:
    """The memory, on the stack, in which a program of expansion steps runs."""

    def __init__(self, frame: Frame, program: Program) -> None:
        self._builder, self._program, module = frame.builder, program, frame.function.module
        self._doubles = frame.variable(F64, program.memory_size)
        self._result, self._exception = frame.variable(F64), frame.variable(I64)
        array = ir.ArrayType(I64, len(program.instructions))
        self._instructions = ir.GlobalVariable(module, array, "instructions")
        self._instructions.initializer = array([*program.instructions])
        self._instructions.global_constant = True
        # Numba's calling convention: pointers for the result and an exception, then the arguments.
        kind = ir.FunctionType(I32, [F64.as_pointer(), ADDRESS, F64.as_pointer(), ADDRESS, I64])
        self._run = ir.Function(module, kind, load_arithmetic())

    def run(self, leaves: Mapping[int, Sequence[Double]]) -> Double:
        builder, program = self._builder, self._program
        for place, constant in program.constants.items():
            self._store(I64(place), F64(constant))
        for leaf, parts in leaves.items():
            end = I64(program.leaves[leaf])
            for part in parts:
                self._store(end, part.value)
                is_kept = builder.fcmp_ordered("!=", part.value, F64(0))
                end = builder.add(end, builder.zext(is_kept, I64))
            self._store(end, F64(END))
        instructions = builder.bitcast(self._instructions, ADDRESS), I64(len(program.instructions))
        builder.call(self._run, [self._result, self._exception, self._doubles, *instructions])
        return Double(builder, builder.load(self._result))

    def _store(self, place: Any, value: Any) -> None:
        self._builder.store(value, self._builder.gep(self._doubles, [place]))


@cache
def load_arithmetic() -> str:
    """Load ``expansion_arithmetic.run``, which every formula calls, and return its symbol."""
    name = "truesign_" + fingerprint(_translated, front_end.HOOKS, machine.install, operators=True)
    with using_llvm():
        if not machine.find(name):
            with compiling("the arithmetic of expansions", is_long=True):
                machine.install(name, _translated(name))
    return name


def _translated(name: str) -> Any:
    """``run`` as an LLVM module. Numba sets no flag that would fuse or reorder its operations."""
    kinds = types.CPointer(types.float64), types.CPointer(types.int64), types.int64
    _, symbols, code = front_end.translate(expansion_arithmetic.run, kinds, is_entry=False)
    return machine.standalone(code.linked(), symbols.llvm_func_name, name)
