"""Sets of oriented facets, in the form that ``Mesh.facet`` returns.

The members of a set are numbered from zero. A facet that is added again gets a new number, and
``find`` then returns the new number.
"""

import numpy as np

from ....kernel.runtime.jit import step
from ....kernel.runtime.record import Bytes, Int32s, Int64s, Record
from ...resources.memory import require_memory
from ...structure.cone import random_words
from ...structure.containers import ABSENT, TripleMap
from ...structure.mesh import NO_CORNER, NO_VERTEX, Corners, Mesh, position


class FacetSet(Record):
    vertices: Int32s
    """The vertices of all members, one facet after another."""
    size: int

    def __init__(self, mesh: Mesh, room: int) -> None:
        words = max(3, mesh.CORNERS) * room
        require_memory(8 * words, f"a hole with {room:,} facets")
        super().__init__(vertices=np.zeros(words, np.int32))

    def append(self, facet: Corners) -> int:
        for place, vertex in enumerate(facet):
            self.vertices[len(facet) * self.size + place] = vertex
        self.size += 1
        return self.size - 1

    def clear(self) -> None:
        raise NotImplementedError

    def add(self, facet: Corners) -> int:
        """Add a facet, and return its number."""
        raise NotImplementedError

    def find(self, facet: Corners) -> int:
        """The number of a facet, or ``ABSENT``."""
        raise NotImplementedError


class SmallFacets(FacetSet):
    """A set of edges or of triangles."""

    numbers: TripleMap

    def __init__(self, mesh: Mesh, room: int) -> None:
        super().__init__(mesh, room)
        self.numbers = TripleMap(room)

    def clear(self) -> None:
        self.size = 0
        self.numbers.clear()

    def add(self, facet: Corners) -> int:
        a, b, c = _canonical(*facet)
        self.numbers.put(a, b, c, self.size)
        return self.append(facet)

    def find(self, facet: Corners) -> int:
        return self.numbers.get(*_canonical(*facet))

    def get(self, number: int) -> tuple[int, int, int]:
        at = 3 * number
        return int(self.vertices[at]), int(self.vertices[at + 1]), int(self.vertices[at + 2])


@step
def _canonical(a: int, b: int, c: int) -> tuple[int, int, int]:
    """Rotate a triangle to start at its smallest vertex. An edge is left as it is."""
    if c == NO_VERTEX or (a < b and a < c):
        return a, b, c
    return (b, c, a) if b < c else (c, a, b)


class LargeFacets(FacetSet):
    """Facets of any size. Two are equal if one is an even permutation of the other."""

    words: Int64s
    """A random integer for each vertex. The hash of a facet is the sum over its vertices."""
    buckets: Int32s
    """The latest member of each bucket. ``clear`` leaves old entries, which ``latest`` ignores."""
    bucket_of: Int32s
    earlier: Int32s
    """For each member, the previous member of its bucket."""
    is_odd: Bytes

    def __init__(self, mesh: Mesh, room: int) -> None:
        super().__init__(mesh, room)
        self.words = random_words(len(mesh.incident_cell) - NO_VERTEX)
        self.buckets, self.bucket_of, self.earlier = np.zeros((3, room), np.int32)
        self.is_odd = np.zeros(room, np.int8)

    def clear(self) -> None:
        self.size = 0

    def add(self, facet: Corners) -> int:
        bucket, number = self.bucket(facet), self.size
        self.earlier[number], self.is_odd[number] = self.latest(bucket), _is_odd(facet)
        self.buckets[bucket], self.bucket_of[number] = number, bucket
        return self.append(facet)

    def find(self, facet: Corners) -> int:
        number = self.latest(self.bucket(facet))
        while number != ABSENT and not self.equals(number, facet):
            number = int(self.earlier[number])
        return number

    def bucket(self, facet: Corners) -> int:
        total = 0
        for vertex in facet:
            total += int(self.words[vertex - NO_VERTEX])
        return total % len(self.buckets)

    def latest(self, bucket: int) -> int:
        number = int(self.buckets[bucket])
        return number if number < self.size and self.bucket_of[number] == bucket else ABSENT

    def equals(self, number: int, facet: Corners) -> bool:
        for at in range(len(facet) * number, len(facet) * (number + 1)):
            if position(facet, int(self.vertices[at])) == NO_CORNER:
                return False
        return bool(self.is_odd[number] == _is_odd(facet))


@step
def _is_odd(facet: Corners) -> int:
    """Whether the permutation that sorts the facet's vertices is odd."""
    inversions = 0
    for later in range(len(facet)):
        for earlier in range(later):
            inversions += facet[earlier] > facet[later]
    return inversions % 2
