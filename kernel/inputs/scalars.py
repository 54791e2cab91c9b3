"""The values that a caller gives for a predicate's scalars."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...numbertypes.errors import InputError
from ...numbertypes.exact import to_exact
from .coordinates import Coordinates, as_coordinates


def exact_scalar(name: str, value: Any, numbers: Any = None) -> Any:
    """Exactly; or untouched, if it is one of the number type's own."""
    try:
        return value if hasattr(numbers, "accepts") and numbers.accepts(value) else to_exact(value)
    except InputError as error:
        raise InputError(f"the scalar {name}: {error}") from None


def scalar_list(name: str, value: Any, numbers: Any) -> list[Any]:
    """``scalar_column`` as numbers. ``numbers`` is None, or has scalars of its own."""
    if numbers is None:
        return [*scalar_column(name, value).to_objects().flat]
    value = value.tolist() if isinstance(value, np.ndarray) else value
    is_one = numbers.accepts(value) or not _is_sequence(value)
    return [exact_scalar(name, each, numbers) for each in ([value] if is_one else value)]


def scalar_column(name: str, value: Any) -> Coordinates:
    """From one number for all rows, or a sequence with one for each."""
    if isinstance(value, np.ndarray):
        rows: Any = np.atleast_1d(value)[..., None]
    elif _is_sequence(value):
        rows = [(number,) for number in value]
    else:
        rows = [(exact_scalar(name, value),)]
    return as_coordinates(rows, (1,), f"the scalar {name}")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
