"""Text that stays text when a spreadsheet opens it."""

from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def inert(value: Any) -> Any:
    """A cell's value, with an apostrophe in front if it is text that would pass for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return "'" + value if is_formula else value
