"""Choosing the coordinate columns: by the caller's keys, by their names, or by their position."""

from collections.abc import Sequence
from contextlib import suppress

import attrs

from ...kernel.formulas import MAX_DIMENSION
from ...numbertypes.errors import InputError
from ..messages import Message, Option, OptionHint, shown
from ..tables.cells import AXES, label
from ..tables.names import (
    PLANAR_PAIRS,
    CoordinatePair,
    Evidence,
    coordinate_pairs,
    height_columns,
    meaning,
    plain_name,
)
from ..tables.table import Table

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
    """The caller's ``columns`` as one key for each coordinate. Empty if it was not given."""
    if columns is None:
        return ()
    keys = [key.strip() for key in columns.split(",")] if isinstance(columns, str) else columns
    if not 1 <= len(keys) <= MAX_DIMENSION or (len(keys) == 1 and keys[0] == ""):
        raise InputError(
            f"columns must name from 1 to {MAX_DIMENSION} columns, as in x,y; got {columns!r}"
        )
    return tuple(keys)


def require_2d_or_3d(keys: Sequence[Key], purpose: str) -> None:
    """Raise an `InputError` unless ``keys`` is empty or names two or three columns."""
    if len(keys) not in (0, 2, 3):
        template = "{} must name two or three columns for {}, as in x,y; it names {}"
        raise InputError(Message(template, Option("columns"), purpose, len(keys)))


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
    """``table`` with the column names of a layout. Trailing description columns may be missing."""
    if table.axes is not None and not table.is_bare_array:
        raise InputError(
            Message("this format says where the coordinates are; leave out {}", Option("layout"))
        )
    width = len(table.names)
    if absent := [name for name in names[width:] if name != "description"]:
        problem = f"{table.origin}: there are {width} columns, so none is left for the {absent[0]}"
        raise InputError(Message("{}; correct {}", problem, Option("layout")))
    return attrs.evolve(
        table,
        names=(*names[:width], *[""] * (width - len(names))),
        numeric=tuple(at for at in table.numeric if "description" not in names[at : at + 1]),
        axes=None,
        is_bare_array=False,
    )


def find(table: Table, key: Key, option: str = "columns") -> int:
    """The number of the one column that matches ``key``. Errors mention the keyword ``option``."""
    found = matches(table, key)
    if len(found) == 1:
        return found[0]
    problem = "several columns are called" if found else "there is no column"
    raise ambiguity_error(table, f"{problem} {shown(str(key))}", option)


def matches(table: Table, key: Key) -> list[int]:
    """The columns that match ``key``. An exact match is tried first, and then looser ones."""
    if isinstance(key, str):
        is_number = key.isascii() and key.isdigit()
        for spelling in (
            (str, str.casefold) if is_number else (str, str.casefold, plain_name, _sense)
        ):
            wanted = spelling(key)
            if found := [at for at, name in enumerate(table.names) if spelling(name) == wanted]:
                return found
    return [at for at in range(len(table.names)) if str(at) == str(key)]


def ambiguity_error(table: Table, problem: str, option: str = "columns") -> InputError:
    """An error that lists the columns to choose among."""
    listed = [
        f"{at} {shown(name)}" if name else str(at)
        for at, name in enumerate(table.names[:_LISTED_COLUMNS])
    ]
    more = ", ..." if len(table.names) > _LISTED_COLUMNS else ""
    survey = OptionHint("; or give their order with {}, as in PNEZD", Option("layout"))
    among = Message("{}{}{}", ", ".join(listed), more, "" if any(table.names) else survey)
    template = "{}: {}; choose with {}, by name or by number, among {}"
    return InputError(Message(template, table.origin, problem, Option(option), among))


def _sense(name: str) -> object:
    """A value that is equal for names with the same meaning, such as ``lat`` and ``Latitude``."""
    said = meaning(name)
    return (said.role, said.qualifiers) if said.role else name


@attrs.frozen
class Choice:
    """The columns to read."""

    coordinates: tuple[int, ...]
    height: int | None = None
    by_position: bool = False
    """Whether these columns were chosen only by their position."""
    notes: tuple[str, ...] = ()

    @property
    def axes(self) -> tuple[int, ...]:
        """The columns that x, y and z stand for."""
        return self.coordinates if self.height is None else (*self.coordinates, self.height)


