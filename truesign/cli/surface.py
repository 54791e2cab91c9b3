"""The terrain surface that the commands ``mesh`` and ``grid`` build.

The *ground* is the triangulation of the points and lines that have heights. Lines without heights,
and the boundary, are *draped* on it: they get a vertex wherever they cross an edge of the ground,
so they do not change its shape.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np
from numpy.typing import NDArray

import truesign

from ..files import PointFile
from ..files.point_file import joined, with_height_column
from ..files.sources.source import STANDARD_STREAM
from ..kernel.protocols import DelaunayKernel
from ..numbertypes.errors import InputError
from ..plot.canvas import doubles
from .console import counted, note, working
from .heights import as_doubles, note_disagreements, without_false_zeros
from .options import in_panel, with_options
from .parts import Parts, feature_parts, marked_parts
from .reading import Reading, shared_crs, title
from .regions import Ids, PlanarRegion, RegionOptions, face_region, region_of, with_region_options

if TYPE_CHECKING:
    from ..constrained import Constrained

# How far rounding may move a point off the hull, as a share of the largest coordinate.
_ROUNDING = 2.0**-40


_option = in_panel("Breaklines")


@attrs.frozen(kw_only=True)
class Breaklines:
    """The options of every command that takes breaklines."""

    files: Annotated[
        list[str] | None,
        _option(
            "A file of lines that no triangle may cross, such as ridges or ditches. May be "
            "repeated.",
            "--breaklines",
            metavar="FILE",
        ),
    ] = None
    layer: Annotated[
        str | None, _option("The layer that holds the breaklines.", metavar="NAME")
    ] = None
    where: Annotated[
        list[str] | None,
        _option("Use only the breaklines that meet a condition, as in kind=ditch.", metavar="TEST"),
    ] = None
    heights: Annotated[
        str | None, _option("The column that holds the breaklines' heights.", metavar="COLUMN")
    ] = None
    drape: Annotated[
        bool,
        _option("Ignore the breaklines' z, and take their heights from the surface.", "--drape"),
    ] = False

    @property
    def paths(self) -> list[str]:
        return self.files or []

    def __attrs_post_init__(self) -> None:
        if not self.paths and (self.layer or self.where or self.heights or self.drape):
            raise InputError("--drape and the --breaklines-... options need --breaklines FILE")
        if self.drape and self.heights:
            raise InputError(
                "--drape leaves out the heights that --breaklines-heights asks for; give only "
                "one of the two"
            )

    def load(self, *, exact: bool) -> list[PointFile]:
        reading = Reading(layer=self.layer, where=self.where, heights=self.heights, exact=exact)
        files = [reading.load_lines(path, "--breaklines") for path in self.paths]
        return [attrs.evolve(file, heights=None) for file in files] if self.drape else files


with_breakline_options = with_options("breaklines", Breaklines, prefix="breaklines_")
with_boundary_options = with_region_options(
    "boundary", "Keep only the surface that the polygons or lines of this file enclose."
)


@attrs.frozen(eq=False)
class Surface:
    """A terrain surface.

    Each triangulation is built when it is first needed, and its ids start with those of the input.
    """

    input: PointFile
    """All the points and breaklines. A point without a height has NaN."""
    region: PlanarRegion | None
    """The region to fill, or None to fill the convex hull."""
    kernel: DelaunayKernel
    workers: int | None
    is_cut: bool = False
    """Whether the boundary of the region may cross edges of the ground."""
    parts: Parts | None = None
    """The region, divided into the polygons that its file describes."""
    snap: float | None = None

    @classmethod
    def read(
        cls,
        sources: Sequence[str],
        reading: Reading,
        breaklines: Breaklines,
        boundary: RegionOptions,
        kernel: DelaunayKernel,
        workers: int | None,
        snap: float | None = None,
        *,
        writes_labels: bool = False,
    ) -> "Surface":
        """Read all the input files. ``writes_labels`` says that the output will get attributes."""

        def writes_attributes(file: PointFile) -> bool:
            if file.holes is not None:  # a .poly file's attributes are lost if it is draped
                return writes_labels and not breaklines.paths
            return writes_labels and _are_polygons(file) and not boundary.file

        is_stream = STANDARD_STREAM in sources  # standard input cannot be read a second time
        file = reading.load(
            sources, surface=True, attributes=is_stream, writes_attributes=writes_attributes
        ).planar()
        lines = breaklines.load(exact=reading.exact)
        named = [(title(sources), file), *zip(breaklines.paths, lines, strict=True)]
        file, *lines = without_false_zeros(named, reading.heights, breaklines.heights)
        with working("Finding the region"):
            file, region, parts = _own_region(file, snap, has_boundary=bool(boundary.file))
        whole = _as_one([file, *lines])
        if boundary.file:
            outline, within = boundary.load(exact=reading.exact)
            named.append((boundary.file, outline))
        whole = attrs.evolve(whole, crs=shared_crs(named))
        if boundary.file:
            _check_overlap(within, whole.points, boundary.file)
            parts = None if region else feature_parts(outline, within)
            region = within.intersection(region) if region else within
        is_cut = bool(boundary.file or (region and lines))
        return cls(whole, region, kernel, workers, is_cut, parts, snap)

    @property
    def is_plain(self) -> bool:
        """Whether the surface is the Delaunay triangulation of points that all have heights."""
        return not self.region and not len(self.input.segments) and bool(self._has_height.all())

    @property
    def is_draped(self) -> bool:
        """Whether some lines or points, or the boundary, take their heights from the ground."""
        return bool(self._has_height.any()) and (self.is_cut or not self._has_height.all())

    @cached_property
    def samples(self) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """The points that have heights, and those heights."""
        heights = np.asarray(self.input.heights)
        return self.input.points[self._has_height], as_doubles(heights[self._has_height])

    @cached_property
    def ground(self) -> tuple["Constrained", NDArray[np.float64]]:
        """The triangulation of the points and lines that have heights, and a height for each id."""
        points, heights = self.samples
        segments = self.input.segments[self._has_height[self.input.segments].all(axis=1)]
        ground = self._triangulated(points, (self._has_height.cumsum() - 1)[segments])
        if not len(ground.simplices):
            raise InputError(
                "the points with heights form no triangle, since they are too few or on one line; "
                "check the input and its columns"
            )
        note_disagreements(ground, heights)
        return ground, as_doubles(ground.carry(heights))

    @cached_property
    def mesh(self) -> "Constrained":
        """The triangles within the region, with the draped lines."""
        points, segments = self.input.points, self.input.segments
        if self.is_draped:
            ground = self.ground[0]
            new_ids = len(points) + np.arange(len(ground.added))
            ids = np.append(np.flatnonzero(self._has_height), new_ids)
            flat = segments[~self._has_height[segments].all(axis=1)]
            points = np.vstack([points, ground.points[ground.added]])
            segments = np.vstack([flat, ids[ground.edges]])
        elif self._has_height.any() and not self.region:
            return self.ground[0]
        return self._triangulated(points, segments, self.region)

    def refined(self, angle: float, max_area: float | None, **options: Any) -> "Constrained":
        """`mesh`, refined to a minimum angle in degrees and a maximum area.

        A draped mesh keeps the ground's edges, unless they make the angle impossible to reach.
        """
        mesh, area = self.mesh, self.max_areas(max_area)
        if self.is_draped:
            if _least_angle(self.ground[0]) >= angle:
                whole = mesh.refined(angle, area, **options)
                if not len(whole.skinny):
                    return whole
            ids = np.union1d(np.arange(len(self.input.points)), mesh.simplices)
            mesh = self._triangulated(mesh.points[ids], self.input.segments, self.region)
        return mesh.refined(angle, area, **options)

    def max_areas(self, max_area: float | None) -> NDArray[np.float64] | float | None:
        """For each part, the smaller of ``max_area`` and the part's own area limit."""
        if self.parts is None or self.parts.max_areas is None:
            return max_area
        return np.minimum(self.parts.max_areas, max_area or np.inf)

    def heights(self, mesh: "Constrained", ids: Ids) -> NDArray[Any] | None:
        """The heights of ``ids``, or None if no point has a height.

        ``ids`` must start with all the ids of the input.
        """
        if self.input.heights is None:
            return None
        ground, known = self.ground
        heights = np.append(self.input.heights, np.full(len(ids) - len(self.input.points), np.nan))
        unknown = np.flatnonzero(heights != heights)
        places = mesh.points[ids[unknown]]
        with working("Finding heights"):
            rounding = _ROUNDING * float(abs(self.samples[0]).max())
            found = ground.interpolate(known, places, tolerance=rounding)
            if len(beyond := np.flatnonzero(np.isnan(found))):
                found[beyond] = ground.interpolate(known, places[beyond], outside="nearest")
                note(f"{counted(len(beyond), 'point')} off the surface took the nearest height")
        heights[unknown] = found
        return heights

    @cached_property
    def _has_height(self) -> NDArray[np.bool_]:
        return self.input.has_height

    def _triangulated(
        self, points: NDArray[Any], segments: Ids, region: PlanarRegion | None = None
    ) -> "Constrained":
        with working("Triangulating") as progress:
            options: dict[str, Any] = {"workers": self.workers, "progress": progress}
            options["snap"] = self.snap
            if not region:
                return truesign.Constrained(points, segments, self.kernel, **options)
            if self.is_cut and not self.parts and len(borders := region.borders.reshape(-1, 2)):
                ends = len(points) + np.arange(len(borders)).reshape(-1, 2)
                points, segments = np.vstack([points, borders]), np.vstack([segments, ends])
            polygons = self.parts.polygons if self.parts else [region.rings]
            given = polygons, points, segments, self.kernel
            return truesign.Constrained.from_polygons(*given, **options)


