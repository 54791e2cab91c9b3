"""Helpers for pickled states, which carry a format number. Every released format must load."""

from collections.abc import Mapping
from typing import Any

from attrs import asdict

from .errors import InputError


def arguments_of(value: Any) -> dict[str, Any]:
    """The fields of an attrs class, under the names that its constructor gives them."""
    return {name.lstrip("_"): part for name, part in asdict(value, recurse=False).items()}


def checked_state(stored: Mapping[str, Any], what: str, latest: int = 1) -> dict[str, Any]:
    """The state without its format number, which defaults to 1. A later format is refused."""
    state = dict(stored)
    if (number := state.pop("format", 1)) not in range(1, latest + 1):
        known = f"formats 1 to {latest}" if latest > 1 else "format 1"
        raise InputError(
            f"this {what} was stored in format {number!r:.60}, and this version of truesign "
            f"reads {known}; upgrade truesign"
        )
    return state
