"""Converting any result to a *plain value*, which can be pickled and compared with another.

Sequences of all kinds become tuples, sets become frozensets, and numbers stay exact. A mesh becomes
a ``SimplexSet``, and any other object becomes a ``Composite``.
"""

import inspect
import math
import pickle
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from enum import Enum
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np
from attrs import frozen

from ...algorithms.subdivisions import FaceTree
from ...kernel.asking import NamedPredicates
from ...kernel.point import Point, row_of
from ...numbertypes.errors import InputError, LimitError
from ...numbertypes.exact import to_exact
from .meshes import MeshReader

_MOST_ITEMS = 10_000_000
_PLAIN = int, bool, str, bytes, type(None)


class UnreadableError(Exception):
    """The result cannot be converted to a value that can be compared."""


@frozen(eq=False)
class Composite:
    """A mapping or an object. Two are equal if their parts are, or if their own ``==`` says so."""

    kind: str
    parts: Any = None
    pickled: bytes | None = None
    """The pickle of an object that has a ``==`` of its own."""

    def __hash__(self) -> int:
        return hash(self.kind) if self.pickled else hash((self.kind, self.parts))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Composite) or self.kind != other.kind:
            return False
        if self.parts != other.parts and self.pickled and other.pickled:
            with suppress(Exception):
                return bool(pickle.loads(self.pickled) == pickle.loads(other.pickled))
        return bool(self.parts == other.parts)


MAPPING = "mapping"
_NAN = Composite("nan")


def drained(result: Any) -> Any:
    """Read an iterator into a list, because a generator does no work until it is read."""
    if not isinstance(result, Iterator):
        return result
    items = list(islice(result, _MOST_ITEMS + 1))
    if len(items) > _MOST_ITEMS:
        raise LimitError(f"its result is an iterator of more than {_MOST_ITEMS:,} items")
    return items


class Flattener:
    """Converts results to plain values. ``meshes`` recognises the parts that are meshes."""

    def __init__(self, meshes: MeshReader) -> None:
        self._meshes = meshes
        self._within: set[int] = set()
        self.unread: set[str] = set()
        """The types of the parts that have no state to compare, such as functions and locks."""

    def __call__(self, thing: Any) -> Any:
        if type(thing) in _PLAIN:
            return thing
        if isinstance(thing, float | np.floating) and not math.isfinite(thing):
            return _NAN if math.isnan(thing) else float(thing)
        if isinstance(thing, float):
            return float(thing)
        if id(thing) in self._within:
            raise UnreadableError("it refers to itself")
        self._within.add(id(thing))
        try:
            return self._composite(thing)
        finally:
            self._within.remove(id(thing))

    def _composite(self, thing: Any) -> Any:
        if isinstance(thing, Point):
            return self(row_of(thing))
        if isinstance(thing, Enum):
            return int(thing) if isinstance(thing, int) else thing.name
        if isinstance(thing, np.generic) and not isinstance(thing, np.floating):
            return self(thing.item())
        if isinstance(thing, str | complex):
            return str(thing) if isinstance(thing, str) else self((thing.real, thing.imag))
        if isinstance(thing, NamedPredicates):  # a result's kernel is expected to differ
            return Composite("kernel")
        if isinstance(thing, Mapping):
            return Composite(MAPPING, frozenset((self(k), self(v)) for k, v in thing.items()))
        if isinstance(thing, Set):
            return frozenset(map(self, thing))
        if isinstance(thing, Sequence | Iterator | FaceTree):
            items = tuple(map(self, drained(iter(thing))))
            return self._meshes.of_table(items) or items
        if hasattr(thing, "__array__") and not isinstance(thing, np.generic | type):
            return self(np.asanyarray(thing).tolist())
        if cells := self._meshes.of_object(thing):
            return cells
        with suppress(InputError):
            return to_exact(thing)
        return self._of_object(thing)

    def _of_object(self, thing: Any) -> Composite:
        kind = type(thing)
        if (state := _state_of(thing)) is None:
            self.unread.add(kind.__name__)
            return Composite(kind.__name__)
        is_ours, pickled = kind.__module__.startswith("truesign."), None
        if any("__eq__" in vars(base) for base in kind.__mro__[:-1]) and not is_ours:
            from ...kernel.runtime.internals import cloudpickle

            with suppress(Exception):
                pickled = cloudpickle.dumps(thing)  # by value, for the classes of a notebook
        return Composite(kind.__name__, self(state), pickled)


def _state_of(thing: Any) -> Any:
    """The object's attributes, or None if it has none. For our classes, only the public ones."""
    kind = type(thing)
    if isinstance(thing, type | ModuleType):
        return thing.__name__
    if kind.__module__.startswith("truesign.") and (public := _public(thing)):
        return public
    if inspect.isroutine(thing):
        return None
    try:
        _, arguments, *rest = thing.__reduce_ex__(2)
    except Exception:
        return getattr(thing, "__dict__", None) or None
    state = [part for part in (*arguments, *rest) if part is not None and part is not kind]
    return state[0] if len(state) == 1 else state or None


def _public(thing: Any) -> dict[str, Any]:
    """The public attributes of one of truesign's objects, without its methods."""
    members = {}
    for name in dir(thing):
        with suppress(InputError, AttributeError):  # some do not exist in this dimension
            if not name.startswith("_") and not callable(member := getattr(thing, name)):
                members[name] = member
    # With an exact number type the directions have any length, so they are normalised.
    if len(steps := members.get("ray_directions", ())):
        steps = (steps / np.abs(steps).max(axis=1, keepdims=True)).astype(float)
        members["ray_directions"] = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    return members
