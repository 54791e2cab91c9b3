"""A test of each way in which we use Numba and llvmlite, for versions that we have not tested."""

import contextlib
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir

from . import checked, disk_cache, signals, versions
from .entry import Entry
from .fingerprint import fingerprint
from .front_end import register_step
from .internals import types, using_llvm
from .interpreter import machine_code_only
from .lowering import ADDRESS, I64
from .machine import Library, address_of, begin, python_caller
from .record import Doubles, Int32s, Record

_OVERFLOWED = -1
_TIMEOUT_SECONDS = 300


def require_working_compiler() -> None:
    """Raise unless the installed versions are tested ones, or pass the self-test.

    A pass is stored in the cache, so the self-test runs only once.
    """
    if versions.are_tested():
        return
    with signals.deferred():
        key = f"self-test {fingerprint(run)}"
        if disk_cache.load(key) is None:
            _try_in_new_process()
            run()
            disk_cache.save(key, b"passed")


def run() -> None:
    with versions.explaining_failures():
        if not _entry_works():
            raise versions.unsupported("a compiled algorithm gave a wrong result in a self-test")
        if not _checked_function_works():
            raise versions.unsupported("compiled arithmetic gave a wrong result in a self-test")


def _try_in_new_process() -> None:
    """Run the self-test in a child process first, so that a crash cannot end the user's process."""
    if not Path(sys.executable or "").name.lower().startswith("python"):  # Python is embedded
        return
    command = sys.executable, "-c", f"from {__name__} import run; run()"
    with contextlib.suppress(OSError), tempfile.TemporaryDirectory() as cache:
        settings = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_CACHE_DIR": cache}
        status = subprocess.run(
            command, env=os.environ | settings, capture_output=True, timeout=_TIMEOUT_SECONDS
        ).returncode
        if status not in (0, 1):  # 1 is an exception, which the run in this process will raise
            raise versions.unsupported(f"a self-test crashed, with status {status}")


class _Sample(Record):
    items: Int32s
    values: Doubles
    total: int

    def add(self, item: int) -> None:
        self.total += item * item


def _quotient(a: float, b: float = 0.0) -> float:
    return a / b


def _sample_algorithm(sample: _Sample, divisor: int) -> tuple[int, int]:
    for k in range(len(sample.items)):
        sample.add(sample.items[k])
    large, third, three = sample.values[0], sample.values[1], sample.values[2]
    sample.values[0] = (large + three) - large  # 3 if the sum is reordered
    sample.values[1] = third * three - 1.0  # not 0 if the product is fused with the difference
    sample.values[2] = _quotient(three)
    return sample.items[0] // divisor, sample.items[0] % divisor


register_step(_quotient)


def _entry_works() -> bool:
    """Test records, steps and entries, with Python's integer division and IEEE arithmetic."""
    entry = Entry(_sample_algorithm)
    for _ in range(2):  # the second call goes straight from the dispatcher to the machine code
        items, values = np.array([-7, 2**30], np.int32), np.array([2.0**60, 1 / 3, 3.0])
        sample = _Sample(items=items, values=values)
        with machine_code_only():
            found = entry(sample, 2), sample.total, values.tolist()
        if found != ((-4, 1), 49 + 2**60, [0.0, 0.0, math.inf]):
            return False
    return True


def _checked_function_works() -> bool:
    """Test that emitted code can call a user's function, and that an overflow in it raises."""
    with using_llvm():
        checked.load_runtime()
        (product,) = checked.compiled_copies(lambda a, b: a * b)
        code, symbol, _ = checked.llvm_code(product, types.int64(types.int64, types.int64))
    multiply = python_caller(address_of(_emit_call, code, symbol), 2)
    return (multiply(0, 6, 7), multiply(0, 2**40, 2**40)) == (42, _OVERFLOWED)


def _emit_call(module: Any, name: str, code: str, symbol: str) -> Library:
    function, builder = begin(module, name, 2)
    kind = ir.FunctionType(ir.IntType(32), [ADDRESS, ADDRESS, I64, I64])
    result, exception = builder.alloca(I64), builder.alloca(I64)
    status = builder.call(
        ir.Function(module, kind, symbol), [result, exception, *function.args[1:]]
    )
    succeeded = builder.icmp_signed("==", status, status.type(0))
    builder.ret(builder.select(succeeded, builder.load(result), I64(_OVERFLOWED)))
    return Library(code, is_inlined=True)
