"""The tasks of one tile. Each reads the scratch folder, writes to it, and reports a few numbers."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.resources.parallel import spans
from ..algorithms.tiles.patch import Patch
from ..algorithms.tiles.stitching import Frontier, border_of, interior_of, stitch
from ..algorithms.tiles.tiling import PointRecords, Rows, Tiling, chained, check_size
from .scratch import Outbox, ScratchFolder, StoredMessage, size_of

_SIMPLICES_AT_ONCE = 2**16

CROWDED = (
    "too many points of other tiles lie next to its own, as happens around the centre of a circle"
)


@frozen(eq=False)
class TileSummary:
    """What a tile reports of its own points."""

    size: int
    extremes: PointRecords
    settled_count: int
    duplicate_count: int
    conflict_count: int
    """The number of repeated points whose height differs from that of the point that is kept."""


@frozen(eq=False)
class Tile:
    scratch: ScratchFolder
    tiling: Tiling
    number: int

    def name(self, part: str) -> str:
        return f"tile-{self.number}-{part}"

    def start(self, messages: list[StoredMessage]) -> TileSummary:
        """Triangulate the tile's own points, and save its interior and its frontier."""
        own = self.scratch.receive_all(messages)
        interior = interior_of(self.tiling, self.number, own)
        self.scratch.save(self.name("own"), own)
        self.scratch.save(self.name("settled"), interior.settled)
        self.scratch.save(self.name("unsettled"), interior.unsettled)
        self.scratch.save(self.name("duplicates"), own["row"][interior.duplicates])
        self._save_frontier(0, Frontier.alone(interior.frontier))
        conflicts = 0
        if "height" in (own.dtype.names or ()):
            conflicts = int(np.count_nonzero(np.diff(own["height"][interior.duplicates], axis=1)))
        counts = len(interior.settled), len(interior.duplicates), conflicts
        return TileSummary(len(own), interior.extremes, *counts)

    def stitch(self, turn: int, messages: list[StoredMessage], anchors: Rows) -> Outbox:
        """Run one round of stitching. ``turn`` is the number of rounds this tile has run so far."""
        frontier = self._frontier(turn)
        check_size(len(frontier.sites) + size_of(messages), self.tiling.most_points, CROWDED)
        arrivals = self.scratch.receive_all(messages)
        senders = np.repeat([message.sender for message in messages], [p.size for p in messages])
        asking = arrivals["row"][self.tiling.owners(arrivals) == senders]
        frontier, answers = stitch(self.tiling, self.number, frontier, arrivals, asking, anchors)
        self._save_frontier(turn + 1, frontier)
        return self.scratch.send(self.name(f"messages-{turn}"), answers, self.number)

    def finish(self, turn: int) -> int:
        """Finish the tile, and return the number of border simplices that it owns."""
        unsettled = self.scratch.mapped(self.name("unsettled"))
        border = border_of(self.tiling, self.number, self._frontier(turn), unsettled)
        own, halo = self.own()["row"].copy(), border.halo["row"]
        check_size(len(own) + len(halo), self.tiling.most_points, CROWDED)
        ids, is_in_halo = own.searchsorted(border.simplices), np.isin(border.simplices, halo)
        ids[is_in_halo] = len(own) + halo.searchsorted(border.simplices[is_in_halo])
        self.scratch.save(self.name("owned"), border.simplices[: border.owned])
        self.scratch.save(self.name("border"), ids.astype(np.int32), border.halo)
        self.scratch.save(self.name("hull"), border.hull)
        return border.owned

    def own(self) -> PointRecords:
        return self.scratch.mapped(self.name("own"))

    def simplices(self) -> Rows:
        """The simplices that the tile owns."""
        settled, owned = (self.scratch.mapped(self.name(part)) for part in ("settled", "owned"))
        simplices = np.empty((len(settled) + len(owned), owned.shape[1]), np.int64)
        rows = self.own()["row"].copy()
        for start, stop in spans(len(settled), _SIMPLICES_AT_ONCE) if len(settled) else ():
            simplices[start:stop] = rows.take(settled[start:stop])
        simplices[len(settled) :] = owned
        return simplices

    def short_simplices(self, max_edge: float) -> Rows:
        """The simplices that the tile owns, except those with an edge longer than ``max_edge``."""
        simplices = self.simplices()
        return simplices[self.patch().are_short(self.tiling.kernel, max_edge)[: len(simplices)]]

    def duplicates(self) -> NDArray[np.int64]:
        return self.scratch.load(self.name("duplicates"))[0]

    def patch(self) -> Patch:
        own, settled = self.own(), self.scratch.mapped(self.name("settled"))
        border, halo = self.scratch.load(self.name("border"))
        simplices = np.vstack([settled, border]) if len(settled) else border
        return Patch(chained([own, halo]), len(own), simplices)

    def _frontier(self, turn: int) -> Frontier:
        return Frontier(*self.scratch.load(self.name(f"frontier-{turn}")))

    def _save_frontier(self, turn: int, frontier: Frontier) -> None:
        self.scratch.save(
            self.name(f"frontier-{turn}"), frontier.sites, frontier.links, frontier.sent
        )
