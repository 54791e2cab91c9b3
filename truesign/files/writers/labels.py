"""The labels of a mesh, as a finite element solver needs them: regions, attributes, markers."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...algorithms.structure.edges import edge_keys, sides_of
from ...numbertypes.errors import InputError
from .features import Field, as_field, free_name

Integers = NDArray[np.int64]

NO_MARKER = 0
SIDE_NAMES = "marker0", "marker1", "marker2"
"""In formats without edges, these attributes hold the marker opposite each triangle corner."""

_RESERVED = {"region", "marker", *SIDE_NAMES, "vertices", "vertex_indices"}
_RESERVED |= {"vertex0", "vertex1", "vertex2"}
_INT32 = np.iinfo(np.int32)


@attrs.frozen(eq=False)
class MeshLabels:
    """Validated labels for a writer. The writer reports anything it leaves out in ``notes``."""

    regions: NDArray[Any] | None = None
    attributes: Mapping[str, Field] = attrs.field(factory=dict)
    edges: Integers = attrs.field(factory=lambda: np.empty((0, 2), np.int64))
    markers: Integers = attrs.field(factory=lambda: np.empty(0, np.int64))
    point_attributes: Mapping[str, Field] = attrs.field(factory=dict)
    """The attributes of the points. If there are markers, the last attribute is ``marker``."""
    notes: list[str] = attrs.field(factory=list)

    def __bool__(self) -> bool:
        return bool(self.of_triangles() or self.point_attributes)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The arrays ``regions``, ``edges`` and ``markers`` by name, if they were given."""
        arrays = {} if self.regions is None else {"regions": self.regions}
        return arrays | ({"edges": self.edges, "markers": self.markers} if len(self.edges) else {})

    def of_triangles(self, with_sides_of: Integers | None = None) -> dict[str, Field]:
        """The triangles' regions and attributes, by name.

        If the triangles are given as ``with_sides_of``, the markers of their sides are included.
        """
        fields = {} if self.regions is None else {"region": _field_without_gaps(self.regions)}
        if with_sides_of is not None and len(self.edges):
            sides = self.markers_of(sides_of(with_sides_of)).reshape(-1, 3)
            fields |= dict(zip(SIDE_NAMES, map(_field_without_gaps, sides.T), strict=True))
        return {**fields, **self.attributes}

    def markers_of(self, pairs: Integers) -> Integers:
        """The marker of each of these edges, in either direction, or `NO_MARKER`."""
        keys, wanted = edge_keys(np.sort(self.edges)), edge_keys(np.sort(pairs))
        order = np.argsort(keys, kind="stable")
        found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, self.markers[found], NO_MARKER)

    def all_edges(self, triangles: Integers) -> Integers:
        """The marked edges and the sides of the triangles, each once."""
        pairs = np.vstack([self.edges, sides_of(triangles)])
        return np.asarray(pairs[np.unique(edge_keys(np.sort(pairs)), return_index=True)[1]])

    def numbers(self, fields: Mapping[str, Field], kind: str) -> dict[str, NDArray[Any]]:
        """The numeric fields, for a format that cannot hold text.

        Each is int32, or float64 with NaN for missing values. Names are reduced to ASCII letters,
        digits and underscores.
        """
        columns: dict[str, NDArray[Any]] = {}
        for name, field in fields.items():
            if field.values.dtype != object:
                plain = re.sub(r"\W", "_", name, flags=re.ASCII) or "_"
                is_whole = field.values.dtype.kind in "bi" and not field.absent.any()
                columns[free_name(plain, {*columns, "x", "y", "z"})] = (
                    field.values.astype(np.int32)
                    if is_whole and _fit_int32(field.values)
                    else np.where(field.absent, np.nan, field.values)
                )
        if texts := [name for name, field in fields.items() if field.values.dtype == object]:
            self.notes.append(
                f"{kind} holds no text, so it lacks {', '.join(texts)}; .gpkg can hold text"
            )
        return columns

    def note_left_out(self, kind: str, *, of_triangles: bool) -> None:
        """Add a note that the format cannot hold the points' attributes.

        With ``of_triangles``, the note names the triangles' attributes too.
        """
        names = [*(self.attributes if of_triangles else ()), *self.point_attributes]
        if names := [name for name in names if name != "marker"]:
            self.notes.append(f"{kind} cannot hold the attributes {', '.join(names)}; .json can")


def make_labels(
    points: int,
    simplices: Integers,
    regions: Any,
    attributes: Mapping[str, Any] | None,
    edges: Any,
    markers: Any,
    point_attributes: Mapping[str, Any] | None,
) -> MeshLabels:
    """Check and normalise the labels that were passed to `write_mesh`."""
    if (edges is None) != (markers is None):
        raise InputError("edges and markers go together; give a marker for each edge")
    if regions is not None:
        regions = np.asarray(regions)
        is_real = regions.dtype.kind in "iuf" and bool(np.isfinite(regions).all())
        if regions.shape != (len(simplices),) or not is_real:
            raise InputError(f"regions must be {len(simplices):,} numbers, one for each triangle")
        regions = regions.astype(np.float64 if regions.dtype.kind == "f" else np.int64)
    of_triangles: dict[str, Field] = {}
    for name, values in (attributes or {}).items():
        free = free_name(str(name), {*_RESERVED, *map(str.casefold, of_triangles)})
        of_triangles[free] = as_field(name, values, len(simplices))
    of_points = {str(k): as_field(k, v, points) for k, v in (point_attributes or {}).items()}
    own = of_points.pop("marker", None)
    own_markers = np.zeros(points, np.int64) if own is None else _markers(own.values, points)
    labels = MeshLabels(regions, of_triangles, point_attributes=of_points)
    if edges is not None and np.size(edges) + np.size(markers):
        ends = np.asarray(edges)
        is_ids = ends.dtype.kind in "iu" and ends.ndim == 2 and ends.shape[1] == 2
        if not (is_ids and ((ends >= 0) & (ends < points)).all()):
            raise InputError(f"edges must be rows of two ids of the {points:,} points")
        labels = attrs.evolve(
            labels, edges=ends.astype(np.int64), markers=_markers(markers, len(ends))
        )
    if own is not None or len(labels.edges):
        of_points["marker"] = _field_without_gaps(_point_markers(labels, own_markers))
    if labels and len(simplices) and simplices.shape[1] != 3:
        raise InputError("regions, attributes and markers are written only with triangles")
    return labels


def _markers(given: Any, count: int) -> Integers:
    markers = np.asarray(given)
    is_whole = markers.dtype.kind in "iuf" and _fit_int32(markers) and not (markers % 1).any()
    if markers.shape != (count,) or not is_whole:
        raise InputError(f"the markers must be {count:,} integers of at most 32 bits")
    return markers.astype(np.int64)


def _point_markers(labels: MeshLabels, own: Integers) -> Integers:
    """The marker of each point.

    As in Shewchuk's Triangle, a point without its own marker gets that of one of its edges. If
    there are several, we take the smallest.
    """
    is_marked, least = labels.markers != NO_MARKER, np.full(len(own), _INT32.max + 1, np.int64)
    np.minimum.at(least, labels.edges[is_marked].ravel(), labels.markers[is_marked].repeat(2))
    return np.where((own == NO_MARKER) & (least <= _INT32.max), least, own)


def _fit_int32(numbers: NDArray[Any]) -> bool:
    return bool(((numbers >= _INT32.min) & (numbers <= _INT32.max)).all())


def _field_without_gaps(values: NDArray[Any]) -> Field:
    return Field(values, np.zeros(len(values), bool))
