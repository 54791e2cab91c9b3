"""The parts of a region to be meshed, each with its number, attributes and area limit."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..algorithms.structure.edges import sides_of
from ..files import PointFile
from ..files.tables.layers import Role
from .console import counted, note
from .regions import OUTSIDE, Ids, PlanarRegion, Rings, enclosed, face_numbers, rings_along

if TYPE_CHECKING:
    from ..constrained import Constrained

_NO_PART = -1


@attrs.frozen(eq=False)
class Parts:
    """Polygons for ``from_polygons``. The other fields have one entry for each polygon."""

    polygons: list[Rings]
    regions: NDArray[Any] | None = None
    """The number of the polygon's feature in the file, or its region attribute in a .poly file."""
    max_areas: NDArray[np.float64] | None = None
    ids: Ids | None = None
    """The id of one of the polygon's points, through which its feature's attributes are found."""
    attributes: Mapping[str, NDArray[Any]] = attrs.field(factory=dict)

    def with_attributes_of(self, file: PointFile) -> "Parts":
        if self.ids is None:
            return self
        columns = {name: column[self.ids] for name, column in file.attributes.items()}
        columns.pop("z", None)  # z belongs to one corner, not to the whole polygon
        return attrs.evolve(self, attributes=columns)


def feature_parts(file: PointFile, region: PlanarRegion) -> Parts | None:
    """Divide ``region``, which `region_of` found in this file, into the file's polygons.

    Returns None if the polygons do not cover the region. Where possible, the parts are the file's
    own rings, so that a crossing of two rings does not become a corner.
    """
    if not len(file.rings):
        return None
    is_hole = file.ring_roles == Role.HOLE
    shells = np.maximum.accumulate(np.where(is_hole, 0, np.arange(len(is_hole)))).tolist()
    _, rows, faces = np.unique(face_numbers(region.mesh), return_index=True, return_inverse=True)
    last, are_plain = np.full(len(rows), _NO_PART), True
    for face, row in enumerate(rows.tolist()):
        # Higher numbers belong to closed lines, which are not polygons of the file.
        over = [ring for ring in region.mesh.polygons_of(row) if ring < len(shells)]
        holes = [shells[ring] for ring in over if shells[ring] != ring]
        filled = [ring for ring in over if shells[ring] == ring and ring not in holes]
        if region.is_inside[row] and not filled:
            return None
        last[face] = filled[-1] if region.is_inside[row] else _NO_PART
        # The file's rings can be used if the even-odd rule gives the same region. For that, each
        # hole must lie within its outer ring, and must not overlap another hole of that ring.
        are_plain &= len(holes) == len({*holes} & {*over}) and bool(filled) == region.is_inside[row]
    if are_plain:
        chosen, groups = np.unique(shells, return_index=True)
        rings = [file.points[first:end] for first, end in file.rings.tolist()]
        polygons = [rings[a:b] for a, b in zip(groups, [*groups[1:], len(rings)], strict=True)]
    else:
        chosen, polygons = _outlines(region.mesh, last[faces])
    ids = file.rings[chosen, 0]
    return Parts(polygons, file.rows[ids], ids=ids).with_attributes_of(file)


def marked_parts(file: PointFile, snap: float | None) -> tuple[PlanarRegion, Parts]:
    """The region that a .poly file describes, and its parts as the file's region points mark them.

    As in Triangle, the last region point in a face counts. A face without one has the attribute 0.
    """
    from ..algorithms.constrained.snapping import ROUNDING  # Numba is slow to import

    # Close gaps that come from rounding, or a region could leak through a T-junction.
    if not snap and file.points.dtype != object:
        snap = ROUNDING * float(abs(file.points).max(initial=0))
    region, faces = enclosed(file, snap)
    marks = np.empty((0, 4)) if file.regions is None else file.regions
    marked = np.append(faces, OUTSIDE)[region.mesh.locate(marks[:, :2])]
    parts = np.full(faces.max(initial=OUTSIDE) + 1, _NO_PART)
    parts[faces[region.is_inside]] = 0
    np.maximum.at(parts, marked, np.where(parts[marked] == 0, 1 + np.arange(len(marks)), _NO_PART))
    if unused := np.count_nonzero(parts[marked] != 1 + np.arange(len(marks))):
        note(
            f"{counted(unused, 'region')} unused: the region's point is outside the mesh or in a "
            "hole, or no segments separate it from a later region; if segments almost meet, use "
            "--snap"
        )
    chosen, polygons = _outlines(region.mesh, parts[faces])
    if not len(marks):
        return region, Parts(polygons)
    attributes, areas = np.vstack([(0, 0), marks[:, 2:].astype(np.float64)])[chosen].T
    are_whole = (attributes == attributes.round()).all() and (abs(attributes) < 2**31).all()
    limits = np.where(areas > 0, areas, np.inf) if (areas > 0).any() else None
    return region, Parts(polygons, attributes.astype(np.int64) if are_whole else attributes, limits)


def _outlines(mesh: "Constrained", parts: Ids) -> tuple[Ids, list[Rings]]:
    """The distinct part numbers, and the rings around each part.

    ``parts`` gives the part number of each triangle.
    """
    is_border = parts[:, None] != np.append(parts, _NO_PART)[mesh.neighbors]
    is_border[parts == _NO_PART] = False
    owners = parts[np.nonzero(is_border)[0]]
    order = np.argsort(owners, kind="stable")
    numbers, starts = np.unique(owners[order], return_index=True)
    borders = np.split(sides_of(mesh.simplices)[is_border.ravel()][order], starts)[1:]
    return numbers, [rings_along(mesh, edges) for edges in borders]
