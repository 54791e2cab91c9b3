"""Exact arithmetic on expansions. The same code runs compiled and in the interpreter.

It follows Shewchuk, "Adaptive precision floating-point arithmetic and fast robust geometric
predicates". An *expansion* stands for the exact sum of some doubles, its *components*, whose bits
do not overlap.

All expansions are stored in one flat array, ``memory``, and are passed as offsets into it. Each
lists its nonzero components by increasing magnitude, followed by the marker ``END``. The caller
must make sure that nothing overflows or underflows.
"""

from collections.abc import MutableSequence, Sequence
from math import inf
from typing import TypeAlias

from .exact import product_error

Memory: TypeAlias = MutableSequence[float]

END = inf

# A result with more components than this is compressed, so that later operations are quicker.
_WORTH_COMPRESSING = 12

# A register is the room for one expansion, in doubles. A compressed expansion has at most 41
# components; docs/filters.md says why. The longest value ever stored is a partial product: a
# compressed expansion, plus another times a double. The size is not a power of two, so that
# registers do not compete for the same cache lines.
REGISTER_SIZE = 136

SPARES = 2
"""How many registers, at the start of the memory, are reserved for ``multiply``."""

# An instruction is four integers: one of these codes, and the offsets of the result and of the two
# operands.
ADD, SUBTRACT, MULTIPLY = range(3)
INSTRUCTION_SIZE = 4


def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and its exact rounding error."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def fast_two_sum(larger: float, smaller: float) -> tuple[float, float]:
    """A quicker ``two_sum``, for when it is known which term has the larger magnitude."""
    total = larger + smaller
    return total, smaller - (total - larger)


def append(memory: Memory, place: int, component: float) -> int:
    """Store a component unless it is zero, and return the next place."""
    if component == 0:
        return place
    memory[place] = component
    return place + 1


def finish(memory: Memory, place: int, greatest: float) -> int:
    """Store the last component and the end mark, and return the place of the mark."""
    end = append(memory, place, greatest)
    memory[end] = END
    return end


def add(memory: Memory, out: int, e: int, f: int, sign: float) -> int:
    """The paper's Fast-Expansion-Sum, for ``e + sign * f``. Returns the end of the result."""
    total = 0.0
    while True:
        a, b = memory[e], memory[f]
        if abs(a) < abs(b):
            smaller, e = a, e + 1
        elif b != END:
            smaller, f = sign * b, f + 1
        else:
            return finish(memory, out, total)
        total, error = two_sum(total, smaller)
        out = append(memory, out, error)


def scale(memory: Memory, out: int, e: int, factor: float) -> int:
    """The paper's Scale-Expansion, for ``e * factor``. Returns the end of the result."""
    total = 0.0
    while memory[e] != END:
        component = memory[e]
        total, error = two_sum(total, product_error(component, factor))
        out = append(memory, out, error)
        total, error = fast_two_sum(component * factor, total)
        out = append(memory, out, error)
        e += 1
    return finish(memory, out, total)


def compress(memory: Memory, e: int, end: int) -> int:
    """The paper's Compress, in place. The greatest component is then within an ulp of the sum."""
    total, bottom = 0.0, end
    for place in range(end - 1, e - 1, -1):
        total, error = two_sum(total, memory[place])
        if error != 0:
            bottom -= 1
            memory[bottom], total = total, error
    for place in range(bottom, end):
        total, error = fast_two_sum(memory[place], total)
        e = append(memory, e, error)
    return finish(memory, e, total)


def shortened(memory: Memory, e: int, end: int) -> int:
    return compress(memory, e, end) if end - e > _WORTH_COMPRESSING else end


def multiply(memory: Memory, out: int, e: int, f: int) -> int:
    """The sum of ``e`` times each component of ``f``. Returns the end of the result."""
    if memory[f] == END:
        return finish(memory, out, 0.0)
    count = 1
    while memory[f + count] != END:
        count += 1
    # The running sum alternates between two registers. Start so that it finishes in ``out``.
    term, spare = 0, REGISTER_SIZE
    here, there = (out, spare) if count % 2 else (spare, out)
    end = scale(memory, here, e, memory[f])
    for place in range(f + 1, f + count):
        shortened(memory, here, end)
        scale(memory, term, e, memory[place])
        end = add(memory, there, here, term, 1.0)
        here, there = there, here
    return end


def run(memory: Memory, program: Sequence[int], length: int) -> float:
    """Carry out one or more instructions. Returns the last result to within an ulp."""
    out = end = 0
    for k in range(0, length, INSTRUCTION_SIZE):
        operation, out, e, f = program[k], program[k + 1], program[k + 2], program[k + 3]
        if operation == MULTIPLY:
            end = multiply(memory, out, e, f)
        else:
            end = add(memory, out, e, f, 1.0 if operation == ADD else -1.0)
        end = shortened(memory, out, end)
    end = compress(memory, out, end)
    return memory[end - 1] if end > out else 0.0


PARTS = (
    *(two_sum, fast_two_sum, product_error, append, finish),
    *(add, scale, compress, shortened, multiply),
)
"""The functions that ``run`` calls, which must be compiled together with it."""
