"""The faces of a mesh file, as triangles and sides."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...numbertypes.errors import InputError
from .cells import Rows

Faces = tuple[Rows, ...]
"""Arrays of vertex ids, one for each number of corners. A row of two ids is an edge."""


def grouped(faces: Iterable[Sequence[Any]]) -> Faces:
    """Group faces by their number of corners. Ids that are still text are parsed."""
    by_size = defaultdict(list)
    for face in faces:
        by_size[len(face)].append(face)
    try:
        return tuple(np.array(rows, dtype=np.intp) for size, rows in by_size.items() if size > 1)
    except (ValueError, TypeError, OverflowError):
        raise InputError("a corner of a face is not a vertex number; export it again") from None


def of_simplices(simplices: Any) -> Faces:
    """The simplices as faces if they are edges or triangles. Tetrahedra are left out."""
    return tuple(rows for rows in grouped(simplices) if rows.shape[1] <= 3)


def check_corners(faces: Faces, vertex_count: int) -> None:
    """Raise an `InputError` if a face refers to a vertex that does not exist."""
    if any(((rows < 0) | (rows >= vertex_count)).any() for rows in faces):
        raise InputError("a face names a vertex that is not in the file; export it again")


def fan_triangles(faces: Faces) -> Rows:
    """Each face as a fan of triangles around its first corner."""
    fans = [rows[:, [0, at - 1, at]] for rows in faces for at in range(2, rows.shape[1])]
    return np.concatenate([np.empty((0, 3), dtype=np.intp), *fans])


def face_sides(faces: Faces) -> Rows:
    """The sides of all faces, each once."""
    pairs = [np.stack([rows, np.roll(rows, -1, axis=1)], axis=-1).reshape(-1, 2) for rows in faces]
    ends = np.sort(np.concatenate([np.empty((0, 2), dtype=np.intp), *pairs]), axis=1)
    base = ends.max(initial=0) + 1
    return np.column_stack(np.divmod(np.unique(ends[:, 0] * base + ends[:, 1]), base))
