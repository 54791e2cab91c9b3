"""Features, each with a geometry and properties: what all vector formats come down to."""

from collections.abc import Mapping
from enum import IntEnum

import attrs
import numpy as np

from .cells import Cells, Rows


class Role(IntEnum):
    """What a run of positions stands for."""

    LINE = 0
    OUTER_RING = 1
    HOLE = 2


@attrs.frozen(eq=False, kw_only=True)
class Layer:
    """The positions of all features, in the order of the file."""

    axes: tuple[Cells, ...]
    owners: Rows
    """The feature of each position."""
    paths: Rows
    """A row for each line and ring: its first position, the one after its last, and its `Role`."""
    count: int
    properties: Mapping[str, Cells]
    """A cell for each feature."""
    absent: Mapping[str, frozenset[int]] = attrs.field(factory=dict)
    """The features that lack a property, where the format tells that from an empty one."""

    def segments(self) -> Rows:
        """The sides of all lines and rings, as pairs of positions."""
        first, end, role = self.paths.T
        change = np.zeros(len(self.owners) + 1, dtype=np.intp)
        np.add.at(change, first, 1)
        np.add.at(change, end - 1, -1)
        starts = np.flatnonzero(np.cumsum(change))
        closing = np.column_stack([end - 1, first])[role != Role.LINE]
        return np.concatenate([np.column_stack([starts, starts + 1]), closing])
