"""``truesign mesh``."""

from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np
import typer
from numpy.typing import NDArray

from ...algorithms.structure.edges import edge_keys
from ...files import PointFile, read_point_file
from ...files.messages import Message, message_of
from ...files.sources.source import STANDARD_STREAM
from ...numbertypes.errors import InputError, LimitError
from ...plot.canvas import add_height_scale
from .. import outputs
from ..console import counted, note, say, working
from ..heights import as_doubles
from ..kernels import load_kernel
from ..near_misses import note_moves, note_near_misses
from ..options import KernelName, Output, Plot, Sources, Workers, check_positive
from ..reading import Reading, with_reading_options
from ..regions import Ids, RegionOptions, triangle_areas
from ..surface import Breaklines, Surface, with_boundary_options, with_breakline_options

if TYPE_CHECKING:
    from ...constrained import Constrained

_HOLDING_FRACTIONS = ("json", "csv")
_HOLDING_DECIMALS = ("geojson", "obj", "node", "ele")


@with_reading_options
@with_breakline_options
@with_boundary_options
def mesh(
    sources: Sources,
    min_angle: Annotated[
        float | None,
        typer.Option(
            metavar="DEGREES", help="Add points until no angle is smaller than this. At most 33."
        ),
    ] = None,
    max_area: Annotated[
        float | None,
        typer.Option(metavar="AREA", help="Add points until no triangle is larger than this."),
    ] = None,
    max_edge: Annotated[
        float | None,
        typer.Option(metavar="LENGTH", help="Add points until no edge is longer than this."),
    ] = None,
    split_boundary: Annotated[
        bool, typer.Option(help="Allow or forbid adding points on the boundary.")
    ] = True,
    snap: Annotated[
        float | None,
        typer.Option(
            metavar="DISTANCE",
            help="Join each corner to any other corner or side within this distance.",
        ),
    ] = None,
    output: Output = None,
    plot: Plot = None,
    kernel: KernelName = None,
    workers: Workers = None,
    *,
    boundary: RegionOptions,
    breaklines: Breaklines,
    reading: Reading,
) -> None:
    """Make a triangle mesh of polygons or of a terrain (TIN), and optionally refine it."""
    from ...algorithms.constrained.refinement.driver import TooManyTrianglesError
    from ...algorithms.constrained.refinement.goal import LARGEST_ANGLE  # Numba is slow to import

    chosen = load_kernel(kernel)
    if min_angle is not None and not 0 <= min_angle <= LARGEST_ANGLE:
        raise InputError(f"--min-angle must be from 0 to {LARGEST_ANGLE} degrees; got {min_angle}")
    check_positive(max_area=max_area, max_edge=max_edge, snap=snap)
    outputs.check_destinations([*sources, *breaklines.paths, *boundary.paths], output, plot)

    holds_only_ids = output is not None and outputs.suffix_of(output) == "csv"
    writes_labels = output is not None and not holds_only_ids
    surface = Surface.read(
        sources, reading, breaklines, boundary, chosen, workers, snap, writes_labels=writes_labels
    )
    file, result = surface.input, surface.mesh
    if not len(result.simplices):
        if len(result.snapped):
            raise InputError(f"no triangle is left after --snap {snap:g}; give a smaller distance")
        raise InputError("the points form no triangle" + " in the region" * bool(surface.region))
    if snap:
        note_moves(result)
    max_areas = surface.max_areas(max_area)
    if holds_only_ids and max_areas is not None and not (min_angle or max_area or max_edge):
        note("the regions' area limits were ignored, because CSV cannot hold new points; .ply can")
        max_areas = None
    if min_angle or max_edge or max_areas is not None:
        options = {"max_edge": max_edge, "split_boundary": split_boundary}
        try:
            with working("Refining"):
                result = surface.refined(min_angle or 0, max_area, **options)
        except TooManyTrianglesError as error:
            limit = counted(error.limit, "triangle")
            is_regional = error.option == "max_area" and not max_area
            cause = "a region's area" if is_regional else "--" + error.option.replace("_", "-")
            raise LimitError(f"{cause} calls for more than {limit}; give a larger value") from None
    rounds = output is not None and _must_round(result, outputs.suffix_of(output))
    result = result.rounded() if rounds else result
    given = len(file.points)
    # The polygons add copies of the input's corners as new ids. Leave those unused copies out.
    ids = np.union1d(np.arange(given), result.simplices)
    heights = surface.heights(result, ids)
    _summarise(
        result,
        given,
        min_angle,
        has_sizes=bool(max_edge) or max_areas is not None,
        splits_boundary=split_boundary,
    )
    if not (surface.is_draped or len(file.faces)):
        asked = np.min(np.inf if max_areas is None else max_areas)
        note_near_misses(surface.mesh, result, min(asked, (max_edge or np.inf) ** 2 / 2))
    if rounds:
        note("points that a double cannot hold were rounded; .json holds them exactly")
        heights = None if heights is None else as_doubles(heights)
    if output:
        surface = _with_attributes(surface, sources, reading, has_boundary=bool(boundary.file))
        _save(output, file, result, ids, heights, _labels(surface, result, ids))
    if plot:
        _draw(plot, file, result, ids, heights)


def _must_round(result: "Constrained", suffix: str) -> bool:
    """Whether the mesh has exact coordinates that the format ``suffix`` cannot hold."""
    if result.points.dtype != object or suffix in _HOLDING_FRACTIONS:
        return False
    denominators = {value.as_integer_ratio()[1] for value in result.points.flat}
    are_decimals = all(10 ** each.bit_length() % each == 0 for each in denominators)
    return not (suffix in _HOLDING_DECIMALS and are_decimals and not len(result.added))