def choose(table: Table, keys: Sequence[Key], heights: Key | None, weight: int | None) -> Choice:
    """Choose the coordinate and height columns. The column ``weight`` is not used for either.

    The caller's ``keys`` and ``heights`` decide. What they leave open is inferred from the table.
    """
    if heights is None:
        return _choose(table, keys, [weight])
    if _stands_for_axes(table, [heights]):
        (height,) = _choose_axes(table, [heights], [weight], "heights").coordinates
        choice = _choose(table, keys or AXES[:2], [weight])
    else:
        height = find(table, heights, "heights")
        choice = _choose(table, keys, [weight, height])
    if len(keys) not in (0, 2) or height in choice.coordinates[:2]:
        raise InputError("heights need planar points; choose two other columns as x and y")
    return attrs.evolve(choice, coordinates=choice.coordinates[:2], height=height)


def without_zero_z(table: Table, choice: Choice, weight: int | None) -> tuple[Table, Choice]:
    """If every z is 0, use a column that is named as heights in place of z."""
    if len(choice.axes) < 3 or meaning(table.names[choice.axes[2]]).role != "z":
        return table, choice
    height = _named_height(table, [*choice.axes, weight])
    with suppress(InputError):
        if height in table.numeric and not table.read(choice.axes[2:])[0].any():
            note = "every z is 0, so z was left out"
            planar = Choice(choice.axes[:2], height, choice.by_position, (*choice.notes, note))
            return attrs.evolve(table, padding=choice.axes[2]), planar
    return table, choice


def find_column(table: Table, key: Key, option: str) -> int:
    """Like `find`, but x, y and z also mean the coordinates, unless these were only guessed."""
    if _stands_for_axes(table, [key]):
        with suppress(InputError):
            if not (choice := _choose_axes(table, [key], [])).by_position:
                return choice.coordinates[0]
    return find(table, key, option)


def _choose(table: Table, keys: Sequence[Key], taken: Sequence[int | None]) -> Choice:
    if not keys:
        return _natural_choice(table, taken)
    if _stands_for_axes(table, keys):
        choice = _choose_axes(table, keys, taken)
    else:
        coordinates = tuple(find(table, key) for key in keys)
        choice = Choice(coordinates, _height_column_for(table, coordinates, taken))
    if len(set(choice.coordinates)) < len(keys):
        raise InputError("columns names one column twice; name each coordinate once")
    return Choice(choice.coordinates) if len(keys) == 1 else choice


def _natural_choice(table: Table, taken: Sequence[int | None], *, wide: bool = False) -> Choice:
    """Choose the columns without the caller's help: by format, by name, or else by position.

    The columns ``taken`` already have another use. With ``wide``, a table of more than three
    numeric columns is not ambiguous: its first three are used.
    """
    pairs = coordinate_pairs(table.names)
    if table.axes is not None:
        choice = Choice(table.axes)
        if len(table.axes) == 2:
            choice = attrs.evolve(choice, height=_named_height(table, [*table.axes, *taken]))
    elif pairs:
        choice = _choose_by_name(table, pairs, taken)
    elif table.unread_geometry is not None:
        name = label(table.names, table.unread_geometry)
        problem = f"{name} holds the geometry, which is read only from WKT or WKB"
        raise ambiguity_error(
            table, f"{problem}. Export it as GeoJSON; or, to use attributes instead"
        )
    else:
        choice = _choose_by_position(table, taken, wide or table.coordinates_lead)
    if len(choice.coordinates) == 3 and choice.coordinates[2] in taken:
        return attrs.evolve(choice, coordinates=choice.coordinates[:2])
    return choice


def _choose_by_name(
    table: Table, pairs: Sequence[CoordinatePair], taken: Sequence[int | None]
) -> Choice:
    def named(pair: CoordinatePair) -> str:
        return " and ".join(label(table.names, at) for at in pair.columns)

    best, *others = pairs
    if rivals := [pair for pair in others if pair.rank == best.rank]:
        if set(best.columns) & set(rivals[0].columns):
            raise ambiguity_error(table, f"several columns could be {named(best)}")
        raise ambiguity_error(
            table, f"both {named(best)}, and {named(rivals[0])} could be the coordinates"
        )
    notes = [f"{named(pair)} could be coordinates too, but were not taken" for pair in others]
    qualifiers = {meaning(table.names[at]).qualifiers for at in best.columns}
    if any(qualifiers):
        notes.insert(0, f"{named(best)} were taken as x and y, because of words within their names")
    if table.unread_geometry is not None:
        name = label(table.names, table.unread_geometry)
        notes.append(f"the geometry in {name} cannot be read, so {named(best)} were taken")
    zs = [at for at, name in enumerate(table.names) if meaning(name).role == "z"]
    zs = matches(table, "z") or [
        at for at in zs if meaning(table.names[at]).qualifiers in qualifiers
    ]
    if len(zs) > 1:
        raise ambiguity_error(table, "several columns are called 'z'")
    height = None if zs else _named_height(table, [*best.columns, *taken])
    return Choice((*best.columns, *zs), height, notes=tuple(notes))


