"""Copying and pickling a constrained triangulation. Every released format must still load."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import DelaunayKernel
from ...kernel.runtime.jit import compiled
from ...numbertypes.errors import InputError
from ...numbertypes.stored import checked_state
from ..resources.workspaces import Rows
from ..structure.mesh import CellPool
from ..structure.triangles import EDGE_STRIDE, TriangleMesh, half_edge
from ..triangulation import storage
from ..triangulation.state import FIRST_SLOT, State
from .constraints import NO_POLYGON, ConstraintLines, Constraints
from .means import WeightedMeans
from .state import ConstrainedState, Origin

FORMAT = 2
"""Format 2 adds the sizes that refinement was asked for, the points that it welded, the moves of
``snap``, and the number of polygons if the last ones are empty. A state without any of these is
stored in format 1.
"""


_ADDED_IN_FORMAT_2 = "polygon_count", "max_area", "max_edge", "oversized", "moves", "welded"


def dump(state: ConstrainedState) -> dict[str, Any]:
    stored = {"triangulation": storage.dump(state), **_constraints(state)}
    return {"format": FORMAT if stored.keys() & _ADDED_IN_FORMAT_2 else 1, **stored}


def load(stored: dict[str, Any]) -> ConstrainedState:
    stored = checked_state(stored, "constrained triangulation", FORMAT)
    try:
        state = storage.load(stored["triangulation"], ConstrainedState)
        _check_ranges(stored, state)
        return _restore(stored, state)
    except InputError:
        raise
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(f"the stored triangulation is damaged: {error}") from error


def copy(state: ConstrainedState) -> ConstrainedState:
    return _restore(_constraints(state), storage.copy(state))


def _constraints(state: ConstrainedState) -> dict[str, Any]:
    constraints, origin, numbering = state.constraints, state.origin, state.numbering
    lines, means = state.lines().take(slice(1, None)), origin.means.known()
    owners = constraints.owners.reshape(-1, EDGE_STRIDE)[: state.mesh.used]
    implied = Origin(polygon_count=_polygon_count(lines.polygons))
    return {
        "segments": np.concatenate(state.segments),
        "lines": np.column_stack([lines.ends, lines.segments, lines.polygons]),
        "owners": owners[state.mesh.live, :3],
        "lists": constraints.lists.nodes(),
        "makers": constraints.crossing_lines.reshape(-1, 2)[numbering.slots[: numbering.ids]],
        "has_domain": origin.has_domain,
        "lineage": (means.children, means.parents, means.weights),
        "triangles": origin.triangles,
        "min_angle": origin.min_angle,
        "least_length": origin.least_length,
        "rows": Coordinates.stacked(origin.rows).__getstate__() if origin.rows else None,
        **{
            name: value
            for name in _ADDED_IN_FORMAT_2
            if isinstance(value := getattr(origin, name), np.ndarray)
            or value != getattr(implied, name)
        },
    }


def _polygon_count(polygons: NDArray[np.int32]) -> int:
    return int(polygons.max(initial=NO_POLYGON)) + 1


def _restore(stored: dict[str, Any], state: ConstrainedState) -> ConstrainedState:
    plain = {
        name: stored[name] for name in ("has_domain", "triangles", "min_angle", "least_length")
    }
    plain["polygon_count"] = _polygon_count(stored["lines"][:, 3])
    plain |= {name: stored[name] for name in stored.keys() & _ADDED_IN_FORMAT_2}
    plain["rows"] = (Coordinates.of_wide_rows(**stored["rows"]),) if stored["rows"] else ()
    state.set_origin([stored["segments"]], Origin(means=WeightedMeans(*stored["lineage"]), **plain))
    constraints, slots = state.constraints, state.numbering.slots[: state.numbering.ids]
    lines, owners, nodes = stored["lines"], stored["owners"], stored["lists"]
    constraints.add_lines(ConstraintLines(lines[:, :2], lines[:, 2], lines[:, 3]), slots)
    constraints.owners.reshape(-1, EDGE_STRIDE)[1 : state.mesh.used, :3] = owners
    constraints.crossing_lines.reshape(-1, 2)[slots] = stored["makers"]
    constraints.lists.extend(nodes)
    return state


def _check_ranges(stored: dict[str, Any], state: State) -> None:
    """Check every stored index, because compiled code does not check bounds."""

    def require(name: str, numbers: NDArray[Any], limit: Any) -> None:
        if not ((numbers >= 0) & (numbers < limit)).all():
            raise ValueError(f"its {name} are out of range")

    ids, nodes, lines = state.numbering.ids, stored["lists"], stored["lines"]
    children, parents, weights = stored["lineage"]
    require("lines", lines[:, :2], ids)
    require("owners", stored["owners"], 1 + len(nodes))
    require("lists", nodes[:, 0], 1 + len(lines))
    require("lists", nodes[:, 1], 1 + np.arange(len(nodes)))
    require("makers", stored["makers"], 1 + len(lines))
    require("parents", np.column_stack([children, parents, 0 * weights]), ids)
    if stored["triangles"] is not None:
        require("triangles", stored["triangles"], ids)
    is_live = (lines[:, 2:] != -1).any(axis=1)
    if not state.is_vertex(lines[is_live, :2]).all():
        raise ValueError("an end of a segment is not a vertex")


class PackedConstrainedState(NamedTuple):
    """A state with at least one triangle, stored as plain arrays.

    Making one costs little more than copying memory, and the kernel is bound only by ``unpacked``.
    It does not record which vertices are crossings.
    """

    kernel: DelaunayKernel
    workers: int
    points: Coordinates
    lines: ConstraintLines
    simplices: Rows
    origin: Origin
    duplicates: Rows
    segments: list[Rows]
    ids: Rows
    """The id of each slot, from ``FIRST_SLOT`` on."""
    cells: Rows
    incident_cell: Rows
    owners: Rows
    nodes: tuple[Rows, Rows]

    @classmethod
    def of(
        cls,
        state: ConstrainedState,
        kernel: DelaunayKernel,
        workers: int,
        points: Coordinates,
        lines: ConstraintLines,
        simplices: Rows,
    ) -> "PackedConstrainedState":
        """Copy the state's arrays. The other arguments are not copied, so they must not change."""
        mesh, lists, used, stop = (
            state.mesh,
            state.constraints.lists,
            state.mesh.used,
            state.free_slot,
        )
        return cls(
            kernel,
            workers,
            points,
            lines,
            simplices,
            state.origin,
            state.duplicates,
            [*state.segments],
            state.table.indices[FIRST_SLOT:stop].copy(),
            mesh.cells[: 2 * mesh.CORNERS * used].copy(),
            mesh.incident_cell[:stop].copy(),
            state.constraints.owners[: EDGE_STRIDE * used].copy(),
            (lists.items[1 : lists.used].copy(), lists.tails[1 : lists.used].copy()),
        )

    def unpacked(self) -> ConstrainedState:
        state = ConstrainedState(self.kernel, self.points, 2, self.ids, self.workers)
        mesh = state.mesh
        mesh.supply(CellPool(), len(self.owners) // EDGE_STRIDE - mesh.used)
        mesh.cells[: len(self.cells)] = self.cells
        mesh.incident_cell[: len(self.incident_cell)] = self.incident_cell
        state.count_vertices(range(FIRST_SLOT, len(self.incident_cell)))
        state.duplicates = self.duplicates
        state.set_origin(self.segments, self.origin)
        constraints = state.constraints
        constraints.add_lines(self.lines, state.vertex_slots())
        constraints.owners[: len(self.owners)] = self.owners
        constraints.lists.extend(np.column_stack(self.nodes))
        return state


def compact_copy(old: ConstrainedState, points: Coordinates, origin: Origin) -> ConstrainedState:
    """Copy a state without its unused cells and slots. The cells keep their order.

    This is much faster than triangulating again. The lines are kept, but the cells lose their
    labels, and no vertex counts as a crossing.

    The old state must have a triangle. Each of its vertices must have its row in ``points`` as its
    id.
    """
    vertices = FIRST_SLOT + np.flatnonzero(old.mesh.incident_cell[FIRST_SLOT : old.free_slot] > 0)
    new = ConstrainedState(old.kernel, points, 2, old.table.indices[vertices], old.workers)
    slots, cells = np.zeros(old.free_slot, np.int32), old.mesh.live.cumsum(dtype=np.int32)
    slots[vertices] = np.arange(FIRST_SLOT, FIRST_SLOT + len(vertices))
    new.mesh.supply(CellPool(), int(cells[-1]))
    new.set_origin([*old.segments], origin)
    _copy_cells(old.mesh, old.constraints, new.mesh, new.constraints, slots, cells)
    new.count_vertices(range(FIRST_SLOT, FIRST_SLOT + len(vertices)))
    new.duplicates = old.duplicates
    new.constraints.add_lines(old.lines().take(slice(1, None)), new.numbering.slots)
    new.constraints.lists.extend(old.constraints.lists.nodes())
    return new


@compiled
def _copy_cells(
    old: TriangleMesh,
    old_constraints: Constraints,
    new: TriangleMesh,
    new_constraints: Constraints,
    slots: NDArray[np.int32],
    cells: NDArray[np.int32],
) -> None:
    """``slots`` and ``cells`` map the old numbers of vertices and cells to the new numbers."""
    for cell in range(old.used):
        if old.is_live(cell):
            copy = int(cells[cell])
            for corner in range(3):
                new.set_vertex(copy, corner, int(slots[old.vertex(cell, corner)]))
                neighbor, mirror = int(cells[old.neighbor(cell, corner)]), old.mirror(cell, corner)
                new.set_mirror_facet(copy, corner, half_edge(neighbor, mirror))
                owners = old_constraints.owners[half_edge(cell, corner)]
                new_constraints.owners[half_edge(copy, corner)] = owners