def _summarise(
    result: "Constrained",
    given: int,
    angle: float | None,
    *,
    has_sizes: bool,
    splits_boundary: bool,
) -> None:
    used, area = np.unique(result.simplices), triangle_areas(result).sum()
    say(
        f"{counted(len(used), 'vertex', 'vertices')}, {np.count_nonzero(used >= given):,} of them "
        f"added, {counted(len(result.simplices), 'triangle')}, area {area:.10g}"
    )
    if outside := len(np.setdiff1d(result.vertices[result.vertices < given], used)):
        note(f"{counted(outside, 'point')} outside the region, and so in no triangle")
    if (angle or has_sizes) and (skinny := len(result.skinny)):
        faults = [f"under {angle:g}°"] if angle else []
        faults += ["too large"] * (has_sizes and not (angle and splits_boundary))
        places = "in sharp corners or narrow gaps" + ", or at the boundary" * (not splits_boundary)
        note(f"{counted(skinny, 'triangle')} {' or '.join(faults)}, {places}")


def _with_attributes(
    surface: Surface, sources: list[str], reading: Reading, *, has_boundary: bool
) -> Surface:
    """The surface with the input's attributes, for which the input is read a second time.

    Only polygons and .poly files need attributes, so other inputs are read only once.
    """
    file, parts = surface.input, surface.parts
    has_features = parts is not None and parts.ids is not None and not has_boundary
    if STANDARD_STREAM in sources or not (has_features or file.holes is not None):
        return surface
    options = {name: value for name, value in attrs.asdict(reading).items() if name != "crs"}
    try:
        again = read_point_file(sources, surface=True, attributes=True, **options)
    except InputError as error:
        note(Message("the attributes were left out: {}", message_of(error)))
        return surface
    if parts and has_features:
        return attrs.evolve(surface, parts=parts.with_attributes_of(again))
    return attrs.evolve(surface, input=attrs.evolve(file, attributes=again.attributes))


def _labels(surface: Surface, result: "Constrained", ids: Ids) -> dict[str, Any]:
    """The regions, attributes and markers, as `write_mesh` takes them."""
    file, parts, labels = surface.input, surface.parts, dict[str, Any]()
    if parts and parts.regions is not None:
        labels["regions"] = parts.regions[result.regions]
        labels["attributes"] = {name: row[result.regions] for name, row in parts.attributes.items()}
    is_poly = file.holes is not None
    if surface.is_draped or len(file.faces) or not (is_poly or parts or file.heights is None):
        return labels
    edges, markers = _poly_markers(file, result) if is_poly else _numbered_edges(result)
    if is_poly:
        labels["point_attributes"] = _of_points(file, result, ids)
    is_used = np.isin(edge_keys(edges), edge_keys(result.edges))  # both list the lower id first
    return labels | {"edges": np.searchsorted(ids, edges[is_used]), "markers": markers[is_used]}


def _numbered_edges(result: "Constrained") -> tuple[Ids, Ids]:
    """The constrained edges, and as the marker of each the number of its segment, from 1."""
    return result.constrained_edges, 1 + result.markers


def _poly_markers(file: PointFile, result: "Constrained") -> tuple[Ids, Ids]:
    """The edges with the file's markers. As in Triangle, unmarked boundary edges get 1."""
    own = np.zeros(len(result.segments), np.intp)
    own[: len(file.segments)] = 0 if file.markers is None else file.markers
    boundary = np.sort(result.boundary)
    edges = np.vstack([result.constrained_edges, boundary])
    markers = np.append(own[result.markers], np.zeros(len(boundary), np.intp))
    markers[(markers == 0) & np.isin(edge_keys(edges), edge_keys(boundary))] = 1
    rows = np.unique(edge_keys(edges), return_index=True)[1]
    return edges[rows], markers[rows]


def _of_points(file: PointFile, result: "Constrained", ids: Ids) -> dict[str, NDArray[Any]]:
    """The markers of a .poly file's vertices, and their attributes, interpolated at new points."""
    columns, given = {}, np.arange(len(result.points) - len(result.added))
    repeats = result.duplicates[np.isin(result.duplicates[:, 0], given[len(file.points) :])]
    for name, column in file.attributes.items():
        if name != "marker" and not name.startswith("attribute"):
            continue
        values: NDArray[Any] = np.zeros(len(result.points))
        try:
            values[: len(column)] = column
        except (TypeError, ValueError):
            note(f"the {name} of the vertices was left out, since it is not all numbers")
            continue
        if name != "marker":
            values[repeats[:, 0]] = values[repeats[:, 1]]  # the parts repeat the file's corners
            values = result.carry(values[given])
        columns[name] = values[ids]
    return columns


def _save(
    output: str,
    file: PointFile,
    result: "Constrained",
    ids: Ids,
    heights: NDArray[Any] | None,
    labels: dict[str, Any],
) -> None:
    simplices = np.searchsorted(ids, result.simplices)
    if outputs.suffix_of(output) == "csv":
        if simplices.max() >= len(file.points):
            raise InputError("CSV holds only ids, and the mesh has new points; write .json or .ply")
        outputs.save_mesh(output, file, simplices)
    else:
        made = PointFile(result.points[ids], file.columns, heights, crs=file.crs)
        outputs.save_mesh(output, made, simplices, **labels)


def _draw(
    path: str, file: PointFile, result: "Constrained", ids: Ids, heights: NDArray[Any] | None
) -> None:
    from ...plot.constrained import constrained

    with outputs.drawing(path, file) as ax:
        if heights is None:
            constrained(result, ax)
            return
        known = as_doubles(heights)
        values = np.full(len(result.points), known[0])  # points outside ids are in no triangle
        values[ids] = known
        add_height_scale(ax, constrained(result, ax, values=values).collections[0])
