"""Describing how two plain values (see ``values.py``) differ."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ...numbertypes.exact import nearest_double
from .cells import Ids, among
from .judges import Fault
from .meshes import SimplexSet
from .values import MAPPING, Composite

_ITEMS_SHOWN = 6
_LONGEST_TEXT = 100
_LARGEST_DENOMINATOR = 10**12


def difference(found: Any, expected: Any, count: int, place: str = "result") -> Fault | None:
    """The first difference in words, or None if the values are equal.

    ``count`` is the number of input points, and ``place`` is what the message calls ``found``.
    """
    if found == expected:
        return None
    if isinstance(found, SimplexSet) and isinstance(expected, SimplexSet):
        return next(_of_cells(found, expected, count, place))
    if isinstance(found, frozenset) and isinstance(expected, frozenset):
        if extra := found - expected:
            return Fault(f"{place} has {min(map(shown, extra))}, which the reference lacks")
        return Fault(f"{place} lacks {min(map(shown, expected - found))}, which the reference has")
    if isinstance(found, tuple) and isinstance(expected, tuple):
        return _of_sequences(found, expected, count, place)
    if (
        isinstance(found, Composite)
        and isinstance(expected, Composite)
        and found.kind == expected.kind
    ):
        if isinstance(found.parts, bytes):
            return Fault(f"{place} is a {found.kind} that differs from the reference's")
        if found.kind != MAPPING:
            return difference(found.parts, expected.parts, count, place)
        ours, theirs = dict(found.parts), dict(expected.parts)
        if ours.keys() != theirs.keys():
            return difference(frozenset(ours), frozenset(theirs), count, place)
        key = min((key for key in ours if ours[key] != theirs[key]), key=shown)
        return difference(ours[key], theirs[key], count, f"{place}[{shown(key)}]")
    return Fault(f"{place} is {shown(found)}, where the reference has {shown(expected)}")


def _of_sequences(found: Any, expected: Any, count: int, place: str) -> Fault | None:
    if len(found) != len(expected):
        sizes = f"{place} has length {len(found):,}, where the reference has {len(expected):,}"
        return Fault(f"{sizes}: {shown(found)} against {shown(expected)}")
    k = next(k for k in range(len(found)) if found[k] != expected[k])
    fault = difference(found[k], expected[k], count, f"{place}[{k}]")
    if fault and Counter(found) == Counter(expected):
        return Fault(f"{fault.text}; only the order differs; return a set to ignore it")
    return fault


def _of_cells(found: SimplexSet, expected: SimplexSet, count: int, place: str) -> Iterator[Fault]:
    for some, others, verb, other in (
        (found.added, expected.added, "has", "lacks"),
        (expected.added, found.added, "lacks", "has"),
    ):
        for point in sorted({*some} - {*others})[:1]:
            yield Fault(f"{place} {verb} a vertex at {shown(point)}, which the reference {other}")
    added = dict(enumerate(found.added, count))
    kind = {1: "vertex", 2: "edge"}.get(found.ids.shape[1], "simplex")
    for ours, theirs, verb, other in (
        (found.ids, expected.ids, "has", "lacks"),
        (expected.ids, found.ids, "lacks", "has"),
    ):
        for cell in ours[~among(ours, theirs)][:1]:
            is_turned = among(np.sort(cell)[None], np.sort(theirs, axis=1)).any()
            other = "turns the other way" if is_turned else other
            corners = (shown(added.get(k, k)) for k in cell.tolist())
            text = f"{place} {verb} the {kind} ({', '.join(corners)}), which the reference {other}"
            yield Fault(text, tuple(cell[cell < count].tolist()))
    for (name, number), (_, true) in zip(found.counts, expected.counts, strict=False):
        if number != true:
            yield Fault(f"{place} has {number:,} {name}, where the reference has {true:,}")
    yield Fault(f"{place} is {shown(found)}, where the reference has {shown(expected)}")


def shown(value: Any) -> str:
    """A short text for a plain value, for use in a message."""
    if isinstance(value, tuple | frozenset):
        items = value[: _ITEMS_SHOWN + 1] if isinstance(value, tuple) else [*value]
        parts = [*map(shown, items[:_ITEMS_SHOWN]), *["..."] * (len(items) > _ITEMS_SHOWN)]
        text = ("({})" if isinstance(value, tuple) else "{{{}}}").format(", ".join(parts))
    elif isinstance(value, SimplexSet):
        text = f"a mesh of {len(value.ids):,} cell" + "s" * (len(value.ids) != 1)
    elif isinstance(value, Composite):
        text = "nan" if value.kind == "nan" else f"a {value.kind}"
    elif isinstance(value, Fraction) and value.denominator > _LARGEST_DENOMINATOR:
        text = f"about {nearest_double(value)!r}"
    else:
        try:
            text = repr(value)
        except ValueError:  # Python refuses to write so many digits
            text = "a very long number"
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def depends_on_order(usual: Any, shuffled: Any, order: Ids, first_rows: Ids) -> bool | None:
    """Whether the result on ``points[order]`` differs from the usual one. None if that is unclear.

    It is not known whether an integer is an id, or whether a sequence has one item for each point.
    So the results count as equal if they match under any interpretation, and as different only if
    they differ under all.
    """
    readings = []
    for are_ids in False, True:
        ours = _renamed(usual, first_rows, are_ids)
        theirs = _renamed(shuffled, first_rows[order], are_ids)
        if ours == theirs or (_is_by_point(theirs, order) and ours == _unshuffled(theirs, order)):
            return False
        readings.append((ours, theirs))
    if any(_unordered(ours) == _unordered(theirs) for ours, theirs in readings):
        return None
    is_plain = not isinstance(usual, tuple | Composite) or _is_of_one_kind(usual)
    return True if is_plain and not _is_by_point(usual, order) else None


def _renamed(value: Any, names: Ids, are_ids: bool) -> Any:
    """The value with the point ``k`` renamed ``names[k]``; in plain integers too if ``are_ids``."""
    if isinstance(value, SimplexSet):
        fits = value.ids.max(initial=-1) < len(names) + len(value.added)
        return value.renamed(names) if fits else value
    if isinstance(value, tuple | frozenset):
        return type(value)(_renamed(item, names, are_ids) for item in value)
    if isinstance(value, Composite):
        return Composite(value.kind, _renamed(value.parts, names, are_ids))
    is_id = are_ids and type(value) is int and 0 <= value < len(names)
    return int(names[value]) if is_id else value


def _is_by_point(value: Any, order: Ids) -> bool:
    return isinstance(value, tuple) and len(value) == len(order)


def _unshuffled(items: tuple[Any, ...], order: Ids) -> tuple[Any, ...]:
    return tuple(items[k] for k in np.argsort(order))


def _unordered(value: Any) -> Any:
    """The value with each sequence replaced by a multiset, and each mesh without orientation."""
    if isinstance(value, SimplexSet):
        return value.unoriented()
    if isinstance(value, tuple | frozenset):
        return frozenset(Counter(map(_unordered, value)).items())
    return Composite(value.kind, _unordered(value.parts)) if isinstance(value, Composite) else value


def _is_of_one_kind(value: Any) -> bool:
    """Whether this is a tuple of items of one type, not counting ``Composite`` items.

    A mix, such as a list of ids with a count, fits neither interpretation of integers.
    """
    return isinstance(value, tuple) and len({*map(type, value)} - {Composite}) == 1