def _least_angle(mesh: "Constrained") -> float:
    """The smallest angle of any triangle, in degrees."""
    corners = (doubles(mesh.points) @ [1, 1j])[mesh.simplices]
    turns = np.angle(np.roll(corners, 1, 1) - corners) - np.angle(np.roll(corners, -1, 1) - corners)
    return float((np.degrees(turns) % 360).min())


def _as_one(files: Sequence[PointFile]) -> PointFile:
    """Join the files into one, with NaN for the heights of a file that has none."""
    if any(file.has_height.any() for file in files):
        files = list(map(with_height_column, files))
    files = [attrs.evolve(file, crs=None) for file in files]  # the caller checks the CRS
    return joined([""] * len(files), files, [len(file.points) for file in files])


def _are_polygons(file: PointFile) -> bool:
    """Whether the file holds polygons, and no other points or lines."""
    return bool(0 < len(file.points) == np.diff(file.rings).sum())


def _own_region(
    file: PointFile, snap: float | None, *, has_boundary: bool
) -> tuple[PointFile, PlanarRegion | None, Parts | None]:
    """The input, and the region and parts that it describes without ``--boundary``.

    If the input's faces overlap, they are not a terrain mesh (TIN). Their sides are then removed
    from the input.
    """
    are_polygons = _are_polygons(file)
    if are_polygons and file.heights is None:  # triangles without heights are parts, not a TIN
        file = attrs.evolve(file, faces=file.faces[:0])
    if len(file.faces):
        region = face_region(file)
        if region is None:
            note("seen from above, the faces overlap, so only their corners were used")
            return attrs.evolve(file, segments=file.segments[:0]), None, None
        if not len(file.rings) or region.contains(file.points).all():
            return file, region, None
    if has_boundary:
        if file.regions is not None:
            note("--boundary replaces the input's own regions, with their attributes and areas")
        return file, None, None
    if file.holes is not None:
        region, parts = marked_parts(file, snap)
        if region.rings:
            return file, region, parts
        if len(file.holes):
            raise InputError(
                "nothing is left between the outside and the holes; check the segments"
            )
        note("the segments enclose nothing, so the mesh fills the hull")
        return file, None, None
    # Among points or lines, a polygon is more likely a building or a contour than the boundary.
    if not are_polygons:
        if not file.has_height[file.rings[:, 0]].all():
            note("the polygons were taken as breaklines; to clip to them, use --boundary")
        return file, None, None
    region = region_of(file, nests=file.heights is None)  # nested contours are not holes
    if not region.rings:
        raise InputError("the polygons have no area")
    return file, region, feature_parts(file, region)


def _check_overlap(region: PlanarRegion, points: NDArray[Any], name: str) -> None:
    """Refuse a boundary outside the points' hull, and print a note if it contains no point."""
    if not len(points) or region.contains(points).any():
        return
    remedy = "check its CRS, its units and the order of x and y"
    hull = PlanarRegion.whole(truesign.Constrained(doubles(points)))
    if hull.rings and not region.intersection(hull).rings:
        raise InputError(f"the boundary in {name} lies outside the hull of the points; {remedy}")
    note(f"no point lies within the boundary in {name}; if some should, {remedy}")
