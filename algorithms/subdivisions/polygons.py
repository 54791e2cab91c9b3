"""Which polygons cover each face that their sides make."""

from .arrays import Arrays
from .draft import OUTER_FACE, twin
from .protocol import cycle


def cover(arrays: Arrays, polygon_of_side: list[int]) -> list[frozenset[int]]:
    """The polygons over each face. Every side that is crossed enters or leaves its polygon."""
    links = arrays.links
    covers = {OUTER_FACE: frozenset[int]()}
    pending = [OUTER_FACE]
    while pending:
        face = pending.pop()
        for half_edge in (h for first in arrays.boundaries(face) for h in cycle(links, first)):
            neighbour = links.face(twin(half_edge))
            if neighbour not in covers:
                covers[neighbour] = covers[face]
                for side in arrays.inputs_of(half_edge):
                    covers[neighbour] ^= {polygon_of_side[side]}
                pending.append(neighbour)
    return [covers.get(face, frozenset()) for face in range(arrays.face_count)]
