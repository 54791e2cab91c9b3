"""The stored form of a triangulation. Every format that has been released must go on loading."""

from typing import Any

import numpy as np

from ...kernel.assembled import Kernel
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.point import PROP_INDICES
from ...kernel.registry import NUMBER_TYPES, PERTURBATIONS, make_kernel
from ...numbertypes.errors import InputError
from ..curve_order import along_curve
from ..parallel import resolve_workers
from .mesh import LAST_PROP, Pool, cell_of, corner_of, side_of
from .state import FIRST_SLOT, State
from .topology import combinatorial_fault

FORMAT = 1


def dump(state: State) -> dict[str, Any]:
    mesh, points = state.mesh, state.points()
    live = mesh.rows[:, 0] != mesh.rows[:, 1]
    slots, twins = np.hsplit(mesh.rows[live], 2)
    rows = (np.cumsum(live) - 1).astype(np.int32)
    return {
        "format": FORMAT,
        "kernel": _by_name(state.kernel),
        "dimension": state.dimension,
        "points": points.doubles,
        "exact_rows": dict(points.wide_rows.items()),
        "integral": points.integral,
        "props": [
            state.table.row(1 + axis) for axis in range(state.dimension if mesh.props else 0)
        ],
        "cells": np.where(slots > LAST_PROP, state.table.indices[slots], -1 - slots),
        "twins": side_of(rows[cell_of(twins)], corner_of(twins)),  # type: ignore[arg-type]
        "duplicates": state.duplicates.copy(),
    }


def load(stored: dict[str, Any]) -> State:
    if stored.get("format") != FORMAT:
        raise InputError(
            f"this triangulation was stored in format {stored.get('format')!r}, and this version "
            f"of truesign reads format {FORMAT}; upgrade truesign"
        )
    kernel = stored["kernel"]
    kernel = make_kernel(*kernel) if type(kernel) is list else kernel
    try:
        state = _restore(stored, kernel, resolve_workers(None))
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(f"the stored triangulation is damaged: {error}") from error
    if fault := combinatorial_fault(state.mesh):
        raise InputError(f"the stored triangulation is damaged: {fault}")
    return state


def copy(state: State) -> State:
    return _restore(dump(state), state.kernel, state.workers)


def _restore(stored: dict[str, Any], kernel: Any, workers: int) -> State:
    cells, dimension = stored["cells"], stored["dimension"]
    doubles = as_coordinates(stored["points"], (dimension, dimension + 1)).doubles
    points = Coordinates.of_wide_rows(doubles, stored["exact_rows"], stored["integral"])
    is_vertex = np.zeros(len(points), bool)
    is_vertex[cells[cells >= 0]] = True
    ids = np.flatnonzero(is_vertex).astype(np.int32)
    order = ids[along_curve(points.take(ids), dimension, workers, distinct=False)[0]]
    state = State(kernel, points, dimension, order, workers)
    if len(ids):
        _restore_mesh(state, stored)
        state.take_stock(range(FIRST_SLOT, FIRST_SLOT + len(ids)))
    state.duplicates = stored["duplicates"]
    return state


def _restore_mesh(state: State, stored: dict[str, Any]) -> None:
    mesh, cells, props = state.mesh, stored["cells"], stored["props"]
    slots = np.where(cells >= 0, state.ledger.slots[cells], -1 - cells)
    mesh.supply(Pool(), len(cells))
    mesh.rows[1:] = np.hstack([slots, stored["twins"] + side_of(1, 0)])
    mesh.home[slots] = np.arange(1, len(cells) + 1)[:, None]
    mesh.props = int(np.count_nonzero(mesh.home[1 : LAST_PROP + 1]))
    if props:
        state.table.store(
            1, as_coordinates(props, (state.table.width,)), PROP_INDICES[: len(props)]
        )


def _by_name(kernel: Any) -> Any:
    """Store named parts by their names, which outlast the classes behind them."""
    if type(kernel) is not Kernel:
        return kernel
    return [
        NUMBER_TYPES.stored_form(kernel.numbers),
        PERTURBATIONS.stored_form(kernel.perturbation),
    ]
