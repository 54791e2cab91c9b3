"""Which polygons cover each face that their sides make."""

import numpy as np

from .arrays import Arrays, Groups
from .draft import OUTER_FACE


def cover(arrays: Arrays, polygon_of_side: list[int]) -> list[frozenset[int]]:
    """The polygons over each face. Every side that is crossed enters or leaves its polygon."""
    faces = arrays.links.faces
    beyond = faces.reshape(-1, 2)[:, ::-1].ravel()
    # However long the border between two faces, one half-edge of it serves.
    doors = np.unique(faces.astype(np.int64) * arrays.face_count + beyond, return_index=True)[1]
    exits, neighbours = Groups.of(faces[doors], doors, arrays.face_count), beyond.tolist()
    covers = {OUTER_FACE: frozenset[int]()}
    pending = [OUTER_FACE]
    while pending:
        face = pending.pop()
        for half_edge in exits[face]:
            if (neighbour := neighbours[half_edge]) not in covers:
                covers[neighbour] = covers[face]
                for side in arrays.inputs_of(half_edge):
                    covers[neighbour] ^= {polygon_of_side[side]}
                pending.append(neighbour)
    return [covers.get(face, frozenset()) for face in range(arrays.face_count)]
