"""An exact orientation test in your own Numba loop, on points where doubles go wrong."""

from typing import Any

import numba
import numpy as np

import truesign as ts

orient = ts.make_kernel().jit(ts.formulas.orient2d)


def wrong_turns(xs: Any) -> tuple[int, int]:
    """Count the wrong turns. The line is y = x, so the true turn is the sign of y - x."""
    by_doubles = by_kernel = 0
    for i in numba.prange(len(xs)):
        for y in xs:
            x = xs[i]
            naive = (12 - x) * (24 - y) - (12 - y) * (24 - x)
            by_doubles += np.sign(naive) != np.sign(y - x)
            by_kernel += orient((x, y), (12.0, 12.0), (24.0, 24.0)) != np.sign(y - x)
    return by_doubles, by_kernel


by_doubles, by_kernel = numba.njit(parallel=True)(wrong_turns)(0.5 + np.arange(256) * 2.0**-53)
print(f"doubles: {by_doubles} wrong turns")
print(f"kernel: {by_kernel} wrong turns")

# The same function can be called from Python, and from C through `orient.ctypes`.
print(orient((0, 0), (1, 0), (0, 1)))
