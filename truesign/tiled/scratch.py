"""The folder that stores points between tasks, so that no process has to hold them.

A task reads only complete files, and writes each of its files completely or not at all. If it runs
again, it writes the same content. So nothing is lost when a worker dies.
"""

import atexit
import gc
import os
import shutil
import tempfile
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.tiles.stitching import Messages
from ..algorithms.tiles.tiling import PointRecords, chained
from ..files.sources.source import StrPath, is_remote
from ..numbertypes.errors import InputError

NO_TILE = -1


class StoredMessage(NamedTuple):
    """A range of the sites in an outbox's file, all addressed to one tile."""

    name: str
    start: int
    size: int
    sender: int


class Outbox(NamedTuple):
    """The file of sites that one task has sent, and how many go to each tile."""

    name: str
    tiles: NDArray[np.intp]
    sizes: NDArray[np.intp]
    sender: int


Inboxes: TypeAlias = dict[int, list[StoredMessage]]


@frozen
class ScratchFolder:
    folder: Path

    @classmethod
    def within(cls, parent: StrPath | None) -> "ScratchFolder":
        """Make a new scratch folder. It is deleted at the latest when Python exits."""
        if parent is not None and (is_remote(parent) or not os.path.isdir(parent)):
            raise InputError(f"scratch must be a folder that exists; {parent} is not one")
        scratch = cls(Path(tempfile.mkdtemp(prefix=".truesign-tiles-", dir=parent)).resolve())
        atexit.register(scratch._remove_if_mine, os.getpid())
        return scratch

    def remove(self) -> None:
        """Delete the folder. It is renamed first, so that running tasks cannot add files to it.

        Windows can neither rename nor delete an open file. Such files are left for a later call.
        """
        renamed = f"{self.folder}-gone"
        with suppress(OSError):
            self.folder.rename(renamed)
        for folder in renamed, self.folder:
            shutil.rmtree(folder, ignore_errors=True)

    def path(self, name: str) -> Path:
        if not self.folder.is_dir():
            raise InputError(
                f"the folder {self.folder} is not there: either the triangulation has been closed, "
                "or a worker cannot see it; for a cluster, set scratch (--scratch) to a folder "
                "that all workers share"
            )
        return self.folder / name

    def draft(self) -> Path:
        """A unique temporary path. The caller renames the file once it is complete."""
        return self.path(f"draft-{uuid.uuid4().hex}")

    def save(self, name: str, *arrays: NDArray[Any]) -> None:
        with (draft := self.draft()).open("wb") as file:
            for array in arrays:
                np.save(file, array)
        draft.replace(self.path(name))

    def load(self, name: str) -> list[NDArray[Any]]:
        arrays, path = [], self.path(name)
        with path.open("rb") as file:
            while file.tell() < path.stat().st_size:
                arrays.append(np.load(file))
        return arrays

    def mapped(self, name: str) -> NDArray[Any]:
        """The first array of a file, memory-mapped, so that only the parts in use are read."""
        return np.asarray(np.load(self.path(name), mmap_mode="r"))

    def discard(self, names: Iterable[str]) -> None:
        for name in names:
            with suppress(PermissionError):  # still open on Windows; deleted with the folder
                self.path(name).unlink(missing_ok=True)

    def send(self, name: str, messages: Messages, sender: int = NO_TILE) -> Outbox:
        """Write sites to a file, grouped by destination. Each group keeps its order."""
        # NumPy uses a fast radix sort for small integer types.
        tiles = messages.tiles.astype(np.min_scalar_type(messages.tiles.max(initial=0)))
        self.save(name, messages.sites.take(np.argsort(tiles, kind="stable")))
        sizes = np.bincount(tiles)
        return Outbox(name, np.flatnonzero(sizes), sizes[sizes > 0], sender)

    def receive(self, message: StoredMessage) -> PointRecords:
        return self.mapped(message.name)[message.start :][: message.size].copy()

    def receive_all(self, messages: Sequence[StoredMessage]) -> PointRecords:
        return chained([self.receive(message) for message in messages])

    def _remove_if_mine(self, process: int) -> None:
        if os.getpid() == process:  # a forked process must not delete its parent's folder
            gc.collect()  # a traceback in a reference cycle may keep a file mapped
            self.remove()


def inboxes_of(outboxes: Iterable[Outbox]) -> Inboxes:
    inboxes: Inboxes = defaultdict(list)
    for name, tiles, sizes, sender in outboxes:
        for tile, start, size in np.column_stack([tiles, sizes.cumsum() - sizes, sizes]).tolist():
            inboxes[tile].append(StoredMessage(name, start, size, sender))
    return dict(sorted(inboxes.items()))


def size_of(messages: Iterable[StoredMessage]) -> int:
    return sum(message.size for message in messages)
