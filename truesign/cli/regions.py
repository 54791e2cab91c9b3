"""The region that a file describes, by its polygons or by the lines that enclose it.

Finding the region is part of reading the file, so it is exact whichever kernel the command uses.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np
from numpy.typing import NDArray

import truesign

from ..algorithms.structure.edges import edge_keys, sides_of
from ..algorithms.structure.groups import connected_components
from ..files import PointFile
from ..files.tables.layers import Role
from ..kernel.formulas import orient2d
from ..numbertypes.errors import InputError
from ..plot.canvas import doubles
from .console import counted, note, working
from .options import Command, in_panel, with_options
from .reading import Reading

if TYPE_CHECKING:
    from ..constrained import Constrained

Ids = NDArray[np.integer[Any]]
Rings = list[NDArray[Any]]
"""The rings of an area. A point is inside if an odd number of rings enclose it."""

OUTSIDE = 0  # the number of the unbounded face
# A loop that crosses an outline is a map symbol if it has under this share of the outline's area.
_SYMBOL_SHARE = 0.01


@attrs.frozen(eq=False)
class PlanarRegion:
    """A region, as a subset of the triangles of a constrained triangulation."""

    mesh: "Constrained"
    is_inside: NDArray[np.bool_]

    @cached_property
    def rings(self) -> Rings:
        """The boundary of the region. It is empty if the region has no area."""
        is_across = np.append(self.is_inside, False)[self.mesh.neighbors]
        is_boundary = self.is_inside[:, None] & ~is_across
        return rings_along(self.mesh, sides_of(self.mesh.simplices)[is_boundary.ravel()])

    @property
    def borders(self) -> NDArray[Any]:
        """The constrained edges with the region on both sides, each as its two end points."""
        is_across = np.append(self.is_inside, False)[self.mesh.neighbors]
        is_border = self.is_inside[:, None] & is_across & _is_constrained(self.mesh)
        sides = sides_of(self.mesh.simplices)[is_border.ravel()]
        return np.asarray(self.mesh.points[sides[sides[:, 0] < sides[:, 1]]])

    def contains(self, points: NDArray[Any]) -> NDArray[np.bool_]:
        """Whether each point lies in the region or on its boundary."""
        covered = truesign.Constrained.from_polygons([self.rings])
        return np.asarray(covered.locate(points) >= 0)

    def intersection(self, other: "PlanarRegion") -> "PlanarRegion":
        overlay = _Overlay.of([self.rings, other.rings])
        return overlay.where(lambda areas: len(areas) == 2)

    @classmethod
    def whole(cls, mesh: "Constrained") -> "PlanarRegion":
        return cls(mesh, np.ones(len(mesh.simplices), np.bool_))


@attrs.frozen(kw_only=True)
class RegionOptions:
    """The option that names a region's file, and the options that select its features."""

    option: str
    file: str | None = None
    layer: str | None = None
    where: list[str] | None = None

    def __attrs_post_init__(self) -> None:
        if self.file is None and (self.layer or self.where):
            option = self.option
            raise InputError(f"{option}-layer and {option}-where need {option} FILE")

    @property
    def paths(self) -> list[str]:
        return [self.file] if self.file else []

    def load(self, *, exact: bool, **more: Any) -> tuple[PointFile, PlanarRegion]:
        """Read the file and find its region. Call this only if the user named a file."""
        reading = Reading(layer=self.layer, where=self.where, exact=exact)
        # Reading the attributes avoids the notes on unused columns, which do not matter here.
        file = reading.load_lines(
            str(self.file), self.option, attributes=True, uses_heights=False, **more
        )
        with working("Finding the region"):
            region = region_of(file)
        if not region.rings:
            raise InputError(f"the lines of {self.file} enclose nothing; close their gaps")
        return file, region


def with_region_options(name: str, help: str) -> Callable[[Command], Command]:
    """Give a command ``--NAME``, ``--NAME-layer`` and ``--NAME-where``, as ``RegionOptions``."""
    option = in_panel("Region")

    def options(
        *,
        file: Annotated[str | None, option(help, f"--{name}", metavar="FILE")] = None,
        layer: Annotated[
            str | None, option("The layer to read from the region's file.", metavar="NAME")
        ] = None,
        where: Annotated[
            list[str] | None,
            option("Use only the features that match, as in lot=12.", metavar="TEST"),
        ] = None,
    ) -> RegionOptions:
        return RegionOptions(option=f"--{name}", file=file, layer=layer, where=where)

    return with_options(name, options, prefix=f"{name}_")