def _choose_by_position(table: Table, taken: Sequence[int | None], wide: bool) -> Choice:
    unnamed_index = 0 if any(table.names) and not table.names[0] else None
    candidates = [
        at
        for at in table.numeric
        if at not in (*taken, unnamed_index) and meaning(table.names[at]).role != "id"
    ]
    _check_no_half_pair(table, candidates)
    if len(candidates) < 2:
        raise ambiguity_error(table, "fewer than two columns hold coordinates")
    if len(candidates) > 3 and not wide:
        raise ambiguity_error(table, f"{len(candidates)} columns could be coordinates")
    first, second = (table.names[at].casefold() for at in candidates[:2])
    if "y" in first and first.replace("y", "x") == second.replace("y", "x"):
        raise ambiguity_error(table, "y seems to come before x")
    return Choice(tuple(candidates[:3]), by_position=True)


def _check_no_half_pair(table: Table, candidates: Sequence[int]) -> None:
    """Refuse a table that names only one of two coordinates, such as a latitude alone.

    This applies if the name is unambiguous, or if the column's position would give it the wrong
    axis.
    """
    first_two = [meaning(table.names[at]) for at in candidates[:2]]
    leading = ["" if said.qualifiers else said.role for said in first_two]
    for said in map(meaning, table.names):
        for x, y in PLANAR_PAIRS[:-1]:
            is_clear = said.evidence is Evidence.TERM or (x == "x" and not said.qualifiers)
            is_misplaced = len(set(leading)) == 2 and (leading[0] == y or leading[1] == x)
            if said.role in (x, y) and (is_clear or is_misplaced):
                absent = y if said.role == x else x
                raise ambiguity_error(
                    table, f"there is a column for {said.role} but none for {absent}"
                )


def _choose_axes(
    table: Table, keys: Sequence[Key], taken: Sequence[int | None], option: str = "columns"
) -> Choice:
    """Take the keys x, y and z to mean the first, second and third coordinate column."""
    natural = _natural_choice(table, taken, wide=not any(table.names))
    axes = [AXES.index(str(key).lower()) for key in keys]
    if max(axes) >= len(natural.axes):
        raise ambiguity_error(table, "there is no column 'z'", option)
    has_height = len(natural.axes) == 3 and 2 not in axes
    return attrs.evolve(
        natural,
        coordinates=tuple(natural.axes[axis] for axis in axes),
        height=natural.axes[2] if has_height else None,
    )


def _height_column_for(
    table: Table, coordinates: Sequence[int], taken: Sequence[int | None]
) -> int | None:
    """The column of heights that goes with two coordinates that the caller chose, or None."""
    if len(coordinates) != 2:
        return None
    try:
        natural = _natural_choice(table, taken)
    except InputError:
        return _named_height(table, [*coordinates, *taken])
    if len(natural.axes) == 2 or natural.axes[2] in coordinates:
        return None
    return None if natural.by_position and max(coordinates) > natural.axes[2] else natural.axes[2]


def _named_height(table: Table, taken: Sequence[int | None]) -> int | None:
    """The only column that is named as heights, or None.

    The column is returned even if it holds no numbers, so that the user gets a note on it.
    """
    if table.layer and table.layer.altitudes is not None and 2 not in taken:
        return 2
    free = [at for at in range(len(table.names)) if at not in (*taken, table.padding)]
    numeric = [at for at in free if at in table.numeric]
    found = height_columns(table.names, numeric) or height_columns(table.names, free)
    return found[0] if len(found) == 1 else None


def _stands_for_axes(table: Table, keys: Sequence[Key]) -> bool:
    """Whether the keys are all x, y or z, although the table lacks a column of such a name."""
    are_axes = all(isinstance(key, str) and key.lower() in AXES for key in keys)
    return are_axes and not all(matches(table, key) for key in keys)
