"""Features, each with a geometry and properties: the common form of all vector formats."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError, require
from ..messages import Message, Option, listed, shown
from .cells import AXES, Column, ColumnCells, Rows, placed
from .faces import Faces
from .names import height_columns

_CLOSED_TRIANGLE = 4  # a triangle's ring has 4 positions, since it repeats the first

_LINEAR_RING, _POLYGON, _FIRST_COLLECTION = 2, 3, 4  # Shapely's geometry type ids


class Role(IntEnum):
    """The kind of a path, which is a sequence of consecutive positions of a layer."""

    LINE = 0
    OUTER_RING = 1
    HOLE = 2
    CLOSED_LINE = 3
    """A closed polyline of a drawing, which may be an outline or a hole."""


@attrs.frozen(eq=False)
class Property:
    """The values of one attribute of the features.

    Missing values are not stored, since a map may have thousands of attributes.
    """

    given: ColumnCells
    features: Rows | None = None
    """The numbers of the features that have this attribute, in order, or None if all do.

    In both cases, ``given.place`` takes the number of a feature.
    """

    def of(self, features: Rows) -> ColumnCells:
        """The value for each of these features, with None where a feature has no value."""
        if self.features is None:
            return self.given.take(features)
        at = np.searchsorted(self.features, features).clip(max=len(self.features) - 1)
        values = np.asarray(self.given.values)[at]
        values[self.features[at] != features] = None
        return ColumnCells(values, lambda row: self.given.place(int(features[row])))

    def items(self) -> Iterable[tuple[int, Any]]:
        """A pair (feature number, value) for each feature that has this attribute."""
        values = self.given.attribute().tolist()
        if self.features is None:
            return enumerate(values)
        return zip(self.features.tolist(), values, strict=True)


@attrs.frozen(eq=False, kw_only=True)
class Layer:
    """The features of a file. The vertices of all geometries form one list of *positions*."""

    axes: tuple[ColumnCells, ...]
    """The x, y and possibly z of each position, in the order of the file."""
    owners: Rows
    """For each position, the number of its feature."""
    paths: Rows
    """A row for each line and ring: its first position, the one after its last, and its `Role`."""
    count: int
    """The number of features."""
    properties: Mapping[str, Property]
    altitudes: ColumnCells | None = None
    """The z values, if only some positions have a z. ``where`` may select those positions."""
    is_face: NDArray[np.bool_] | None = None
    """For each feature, whether it is a face of a mesh. None if the format does not say."""

    def faces(self) -> Faces:
        """The outer rings that are faces of a mesh.

        If the format does not mark faces, the layer counts as a mesh only if it is all triangles.
        """
        first, end, role = self.paths.T
        is_face = role == Role.OUTER_RING
        if self.is_face is not None:
            is_face &= self.is_face[self.owners[first]]
        elif not (is_face & (end - first == _CLOSED_TRIANGLE)).all():
            return ()
        first, corners = first[is_face], (end - first - 1)[is_face]
        return tuple(first[corners == size, None] + np.arange(size) for size in np.unique(corners))

    def segments(self) -> Rows:
        """The sides of all lines and rings, as pairs of positions."""
        first, end, role = self.paths.T
        change = np.zeros(len(self.owners) + 1, dtype=np.intp)
        np.add.at(change, first, 1)
        np.add.at(change, end - 1, -1)
        starts = np.flatnonzero(np.cumsum(change))
        closing = np.column_stack([end - 1, first])[role != Role.LINE]
        return np.concatenate([np.column_stack([starts, starts + 1]), closing])


def split_axes(
    x: ColumnCells,
    y: ColumnCells,
    z: ColumnCells,
    with_z: int,
    properties: Sequence[str],
    notes: list[str],
) -> tuple[tuple[ColumnCells, ...], ColumnCells | None]:
    """The fields ``axes`` and ``altitudes`` of a `Layer`. ``with_z`` positions have a z.

    z is a third axis if all positions have it. If only some do, it becomes ``altitudes``, unless a
    property is named as heights.
    """
    if with_z == len(z.values) > 0:
        return (x, y, z), None
    others = [at for at, name in enumerate(properties) if name != "z"]
    if with_z and height_columns(properties, others):
        notes.append(f"only {with_z:,} of the positions have an altitude, so none was taken")
        return (x, y), None
    return (x, y), z if with_z else None


def choose_layer(names: Sequence[str], wanted: str | None, kind: str = "layer") -> str:
    """The layer, sheet or band that the caller named. If none is named, there must be just one."""
    alike = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if wanted in names or len(alike) == 1:
        return str(wanted) if wanted in names else alike[0]
    if not names:
        raise InputError(f"it has no {kind} with anything in it; export it again")
    problem = f"there are {len(names):,} {kind}s"
    problem = problem if wanted is None else f"there is no {kind} {shown(wanted)}"
    raise InputError(
        Message("{}; choose with {} among {}", problem, Option("layer"), listed(names, 20))
    )


def shape_layer(
    shapes: Column,
    properties: Mapping[str, ColumnCells],
    notes: list[str],
    *,
    zero_is_flat: bool = False,
) -> Layer:
    """Make a layer from Shapely geometries, and add a note on anything that is left out.

    With ``zero_is_flat``, the layer is 2D if every z is 0.
    """
    shapely = require("shapely", "gis", "Reading shapes")
    parts, features, roles = simple_parts(shapely, shapes)
    positions, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    owners, z = features[part], positions[:, 2]
    altitudes = int(np.count_nonzero(~np.isnan(z)))
    if zero_is_flat and not np.nan_to_num(z).any():
        altitudes = 0
    x, y, zs = (
        ColumnCells(positions[:, at], placed(lambda row: f"feature {owners[row]}", name))
        for at, name in enumerate(AXES)
    )
    axes, partial_z = split_axes(x, y, zs, altitudes, list(properties), notes)
    sizes = np.bincount(part, minlength=len(parts))
    ends = np.cumsum(sizes)
    return Layer(
        axes=axes,
        altitudes=partial_z,
        owners=owners,
        paths=np.column_stack([ends - sizes, ends, roles])[sizes > 1],
        count=len(shapes),
        properties={name: Property(cells) for name, cells in properties.items()},
    )


def simple_parts(shapely: Any, shapes: Column) -> tuple[Column, Rows, Rows]:
    """Split geometries into points, lines and rings, in order.

    Returns these parts, the feature number of each part, and the `Role` of each part.
    """
    parts, features = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        features = features[within]
    others = np.flatnonzero(shapely.get_type_id(parts) != _POLYGON)
    rings, polygons = shapely.get_rings(parts, return_index=True)
    ring_roles = np.where(np.diff(polygons, prepend=-1) != 0, Role.OUTER_RING, Role.HOLE)
    origins = np.concatenate([others, polygons])
    order = np.argsort(origins, kind="stable")
    is_closed = shapely.get_type_id(parts[others]) == _LINEAR_RING
    roles = np.concatenate([np.where(is_closed, Role.CLOSED_LINE, Role.LINE), ring_roles])
    return np.concatenate([parts[others], rings])[order], features[origins[order]], roles[order]
