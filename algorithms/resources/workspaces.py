"""Keeping a bound kernel and its working memory from one call to the next.

Binding predicates and making records takes as long as triangulating a thousand points. So an
algorithm borrows a *workspace* that holds them. A small input reuses the workspace of an earlier
call, and a large input gets a new one. The algorithm takes the same steps in both cases.
"""

import pickle
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...kernel.assembled import Kernel
from ...kernel.capabilities import capabilities
from ...kernel.inputs.coordinates import Coordinates

Rows: TypeAlias = NDArray[np.int32]

CAPACITIES = 2**8, 2**11, 2**14
"""The capacities of reused workspaces. With more points, the set-up time is negligible."""

_KERNELS_KEPT = 16


class Workspace(Protocol):
    def __init__(self, kernel: Any, points: Coordinates, rows: Rows | None) -> None:
        """Bind the kernel and make room for these rows of the points, or for all."""

    def load(self, points: Coordinates, rows: Rows | None) -> None:
        """Replace the points. The new points fit, and are wide only if the earlier points were."""


W = TypeVar("W", bound=Workspace)


class Loan(Generic[W]):
    """A context manager that lends a workspace of the class ``kind``, loaded with the points.

    The workspace has room for ``count`` points. ``kernel`` may be None, if the workspace needs no
    predicates. If a workspace is made for this call alone, its constructor also gets the arguments
    ``more``.

    No other call or thread uses the workspace during the block. If the block raises, the workspace
    is never used again.
    """

    __slots__ = "_idle", "workspace"

    def __init__(
        self,
        kind: type[W],
        kernel: Any,
        points: Coordinates,
        rows: Rows | None,
        count: float,
        *more: Any,
    ) -> None:
        self._idle: list[W] | None = None
        is_small = count <= CAPACITIES[-1] and (kernel is None or points.sources is None)
        if not (is_small and (store := _store_of(kernel))):
            self.workspace = kind(kernel, points, rows, *more)
            return
        capacity, width = CAPACITIES[bisect_left(CAPACITIES, count)], points.doubles.shape[1]
        self._idle = store.idle((kind, width, capacity, points.is_wide))
        try:
            self.workspace = self._idle.pop()
        except IndexError:
            # Start from zeros, so that no static filter is fitted to one call's points.
            self.workspace = kind(kernel, Coordinates(np.zeros((capacity, width))), None)
        self.workspace.load(points, rows)

    @property
    def is_returned(self) -> bool:
        """Whether later calls will reuse the workspace. If so, no result may share its memory."""
        return self._idle is not None

    def take_over(self) -> None:
        """Keep the workspace for the caller, so that no later call reuses it."""
        self._idle = None

    def __enter__(self) -> W:
        return self.workspace

    def __exit__(self, error: object, *_: object) -> None:
        if self._idle is not None and error is None:
            self._idle.append(self.workspace)


class _Store:
    """The idle workspaces of one kernel. Equal kernels share one store.

    The workspaces are dropped if the kernel changes. That can happen in two ways: through an
    attribute of a part that is compared by identity, or through a constant that the functions of an
    ``Arithmetic`` read.
    """

    def __init__(self, kernel: Kernel | None) -> None:
        self._readers: list[Callable[[], object]] = []
        if kernel is not None:
            stages = getattr(kernel.numbers, "stages", [kernel.numbers])
            parts = *stages, kernel.perturbation  # a space is traced once, so it cannot change
            self._readers += [partial(_contents, part) for part in parts if _may_change(part)]
            self._readers += [each.fingerprint for each in capabilities(kernel).compiled_functions]
        self._state = [read() for read in self._readers]
        self._idle: defaultdict[Hashable, list[Any]] = defaultdict(list)

    def idle(self, shape: Hashable) -> list[Any]:
        if self._readers and (state := [read() for read in self._readers]) != self._state:
            self._state, self._idle = state, defaultdict(list)
        return self._idle[shape]


def _may_change(part: object) -> bool:
    return type(part).__hash__ in (object.__hash__, None)


def _contents(part: object) -> object:
    """A snapshot of the part's attributes. Two snapshots are equal only if nothing has changed."""
    state: Any = object.__getstate__(part)  # None, a dict, or that dict and a dict of slots
    both = state if isinstance(state, tuple) else [state]
    attributes = tuple(tuple(each.items()) for each in both if each)
    try:
        hash(attributes)
    except TypeError:  # a list or an array, which may change in place
        with suppress(Exception):
            return pickle.dumps(attributes)
        return object()
    return attributes


class _Key:
    """A cache key. It compares kernels by value if they are hashable, or else by identity."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._value: object = kernel
        try:
            self._hash = hash(kernel)
        except TypeError:
            self._value = self._hash = id(kernel)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self._value == other._value


_WITHOUT_KERNEL = _Store(None)
_last_used: tuple[object, _Store | None] = None, _WITHOUT_KERNEL


def _store_of(kernel: Any) -> _Store | None:
    """The kernel's store, or None unless the kernel runs as machine code on plain coordinates."""
    global _last_used
    if kernel is None:
        return _WITHOUT_KERNEL
    last, store = _last_used  # hashing a kernel would take a tenth of a small call
    if kernel is not last:
        if type(kernel) is not Kernel or not kernel._takes_shortcuts:
            return None
        store = _store_by_key(_Key(kernel))
        _last_used = kernel, store
    return store


@lru_cache(_KERNELS_KEPT)
def _store_by_key(key: _Key) -> _Store | None:
    able = capabilities(key.kernel)
    return _Store(key.kernel) if able.is_compiled and not able.is_opaque else None
