"""Predicting that a result will not fit in memory, long before the memory is full.

The number of cells grows very quickly with the dimension, and filling the memory with cells would
take many minutes. So the final size is estimated from the sizes of growing random samples.
"""

import math
from bisect import bisect_left
from collections.abc import Callable

from ...numbertypes.errors import LimitError
from .memory import available_memory

_LEAST_CELLS = 2**17  # smaller samples say little about the trend
# See ``Forecast.estimate`` for the excess and its decay. For random points, the excess shrinks
# quickly while it is above _EARLY_EXCESS, and then by about _USUAL_DECAY with each doubling.
_EARLY_EXCESS, _USUAL_DECAY, _SLOWEST_DECAY = 3, 0.7, 0.75
_MARGIN_PER_DOUBLING = 1.1  # an early estimate may be too high, and a later one is better
# Two counts of cells are alike if one reaches this share of the other. The second share is for
# counts that vary by chance.
_ALIKE, _ALIKE_BY_CHANCE = 0.9, 0.7
_MOST_REPEATED = 2**20  # the most cells of a sample that is repeated with close pairs
# A sample that may have this many cells, by the upper bound theorem, and nearly does, is taken as
# evidence that the points behave like the moment curve.
_CONCLUSIVE_CELLS = 2**13


def most_cells(vertices: int, corners: int) -> int:
    """The most cells that a closed mesh can have, by McMullen's upper bound theorem.

    Points on the moment curve reach this number.
    """
    less, more = corners // 2, (corners + 1) // 2
    return math.comb(vertices - more, less) + math.comb(vertices - less - 1, more - 1)


def sample_sizes(points: int, corners: int) -> list[int]:
    """The sizes of the samples. They double, and all are below ``points``.

    The sizes are aligned with the smallest sample in which a moment curve can be recognised.
    """
    conclusive = bisect_left(
        range(_CONCLUSIVE_CELLS),
        _CONCLUSIVE_CELLS,
        corners,
        key=lambda v: most_cells(v + 1, corners),
    )
    sizes = (int(conclusive * 2.0**k) for k in range(-conclusive.bit_length(), points.bit_length()))
    return [size for size in sizes if 1.5 * corners < size < points]


class Forecast:
    """Estimates the final number of cells from the cells of growing samples.

    ``what`` names the result in messages, such as "a triangulation in 8D". Two optional arguments
    improve the estimate. With ``corners``, the number of corners of a cell, a small sample is
    enough to recognise points that behave like the moment curve.

    ``of_pairs(count)`` gives the number of cells of a sample made of close pairs. Points near a
    curve give as many cells as points on it, until the sample is dense enough to show their noise.
    Close pairs show the noise at once, because they give fewer cells.
    """

    def __init__(
        self,
        what: str,
        points: int,
        cell_bytes: int,
        cell_limit: int,
        corners: int | None = None,
        of_pairs: Callable[[int], int] | None = None,
    ) -> None:
        self._what, self._points = what, points
        self._cell_bytes, self._cell_limit = cell_bytes, cell_limit
        self._corners, self._of_pairs = corners, of_pairs
        self._samples: list[tuple[int, int]] = []

    def record(self, points: int, cells: int) -> None:
        """Record the cells of a sample, which has about twice the points of the previous sample.

        Raises ``LimitError`` if all the points would give too many cells, or need too much memory.
        """
        self._samples.append((points, cells))
        if cells < _ALIKE * _CONCLUSIVE_CELLS or points >= self._points:
            return
        free = available_memory() + cells * self._cell_bytes

        def fits(count: int) -> bool:
            margin: float = _MARGIN_PER_DOUBLING ** math.log2(count / points)
            return self.estimate(count) / margin <= min(self._cell_limit, free / self._cell_bytes)

        if fits(self._points):
            return
        if fits(min(self._points, 2 * points)) and self._pairs_give_fewer_cells():
            return
        estimate = self.estimate(self._points)
        size = estimate * self._cell_bytes
        limit = f"{self._cell_limit:,} cells are allowed"
        raise LimitError(
            f"{self._what} of these {self._points:,} points would have an estimated "
            f"{float(f'{estimate:.2g}'):,.0f} cells and need {size / 1e9:,.1f} GB, since "
            f"{points:,} of the points already give {cells:,} cells; at most "
            f"{f'{free / 1e9:.1f} GB are free' if size > free else limit}; "
            "use fewer points or fewer dimensions"
        )

    def _pairs_give_fewer_cells(self) -> bool:
        if not self._of_pairs:
            return False
        points, cells = max(sample for sample in self._samples if sample[1] <= _MOST_REPEATED)
        # Counts vary by chance, except among points that are like the moment curve.
        share = _ALIKE if self._share_of_most(points, cells) >= _ALIKE else _ALIKE_BY_CHANCE
        return self._of_pairs(points) < share * cells

    def _share_of_most(self, points: int, cells: int) -> float:
        """The cells as a share of the upper bound, which counts the vertex at infinity too."""
        return cells / most_cells(points + 1, self._corners) if self._corners else 0.0

    def estimate(self, count: int) -> float:
        """The estimated number of cells for ``count`` points.

        The number of cells grows like a power of the number of points. For most inputs, the
        exponent falls towards 1 as the sample grows. The *excess* is the exponent minus 1. It is
        assumed to shrink with each doubling by the same factor, the *decay*, as it did in the last
        doubling.

        While the samples are too small to show a trend, the result is the last sample's count.
        """
        points, cells = self._samples[-1]
        if self._corners and (share := self._share_of_most(points, cells)) >= _ALIKE:
            return share * most_cells(count + 1, self._corners)
        if cells < _LEAST_CELLS or len(self._samples) < 3:
            return cells
        first, second, last = self._samples[-3:]
        earlier, excess = _exponent(first, second) - 1, _exponent(second, last) - 1
        decay = min(_SLOWEST_DECAY, excess / earlier) if min(earlier, excess) > 0 else 0.0
        # A slower decay gives a higher estimate. That is safe if close pairs can check it.
        if self._of_pairs and 0 < excess < _EARLY_EXCESS:
            decay = max(decay, _USUAL_DECAY)
        doublings = math.log2(count / points)
        extra = excess * decay * (1 - decay**doublings) / (1 - decay)
        return float(cells * 2 ** (doublings + extra))


def _exponent(smaller: tuple[int, int], larger: tuple[int, int]) -> float:
    return math.log(larger[1] / smaller[1]) / math.log(larger[0] / smaller[0])
