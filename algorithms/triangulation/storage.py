"""Copying and pickling a triangulation. Every format that has been released must still load."""

from typing import Any, TypeVar

import numpy as np
from attrs import evolve

from ...kernel.assembled import Kernel
from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import read_points
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.point import AUXILIARY_INDICES
from ...kernel.protocols import DelaunayKernel
from ...kernel.registry import NUMBER_TYPES, PERTURBATIONS, make_kernel
from ...numbertypes.errors import InputError
from ...numbertypes.stored import checked_state
from ..preparation.point_order import in_order
from ..resources.parallel import resolve_workers
from ..structure.mesh import CellPool
from ..structure.validation import combinatorial_fault
from .geometry import LAST_AUXILIARY
from .hierarchy import with_hierarchy
from .state import FIRST_SLOT, State

S = TypeVar("S", bound=State)

FORMAT = 4
"""The newest format. A triangulation is stored in the earliest format that can hold it.

Format 2 adds ``sources``, from which the positions are computed again on loading. ``points`` then
holds only the weights. Format 3 adds ``removed``, the ids of removed weighted points. Format 4
allows dimensions other than 2 and 3.

In every format, the key "props" holds the auxiliary vertices, and "twins" the mirror facets.
"""


def dump(state: State) -> dict[str, Any]:
    mesh, sources = state.mesh, state.sources()
    auxiliaries = np.arange(1, 1 + state.dimension if mesh.auxiliary_count else 1)
    points = state.points() if sources is None else _weights(state)
    added = {"format": 2, "sources": sources, "prop_sources": state.table.sources(auxiliaries)}
    slots, mirrors = np.hsplit(mesh.rows[mesh.live], 2)
    rows = (np.cumsum(mesh.live) - 1).astype(np.int32)
    return {
        **({"format": 1} if sources is None else added),
        **({"format": 3, "removed": sorted(state.removed)} if state.removed else {}),
        **({} if state.dimension in (2, 3) else {"format": 4}),
        "kernel": stored_kernel(state.kernel),
        "dimension": state.dimension,
        "points": points.doubles,
        "exact_rows": dict(points.wide_rows.items()),
        "integral": points.integral,
        "props": [*map(state.table.row, auxiliaries.tolist())],
        "cells": np.where(slots > LAST_AUXILIARY, state.table.indices[slots], -1 - slots),
        "twins": mesh.half_facet(rows[mesh.cell_of(mirrors)], mesh.corner_of(mirrors)),  # type: ignore[arg-type]
        "duplicates": state.duplicates.copy(),
    }


def load(stored: dict[str, Any], kind: type[S] = State) -> S:  # type: ignore[assignment]
    stored = checked_state(stored, "triangulation", FORMAT)
    kernel = loaded_kernel(stored["kernel"])
    try:
        state = _restore(kind, stored, kernel, resolve_workers(None))
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(f"the stored triangulation is damaged: {error}") from error
    if fault := combinatorial_fault(state.mesh):
        raise InputError(f"the stored triangulation is damaged: {fault}")
    return state


def copy(state: S) -> S:
    return _restore(type(state), dump(state), state.kernel, state.workers)


def _restore(kind: type[S], stored: dict[str, Any], kernel: DelaunayKernel, workers: int) -> S:
    cells, dimension = stored["cells"], stored["dimension"]
    points = _stored_points(stored, kernel)
    is_vertex = np.zeros(len(points), bool)
    is_vertex[cells[cells >= 0]] = True
    ids = np.flatnonzero(is_vertex).astype(np.int32)
    points, hierarchy = with_hierarchy(kernel, points, ids)
    order = ids[in_order(kernel, points.take(ids), dimension, workers)]
    state = kind(kernel, points, dimension, order, workers)
    state.hierarchy = hierarchy
    if len(ids):
        _restore_mesh(state, stored)
        state.count_vertices(range(FIRST_SLOT, FIRST_SLOT + len(ids)))
    state.duplicates, state.removed = stored["duplicates"], dict.fromkeys(stored.get("removed", ()))
    if is_vertex[[*state.removed]].any():
        raise ValueError("a removed point is a vertex")
    return state


def _weights(state: State) -> Coordinates:
    if state.table.width == state.dimension:
        return Coordinates(np.empty((state.numbering.ids, 0)), integral=True)
    return state.stored_points().columns(slice(state.dimension, None))


def _stored_points(stored: dict[str, Any], kernel: DelaunayKernel) -> Coordinates:
    dimension, sources = stored["dimension"], stored.get("sources")
    widths = (dimension, dimension + 1) if sources is None else (0, 1)
    doubles = as_coordinates(stored["points"], widths).doubles
    points = Coordinates.of_wide_rows(doubles, stored["exact_rows"], stored["integral"])
    if sources is None:
        return points
    given = sources[:, 0] if capabilities(kernel).adopts_objects else sources
    return read_points(kernel, given, dimension).beside(points)


def _restore_mesh(state: State, stored: dict[str, Any]) -> None:
    mesh, cells, auxiliaries = state.mesh, stored["cells"], stored["props"]
    slots = np.where(cells >= 0, state.numbering.slots[cells], -1 - cells)
    mesh.supply(CellPool(), len(cells))
    mesh.rows[1:] = np.hstack([slots, stored["twins"] + mesh.half_facet(1, 0)])
    mesh.incident_cell[slots] = np.arange(1, len(cells) + 1)[:, None]
    mesh.auxiliary_count = int(np.count_nonzero(mesh.incident_cell[1 : LAST_AUXILIARY + 1]))
    if auxiliaries:
        rows = as_coordinates(auxiliaries, (state.table.width,))
        rows = evolve(rows, sources=stored.get("prop_sources"))
        state.table.store(1, rows, AUXILIARY_INDICES[: len(auxiliaries)])


def stored_kernel(kernel: DelaunayKernel) -> Any:
    """Store a kernel's registered parts by name, so that they load even if their classes move."""
    if type(kernel) is not Kernel or kernel != Kernel(kernel.numbers, kernel.perturbation):
        return kernel
    return [
        NUMBER_TYPES.stored_form(kernel.numbers),
        PERTURBATIONS.stored_form(kernel.perturbation),
    ]


def loaded_kernel(stored: Any) -> Any:
    return make_kernel(*stored) if type(stored) is list else stored
