"""The exact validator. The mesh must be Delaunay and periodic, and the arrays must match it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InconsistentKernelError
from ..triangulation import validation
from .halo import Halo


def validate(halo: Halo, arrays: dict[str, NDArray[Any]]) -> None:
    """Check the mesh and ``arrays``, which are the public arrays and may come from a pickle."""
    try:
        validation.validate(halo.state)
    except InconsistentKernelError as error:
        error.add_note("These numbers count the points together with their periodic copies.")
        raise
    validation.raise_if_invalid(_fault(halo, **arrays), halo.state)


def _fault(
    halo: Halo,
    simplices: NDArray[Any],
    offsets: NDArray[Any],
    neighbors: NDArray[Any],
    neighbor_offsets: NDArray[Any],
) -> str | None:
    if len(halo.classified().incomplete_cells()) or len(halo.missing()):
        return "the copies of some simplex are triangulated in different ways"
    corners = np.concatenate([simplices[..., None], offsets], axis=2)
    found = np.concatenate([halo.simplices()[..., None], halo.offsets()], axis=2)
    if not np.array_equal(corners, found) and _classes(corners) != _classes(found):
        return "its simplices are not the Delaunay simplices of the points"
    for corner in range(simplices.shape[1]):
        rows = np.flatnonzero(neighbors[:, corner] >= 0)
        facets, beyond = np.delete(corners[rows], corner, axis=1), corners[neighbors[rows, corner]]
        beyond[:, :, 1:] += neighbor_offsets[rows, corner][:, None]
        is_shared = np.logical_or.reduce(
            [(facets == other[:, None]).all(axis=2) for other in beyond.swapaxes(0, 1)]
        )
        for row in rows[~is_shared.all(axis=1)]:
            return f"simplex {row} shares no facet with its neighbour opposite corner {corner}"
    return None


def _classes(corners: NDArray[Any]) -> list[list[tuple[int, ...]]]:
    """A canonical form of simplices, which ignores their order, corner order and translation."""
    ordered = [sorted(simplex) for simplex in corners.tolist()]
    return sorted(
        [(c[0], *(a - b for a, b in zip(c[1:], simplex[0][1:], strict=True))) for c in simplex]
        for simplex in ordered
    )
