"""What all plots share: colours, axes, drawing primitives, and writing a figure to a file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..files import atomic_path
from ..kernel.capabilities import capabilities
from ..kernel.inputs.coordinates import as_coordinates
from ..kernel.spaces.traced import stretched
from ..numbertypes.errors import InputError, require
from ..numbertypes.protocol import name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, ACCENT, SECOND, FAINT = "#27496d", "#d1495b", "#edae49", "#c9d3dd"

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_THINNEST_VIEW = 0.15  # the least ratio of the view's short side to its long side
_TICKS_IN_3D = 4
_TICKS_ACROSS = 6  # along the x axis, where long numbers need room
_PLAIN_POWERS = (-5, 10)  # within these powers of ten, ticks are written without an exponent


def matplotlib(module: str) -> Any:
    """A submodule of Matplotlib, such as "collections"."""
    return require(f"matplotlib.{module}", "plot", "Drawing")


def axes(ax: "Axes | None", dimension: int = 2) -> "Axes":
    """The user's axes, if they suit the dimension. If ``ax`` is None, new axes from pyplot."""
    if ax is None:
        return _add_axes(matplotlib("pyplot").figure(), dimension)
    if (ax.name == "3d") != (dimension == 3):
        kind = "made with projection='3d'" if dimension == 3 else "that are planar"
        raise InputError(f"a picture in {dimension}D needs axes {kind}")
    return ax


def doubles(points: Any) -> NDArray[np.float64]:
    """Exact coordinates, rounded for drawing."""
    return as_coordinates(points).doubles


def drawn_points(result: Any, ax: Any) -> NDArray[np.float64]:
    """Where to draw the points of a result: as given, or as its kernel's space places them."""
    kernel = getattr(result, "kernel", None)
    if not capabilities(kernel).has_sources:
        return doubles(result.points)
    from ..kernel.compiler.conversion import read_points  # Numba is slow to import

    if capabilities(kernel).adopts_objects and not hasattr(kernel, "approximate"):
        raise InputError(f"to draw its points, {name_of(kernel)} needs a method approximate")
    positions, space = read_points(kernel, result.points), capabilities(kernel).space
    if space is None or space.keeps_rows:
        return positions.doubles
    if getattr(ax, "name", None) == "3d" and space.width == 3 > space.dimension:
        return np.asarray(result.points, float)
    return stretched(positions.doubles, space.gram)


def edges_of(simplices: NDArray[Any]) -> NDArray[Any]:
    """Each edge once, as an ascending pair of ids."""
    ends = np.transpose(np.triu_indices(simplices.shape[1], 1))
    return np.unique(np.sort(simplices[:, ends].reshape(-1, 2)), axis=0)


def draw_polygons(ax: Any, polygons: Any, **style: Any) -> None:
    """Fill polygons in 2D or 3D, without their outlines."""
    if ax.name != "3d":
        ax.add_collection(matplotlib("collections").PolyCollection(polygons, linewidth=0, **style))
    elif len(polygons):
        art = require("mpl_toolkits.mplot3d.art3d", "plot", "Drawing")
        ax.add_collection3d(art.Poly3DCollection(polygons, linewidth=0, **style))


def add_height_scale(ax: Any, shades: Any) -> None:
    scale = ax.figure.colorbar(shades, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label="height")
    scale.formatter.set_useOffset(False)


def draw_segments(ax: Any, segments: NDArray[np.float64], **style: Any) -> None:
    """Draw segments of shape (n, 2, dimension). The more there are, the thinner the lines."""
    if not len(segments):
        return
    if not {"lw", "linewidth", "linewidths"} & style.keys():
        ink = 30 if segments.shape[2] == 2 else 12  # in 3D, lines hide one another
        style["linewidth"] = float(np.clip(ink / np.sqrt(len(segments)), 0.1, 1.2))
    style.setdefault("color", INK)
    if segments.shape[2] == 3:
        art = require("mpl_toolkits.mplot3d.art3d", "plot", "Drawing")
        ax.add_collection3d(art.Line3DCollection(segments, **style))
    else:
        ax.add_collection(matplotlib("collections").LineCollection(segments, **style))


def draw_points(ax: Any, points: NDArray[np.float64], **style: Any) -> None:
    """Draw points, and bring them into view at equal scales. Many points are drawn smaller."""
    size = float(np.clip(2000 / max(len(points), 1), 0.05, 16))
    ax.scatter(*points.T, **{"s": size, "color": INK, "linewidths": 0, "zorder": 3, **style})
    if ax.name == "3d":
        ax.locator_params(nbins=_TICKS_IN_3D)
    elif len(points):
        _widen_thin_view(ax)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim" if points.shape[1] == 3 else "box")


def label_axes(ax: Any, names: Sequence[str] = ("x", "y", "z")) -> None:
    """Name the axes, and write tick labels in full, which suits map coordinates."""
    for letter, name in zip("xyz" if ax.name == "3d" else "xy", names, strict=False):
        getattr(ax, f"{letter}axis").set_label_text(name, parse_math=False)
    ax.ticklabel_format(useOffset=False, scilimits=_PLAIN_POWERS)
    ax.locator_params(axis="x", nbins=_TICKS_ACROSS)


def check_picture(path: str | PathLike[str]) -> None:
    """Raise an error if a picture could not be written to this path. Call it before the work."""
    matplotlib("figure")
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot draw to {path}: the name must end in {', '.join(_FORMATS)}")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot draw to {path}: there is no folder {Path(path).parent}")


@contextmanager
def figure(path: str | PathLike[str], size: tuple[float, float] = (8, 8)) -> Iterator[Any]:
    """A figure that needs no screen, and is saved on exit. An error leaves no partial file."""
    check_picture(path)
    fig = matplotlib("figure").Figure(figsize=size, layout="constrained")
    yield fig
    with atomic_path(path) as draft:
        fig.savefig(draft, dpi=150, bbox_inches="tight")


@contextmanager
def picture(path: str | PathLike[str], dimension: int = 2) -> Iterator[Any]:
    """Like ``figure``, but yields a single set of axes."""
    with figure(path) as fig:
        yield _add_axes(fig, dimension)


def _widen_thin_view(ax: Any) -> None:
    """Widen the view if the points lie along an axis, or equal scales would make it a line."""
    low, high = ax.dataLim.get_points()
    middle, half = low / 2 + high / 2, high / 2 - low / 2
    if half.min() < (least := _THINNEST_VIEW * half.max()):
        ax.update_datalim([middle - least, middle + least])


def _add_axes(fig: "Figure", dimension: int) -> "Axes":
    ax = fig.add_subplot(projection="3d" if dimension == 3 else None)
    label_axes(ax)
    return ax