def path_numbers(file: PointFile) -> Ids:
    """For each point, the number of its line or ring. A lone point has a number of its own."""
    repeats = np.flatnonzero((file.points[1:] == file.points[:-1]).all(axis=1))
    repeats = repeats[file.rows[repeats] == file.rows[repeats + 1]]  # no segment joins these
    pairs = np.vstack([file.segments, np.column_stack([repeats, repeats + 1])])
    return components(len(file.points), pairs)


def region_of(file: PointFile, *, nests: bool = True) -> PlanarRegion:
    """The union of a file's polygons, and of all that its lines enclose.

    If ``nests`` is true, a loop of lines within another loop is a hole.
    """
    if len(file.faces) and not len(file.rings) and (faces := face_region(file)):
        return faces
    if file.holes is not None:
        return enclosed(file)[0]
    loops = list(_loops(file))
    areas = [*([file.points[first:end]] for first, end in file.rings.tolist()), *loops]
    roles = np.append(file.ring_roles, np.full(len(loops), Role.CLOSED_LINE))
    shells = np.maximum.accumulate(np.where(roles == Role.HOLE, 0, np.arange(len(roles))))
    overlay = _Overlay.of(areas).with_holes(shells)
    if not nests or Role.CLOSED_LINE not in roles:
        return overlay.where(bool)
    if symbols := overlay.symbols():
        note(f"{counted(len(symbols), 'small loop')} across the outline left out as a map symbol")
        others = [[] if shells[at] in symbols else area for at, area in enumerate(areas)]
        overlay = _Overlay.of(others).with_holes(shells)
    depths = overlay.depths()
    if holes := sum(depth % 2 for depth in depths.values()):
        note(
            f"{counted(holes, 'loop')} inside another loop treated as a hole; if that is wrong, "
            "choose a layer"
        )
    return overlay.where(lambda over: bool(over) and max(map(depths.__getitem__, over)) % 2 == 0)


def enclosed(file: PointFile, snap: float | None = None) -> tuple[PlanarRegion, Ids]:
    """The region inside a .poly file's segments, minus its holes, and the face of each triangle."""
    mesh = truesign.Constrained(file.points, file.segments, snap=snap)
    faces = face_numbers(mesh)
    gone = [OUTSIDE, *np.append(faces, OUTSIDE)[mesh.locate(file.holes)]]
    return PlanarRegion(mesh, ~np.isin(faces, gone)), faces


def face_region(file: PointFile) -> PlanarRegion | None:
    """The region that a mesh covers, seen from above. None if faces overlap or all are vertical."""
    faces = np.unique(np.sort(file.faces), axis=0)
    faces = faces[truesign.make_kernel().signs(orient2d, *file.points[faces.T]) != 0]
    try:
        mesh = truesign.Constrained.from_mesh(file.points, faces)
    except InputError:
        return None
    return PlanarRegion.whole(mesh) if len(faces) else None


@attrs.frozen(eq=False)
class _Overlay:
    """The overlay of some areas: the faces of their arrangement, and the areas that cover each."""

    mesh: "Constrained"
    faces: Ids
    """The face of each triangle."""
    areas: dict[int, frozenset[int]]
    """For each face, the numbers of the areas that cover it."""

    @classmethod
    def of(cls, areas: list[Rings]) -> "_Overlay":
        mesh = truesign.Constrained.from_polygons(areas)
        faces = face_numbers(mesh)
        numbers, rows = np.unique(faces, return_index=True)
        over = [frozenset(mesh.polygons_of(row)) for row in rows]
        return cls(mesh, faces, dict(zip(numbers.tolist(), over, strict=True)))

    def where(self, is_chosen: Callable[[frozenset[int]], bool]) -> PlanarRegion:
        """The region of all faces whose set of covering areas passes the test."""
        chosen = [face for face, areas in self.areas.items() if is_chosen(areas)]
        return PlanarRegion(self.mesh, np.isin(self.faces, chosen))

    def with_holes(self, shells: Ids) -> "_Overlay":
        """The overlay with holes cut out.

        Area ``i`` is a hole if ``shells[i]`` is not ``i``. It is cut only out of the area
        ``shells[i]``.
        """

        def filled(areas: frozenset[int]) -> frozenset[int]:
            holes = {area for area in areas if shells[area] != area}
            return areas - holes - {shells[hole] for hole in holes}

        return attrs.evolve(self, areas={face: filled(over) for face, over in self.areas.items()})

    def symbols(self) -> set[int]:
        """The areas that cross the boundary of a much larger area, and so are taken as symbols."""
        face_sizes = np.bincount(self.faces, triangle_areas(self.mesh))
        sizes = dict[int, float]()
        for face, areas in self.areas.items():
            sizes.update({area: sizes.get(area, 0) + face_sizes[face] for area in areas})
        around = self._around()
        return {
            area
            for areas in self.areas.values()
            for area in areas
            if any(sizes[area] < _SYMBOL_SHARE * sizes[other] for other in areas - around[area])
        }

    def depths(self) -> dict[int, int]:
        """The nesting depth of each area, from 0. Areas that share a side are not nested."""
        around, nothing = self._around(), frozenset[int]()
        across = np.append(self.faces, OUTSIDE)[self.mesh.neighbors]
        pairs = np.unique(np.column_stack([self.faces.repeat(3), across.ravel()]), axis=0)
        order = sorted(around, key=lambda area: len(around[area]))
        for face, other in pairs.tolist():
            ending = self.areas[face] - self.areas.get(other, nothing)
            around.update({area: around[area] - ending for area in ending})
        depths = dict[int, int]()
        for area in order:
            depths[area] = max((depths.get(outer, 0) + 1 for outer in around[area]), default=0)
        return depths

    def _around(self) -> dict[int, frozenset[int]]:
        """For each area, the set of areas that contain it, including itself."""
        around = dict[int, frozenset[int]]()
        for areas in self.areas.values():
            around.update({area: around.get(area, areas) & areas for area in areas})
        return around


