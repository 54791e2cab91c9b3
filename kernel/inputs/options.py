"""Checks of options that several public functions take."""

import math
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

from ...numbertypes.errors import InputError


def require_count(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r:.60}")


def require_seconds(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= math.inf:
        raise InputError(f"{name} must be a positive number of seconds, not {value!r:.60}")


def require_function(name: str, value: Any) -> None:
    if not callable(value):
        raise InputError(f"{name} must be a function, not {value!r:.60}")


def require_progress(value: Any) -> None:
    """``False`` is accepted in place of None."""
    if not (callable(value) or value is None or (isinstance(value, int) and not value)):
        raise InputError(f"progress must be a function of (done, total) or None, not {value!r:.60}")


def reusable(items: Any) -> Any:
    """An iterator as a list, so that it can be read twice. Anything else is returned unchanged."""
    return list(items) if isinstance(items, Iterator) else items
