"""Your own compiled predicate in truesign's algorithms. It shows where a tolerance goes wrong."""

import ctypes
from typing import Any

import numba

import truesign as ts
from truesign.generators import grid, rotated_grid


def with_tolerance(p: Any, q: Any, r: Any, s: Any) -> float:
    """The in-circle test with a tolerance, as in many programs: a small value counts as zero."""
    ax, ay, bx, by = p[0] - s[0], p[1] - s[1], q[0] - s[0], q[1] - s[1]
    cx, cy = r[0] - s[0], r[1] - s[1]
    value: float = (
        (ax * ax + ay * ay) * (bx * cy - by * cx)
        - (bx * bx + by * by) * (ax * cy - ay * cx)
        + (cx * cx + cy * cy) * (ax * by - ay * bx)
    )
    return value if abs(value) > 1e-9 else 0.0


def from_library(path: str, name: str) -> Any:
    """Load a C function ``double name(const double *p, ...)`` that takes four points."""
    function = ctypes.CDLL(path)[name]
    function.argtypes = [ctypes.POINTER(ctypes.c_double)] * 4
    function.restype = ctypes.c_double
    return function


# For a C library, pass from_library("./libpredicates.so", "incircle") instead.
kernel = ts.make_kernel().replacing(incircle=numba.njit(with_tolerance))
print(kernel.name, kernel.stages(ts.formulas.incircle, (0, 0), (1, 0), (1, 1), [(0, 2), (0, 1)]))

for name, points in ("grid", grid(400)), ("rotated grid", rotated_grid(400)):
    (trial,) = ts.compare(points, [kernel]).trials
    print(f"{name}: {trial.outcome}, wrong signs: {any((trial.wrong_signs or {}).values())}")