def triangle_areas(mesh: "Constrained") -> NDArray[np.float64]:
    corners = doubles(mesh.points)[mesh.simplices]
    with np.errstate(all="ignore"):
        return np.asarray(np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2)


def _loops(file: PointFile) -> Iterator[Rings]:
    """Each closed line, and the outer boundary of each face that the open lines enclose."""
    paths = path_numbers(file)
    starts = np.flatnonzero(np.diff(paths, prepend=-1))
    ends = np.append(starts[1:], len(paths))
    is_line = ~np.isin(starts, file.rings[:, 0])
    is_closed = (file.points[starts] == file.points[ends - 1]).all(axis=1) & (ends - starts > 3)
    for start, end in zip(starts[is_line & is_closed], ends[is_line & is_closed], strict=True):
        yield [file.points[start:end]]
    open_paths = paths[starts[is_line & ~is_closed]]
    segments = file.segments[np.isin(paths[file.segments[:, 0]], open_paths)]
    if not len(segments):
        return
    ids, segments = np.unique(segments, return_inverse=True)
    mesh = truesign.Constrained(file.points[ids], segments.reshape(-1, 2))
    faces = face_numbers(mesh)
    is_boundary = faces[:, None] != np.append(faces, OUTSIDE)[mesh.neighbors]
    edges, owners = sides_of(mesh.simplices)[is_boundary.ravel()], faces[np.nonzero(is_boundary)[0]]
    networks = components(len(mesh.points), mesh.constrained_edges)
    for face in np.setdiff1d(owners, [OUTSIDE]):
        boundary = edges[owners == face]
        leftmost = boundary[mesh.points[boundary[:, 0], 0].argmin(), 0]
        yield rings_along(mesh, boundary[networks[boundary[:, 0]] == networks[leftmost]])
    if len(np.setdiff1d(networks[mesh.constrained_edges], networks[edges])):
        note(
            "some lines enclose nothing, and were left out; if they should enclose an area, "
            "close their gaps"
        )


def face_numbers(mesh: "Constrained") -> Ids:
    """For each triangle, the number of its face. The unbounded face is `OUTSIDE`.

    A face is a set of triangles that are connected without crossing a constrained edge.
    """
    rows, corners = np.nonzero(~_is_constrained(mesh))
    pairs = np.column_stack([rows, mesh.neighbors[rows, corners]]) + 1  # node 0 is the outside
    return components(len(mesh.simplices) + 1, pairs)[1:]


def components(count: int, pairs: Ids) -> Ids:
    """For each of ``count`` nodes, its connected component in the graph of these pairs.

    Components are numbered in the order of their first nodes.
    """
    return connected_components(count, pairs)[0]


def _is_constrained(mesh: "Constrained") -> NDArray[np.bool_]:
    """For each corner of each triangle, whether the opposite side is constrained."""
    keys = edge_keys(np.sort(sides_of(mesh.simplices)))
    return np.isin(keys, edge_keys(mesh.constrained_edges)).reshape(-1, 3)


def rings_along(mesh: "Constrained", edges: Ids) -> Rings:
    """The rings that directed edges form. As many edges must leave each vertex as enter it."""
    heads, rings = defaultdict(list), []
    for tail, head in edges.tolist():
        heads[tail].append(head)
    for start in heads:
        walk = [start]
        while heads[walk[-1]]:
            walk.append(heads[walk[-1]].pop())
        if len(walk) > 1:
            rings.append(mesh.points[walk[:-1]])
    return rings
