"""How a caller names columns: by name, by number, or all at once by a layout such as PNEZD."""

from collections.abc import Sequence

import attrs

from ..numbertypes.errors import InputError
from .names import bare, meaning
from .numerals import shown
from .table import Table

Key = str | int
"""The name of a column, or its number from 0."""

_LISTED_COLUMNS = 20
_LAYOUT_LETTERS = {
    "P": "point",
    "N": "northing",
    "E": "easting",
    "Z": "elevation",
    "D": "description",
}


def parse_keys(columns: str | Sequence[Key] | None) -> tuple[Key, ...]:
    """The caller's ``columns`` as two or three keys, or none."""
    if columns is None:
        return ()
    keys = [key.strip() for key in columns.split(",")] if isinstance(columns, str) else columns
    if len(keys) not in (2, 3):
        raise InputError(f"columns must name two or three columns, as in x,y; got {columns!r}")
    return tuple(keys)


def parse_layout(layout: str | None) -> tuple[str, ...]:
    """The names that the letters of ``layout`` give to the columns."""
    if layout is None:
        return ()
    letters = [letter for letter in str(layout).upper() if letter not in ", "]
    placed = letters.count("N") == letters.count("E") == 1 and letters.count("Z") <= 1
    if not placed or not _LAYOUT_LETTERS.keys() >= set(letters):
        known = ", ".join(f"{letter} {name}" for letter, name in _LAYOUT_LETTERS.items())
        raise InputError(
            f"layout takes a letter for each column, as in PNEZD, with one N, one E and at most "
            f"one Z ({known}); got {layout!r}"
        )
    return tuple(_LAYOUT_LETTERS[letter] for letter in letters)


def laid_out(table: Table, names: Sequence[str]) -> Table:
    """``table`` with the names of a layout. Descriptions at the end may be absent."""
    if table.axes is not None and not table.is_bare_array:
        raise InputError("this format says itself where the coordinates are; leave out --layout")
    width = len(table.names)
    if absent := [name for name in names[width:] if name != "description"]:
        raise InputError(
            f"{table.origin}: there are {width} columns, so none is left for the {absent[0]}; "
            "correct --layout"
        )
    return attrs.evolve(
        table,
        names=(*names[:width], *[""] * (width - len(names))),
        numeric=tuple(at for at in table.numeric if "description" not in names[at : at + 1]),
        axes=None,
        is_bare_array=False,
    )


def find(table: Table, key: Key, option: str = "--columns") -> int:
    """The column that one key names."""
    found = matches(table, key)
    if len(found) == 1:
        return found[0]
    problem = "several columns are called" if found else "there is no column"
    raise undecided(table, f"{problem} {shown(str(key))}", option)


def matches(table: Table, key: Key) -> list[int]:
    """The columns that answer to ``key``, by the strictest reading under which any does."""
    if isinstance(key, str):
        is_number = key.isascii() and key.isdigit()
        for spelling in (str, str.casefold) if is_number else (str, str.casefold, bare, _sense):
            wanted = spelling(key)
            if found := [at for at, name in enumerate(table.names) if spelling(name) == wanted]:
                return found
    return [at for at in range(len(table.names)) if str(at) == str(key)]


def choose_layer(names: Sequence[str], wanted: str | None, kind: str = "layer") -> str:
    """The layer, sheet or band that the caller wants, or else the only one."""
    alike = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if wanted in names or len(alike) == 1:
        return str(wanted) if wanted in names else alike[0]
    if not names:
        raise InputError(f"it has no {kind} with anything in it; export it again")
    problem = f"there are {len(names):,} {kind}s"
    problem = problem if wanted is None else f"there is no {kind} {shown(wanted)}"
    listed = ", ".join(map(shown, names[:_LISTED_COLUMNS]))
    more = ", ..." * (len(names) > _LISTED_COLUMNS)
    raise InputError(f"{problem}; choose with --layer among {listed}{more}")


def undecided(table: Table, problem: str, option: str = "--columns") -> InputError:
    """A refusal that lists the columns to choose among."""
    listed = [
        f"{at} {shown(name)}" if name else str(at)
        for at, name in enumerate(table.names[:_LISTED_COLUMNS])
    ]
    more = ", ..." if len(table.names) > _LISTED_COLUMNS else ""
    survey = "; or give their order with --layout, as in PNEZD"
    return InputError(
        f"{table.origin}: {problem}; choose with {option}, by name or by number, "
        f"among {', '.join(listed)}{more}{'' if any(table.names) else survey}"
    )


def _sense(name: str) -> object:
    said = meaning(name)
    return (said.role, said.qualifiers) if said.role else name
