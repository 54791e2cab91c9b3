"""`PointFile`, the result of reading, and joining several files into one."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..kernel.inputs.coordinates import read_only
from ..numbertypes.errors import InputError
from ..numbertypes.stored import checked_state
from .crs import common_crs
from .messages import Message, Option
from .tables.layers import Role


def _every_row(file: "PointFile") -> NDArray[np.intp]:
    return read_only(np.arange(len(file.points)))


def _outer(file: "PointFile") -> NDArray[np.intp]:
    return read_only(np.full(len(file.rings), Role.OUTER_RING, dtype=np.intp))


def _no_rows(width: int) -> Any:
    return attrs.Factory(lambda: read_only(np.empty((0, width), dtype=np.intp)))


@attrs.frozen(eq=False)
class PointFile:
    """The points of a file, with its heights, CRS, lines and other content.

    Make one with `read_point_file`. Its arrays are read-only.

    Examples:
        >>> np.savetxt("peaks.csv", [[0, 0, 12], [3, 4, 15]], delimiter=",", header="x,y,z")
        >>> peaks = ts.files.read_point_file("peaks.csv")
        >>> peaks.columns
        ('x', 'y', 'z')
        >>> peaks.planar().heights.tolist()
        [12.0, 15.0]
    """

    points: NDArray[Any]
    """A row for each point, in the order of the file."""
    columns: tuple[str, ...]
    """The names of the columns that were used as coordinates."""
    heights: NDArray[Any] | None = None
    """The z or elevation of each point, if the points are 2D and the file has heights."""
    weights: NDArray[Any] | None = None
    """The column that the argument ``weights`` named, or None."""
    notes: tuple[str, ...] = ()
    """What the reader guessed or left out, as sentences to show to the user."""
    crs: str | None = None
    """The file's coordinate reference system: ``"EPSG:25832"``, another name or WKT."""
    rows: NDArray[np.intp] = attrs.field(default=attrs.Factory(_every_row, True), kw_only=True)
    """For each point, the number of its row, feature or raster cell, counted from 0.

    With several files, the numbers continue from one file to the next.
    """
    segments: NDArray[np.intp] = attrs.field(default=_no_rows(2), kw_only=True)
    """The sides of the file's lines and rings, as pairs of ids."""
    rings: NDArray[np.intp] = attrs.field(default=_no_rows(2), kw_only=True)
    """For each ring of a polygon, the range of its ids as (start, stop)."""
    ring_roles: NDArray[np.intp] = attrs.field(default=attrs.Factory(_outer, True), kw_only=True)
    """For each ring: 1 for an outer ring, 2 for a hole in it, 3 for a drawing's closed line."""
    faces: NDArray[np.intp] = attrs.field(default=_no_rows(3), kw_only=True)
    """With ``surface=True``, the triangles of a mesh in the file, as rows of three ids."""
    holes: NDArray[Any] | None = attrs.field(default=None, kw_only=True)
    """A point inside each hole of a .poly file; None for other formats."""
    markers: NDArray[np.intp] | None = attrs.field(default=None, kw_only=True)
    """For each of ``segments``, its marker in a .poly file; None if the file has none."""
    regions: NDArray[Any] | None = attrs.field(default=None, kw_only=True)
    """The regions of a .poly file, as rows of x, y, attribute and maximum area; otherwise None."""
    attributes: Mapping[str, NDArray[Any]] = attrs.field(factory=dict, kw_only=True)
    """The other columns, by name, if they were asked for."""

    @property
    def has_height(self) -> NDArray[np.bool_]:
        """For each point, whether ``heights`` has a number for it."""
        if self.heights is None:
            return np.zeros(len(self.points), dtype=bool)
        return np.asarray(self.heights == self.heights)

    def planar(self) -> "PointFile":
        """The same file with 2D points. The z of 3D points becomes ``heights``."""
        if self.points.shape[1] == 2:
            return self
        points, heights = self.points[:, :2], self.points[:, 2]
        return attrs.evolve(self, points=points, heights=heights, columns=self.columns[:2])

    def __getstate__(self) -> dict[str, Any]:
        """Format 2 adds ``markers`` and ``regions``, and is used only if the file has some."""
        state = attrs.asdict(self, recurse=False) | {"notes": tuple(map(str, self.notes))}
        if self.markers is None and self.regions is None:
            return {
                name: part for name, part in state.items() if name not in ("markers", "regions")
            }
        return {"format": 2, **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle. Fields that an older release did not store get their defaults."""
        PointFile.__init__(self, **checked_state(state, "point file", 2))
        for part in *state.values(), *self.attributes.values():
            if isinstance(part, np.ndarray):
                read_only(part)


def joined(names: Sequence[str], files: Sequence[PointFile], sizes: Sequence[int]) -> PointFile:
    """Join files into one. ``names`` are for messages, and ``sizes`` are their numbers of rows."""
    first = files[0]
    if len(files) == 1:
        return first
    named = list(zip(names, files, strict=True))
    for name, file in named:
        if file.points.shape[1] != first.points.shape[1]:
            widths = first.points.shape[1], file.points.shape[1]
            problem = f"{names[0]} has points in {widths[0]}D and {name} in {widths[1]}D"
            raise InputError(
                Message("{}; read all as planar, with {}", problem, Option("columns", "x,y"))
            )
    crs, notes = common_crs([(name, file.crs) for name, file in named])
    notes += [_naming_file(name, note) for name, file in named for note in file.notes]
    flat = [name for name, file in named if file.heights is None]
    if 0 < len(flat) < len(files):
        notes.append(f"the heights were left out, since {flat[0]} has none")
    first_rows = np.cumsum([0, *sizes])
    first_ids = np.cumsum([0, *(len(file.points) for file in files)])
    keys = dict.fromkeys(key for file in files for key in file.attributes)
    holes = [file.holes for file in files if file.holes is not None]
    regions = [file.regions for file in files if file.regions is not None]
    markers = [
        np.zeros(len(f.segments), np.intp) if f.markers is None else f.markers for f in files
    ]
    return PointFile(
        _chain([file.points for file in files]),
        first.columns,
        None if flat else _chain([file.heights for file in files]),
        None if first.weights is None else _chain([file.weights for file in files]),
        tuple(notes),
        crs,
        rows=_chain([file.rows + first_rows[at] for at, file in enumerate(files)]),
        segments=_chain([file.segments + first_ids[at] for at, file in enumerate(files)]),
        rings=_chain([file.rings + first_ids[at] for at, file in enumerate(files)]),
        ring_roles=_chain([file.ring_roles for file in files]),
        faces=_chain([file.faces + first_ids[at] for at, file in enumerate(files)]),
        holes=_chain(holes) if holes else None,
        markers=_chain(markers) if any(file.markers is not None for file in files) else None,
        regions=_chain(regions) if regions else None,
        attributes={key: _attribute(files, key) for key in keys},
    )


def _naming_file(name: str, note: str) -> Message:
    """The note after its file's name. It keeps its class, by which commands choose their notes."""
    return (type(note) if isinstance(note, Message) else Message)("{}: {}", name, note)


def _attribute(files: Sequence[PointFile], key: str) -> NDArray[Any]:
    """One attribute of all the files, with None for the points of a file that lacks it."""
    parts = [file.attributes.get(key, np.full(len(file.points), None)) for file in files]
    is_mixed = len({part.dtype.kind for part in parts}) > 1
    return _chain([part.astype(object) for part in parts] if is_mixed else parts)


def _chain(arrays: Sequence[Any]) -> NDArray[Any]:
    return read_only(np.concatenate(arrays))


def with_height_column(file: PointFile) -> PointFile:
    """The file with NaN heights if it has none, so that files joined to it keep their heights."""
    absent = np.full(len(file.points), np.nan)
    return attrs.evolve(file, heights=absent) if file.heights is None else file
