"""The processors that code is made for: a few levels of a family, so that a cache can travel."""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba import config
from numba.core.codegen import get_host_cpu_features

_X86_64_V2 = "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3"
_X86_64 = {
    "x86-64-v3": f"{_X86_64_V2} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64": "",
}
_ANY_OTHER = {"": ""}  # LLVM's default, which the whole family runs


def family() -> str:
    return str(llvm.get_process_triple())


def levels() -> dict[str, str]:
    """Those of this family, best first, each with the features that it needs."""
    return _X86_64 if family().startswith("x86_64") else _ANY_OTHER


@cache
def own_level() -> str:
    """The best that this processor runs, and that Numba's settings allow."""
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    present = {feature[1:] for feature in features.split(",") if feature.startswith("+")}
    return next(level for level, needed in levels().items() if present >= {*needed.split()})


def target(level: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(family()).create_target_machine(cpu=level, opt=2, jit=True)
