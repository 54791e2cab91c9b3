"""The points that are still in the running for the boundary."""

import numpy as np

from ...kernel.runtime.record import Int32s, Record
from .sites import Sites, Slots


class Lineup(Record):
    """The first ``count`` of ``slots``. Each step of a hull thins them out or reorders them."""

    sites: Sites
    slots: Int32s
    spare: Int32s
    tallies: Int32s
    count: int

    def __init__(self, sites: Sites, slots: Slots | None = None) -> None:
        room = sites.table.capacity + 1
        super().__init__(sites=sites)
        self.slots, self.spare, self.tallies = np.empty((3, room), np.int32)
        if slots is not None:
            self.line_up(slots)

    def line_up(self, slots: Slots) -> None:
        self.slots[: len(slots)], self.count = slots, len(slots)

    @property
    def members(self) -> Slots:
        return self.slots[: self.count]
