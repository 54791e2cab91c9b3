"""Checks for the default floating-point mode, which all the error bounds assume.

Another library in the same process can change the mode at any time.
"""

import sys

from .errors import TruesignError

# These are variables because Python evaluates an expression of literals only once, at compile time.
_LEAST_NORMAL = sys.float_info.min
_UNDER_HALF_AN_ULP, _OVER_HALF_AN_ULP = sys.float_info.epsilon / 4, sys.float_info.epsilon * 0.75


def require_default_arithmetic() -> None:
    """Raise an error unless this thread rounds to nearest and keeps subnormal numbers."""
    if _LEAST_NORMAL * 0.5 * 2.0 != _LEAST_NORMAL:
        raise _changed(
            "flushes subnormal numbers to zero, which a library built with -ffast-math can cause"
        )
    if 1.0 + _UNDER_HALF_AN_ULP != 1.0 or 1.0 + _OVER_HALF_AN_ULP == 1.0:
        raise _changed(
            "does not round to nearest, since some library has set another rounding mode"
        )


def _changed(how: str) -> TruesignError:
    return TruesignError(
        f"no sign can be trusted in this floating-point mode: the processor {how}; restore the "
        "default mode, with fesetenv(FE_DFL_ENV), or do not load that library in this process"
    )
