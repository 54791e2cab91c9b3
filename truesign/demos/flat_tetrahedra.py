"""The flat tetrahedra that each built-in perturbation leaves in a small grid."""

import itertools
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.hulls import convex_hull
from ..delaunay import Delaunay
from ..kernel.formulas import orient3d
from ..kernel.registry import make_kernel
from ..plot.canvas import ACCENT, FAINT, INK, draw_segments
from .demonstration import bare_panels, legend_below, paragraph, table

GRID = np.array(list(itertools.product((0, 8, 16), (0, 8, 16), (0, 8))))
CUBE = np.array(list(itertools.product((0, 1), repeat=3)))
SCHEMES = (
    "lifting",
    "lifting-index",
    "world",
    "sos",
    "sos-rank",
    "sos-moment",
    "emiris-canny",
    "yap",
    "seidel",
)

_DRAWN = "lifting", "world", "sos"
_CUBE_EDGES = [
    (p, q) for p, q in itertools.combinations(range(8), 2) if np.abs(CUBE[p] - CUBE[q]).sum() == 1
]
_VIEW = np.array([(1, 0), (0.42, 0.28), (0, 1)])  # where each axis points on the page
_PITCH = 1.7  # the distance between two cubes in the picture
_RED = ACCENT, 0.45


@frozen(eq=False)
class Mesh:
    points: NDArray[Any]
    moves_points: bool
    tetrahedra: NDArray[np.int32]
    flat: NDArray[np.int32]
    """Those of ``tetrahedra`` that have no volume."""

    @property
    def volume(self) -> Fraction:
        solids = self.points[self.tetrahedra].tolist()
        return Fraction(sum(orient3d(*corners) for corners in solids), 6)


@frozen
class FlatTetrahedra:
    meshes: dict[str, Mesh]
    cubes: dict[str, Mesh]
    """The meshes of a single cube, which are small enough to draw each tetrahedron."""

    def explain(self) -> list[str]:
        rows = (
            [name, "yes" if m.moves_points else "no", len(m.tetrahedra), len(m.flat), m.volume]
            for name, m in self.meshes.items()
        )
        return [
            paragraph(
                f"The Delaunay triangulation of a grid of {len(GRID)} points that fills a box of "
                f"volume {np.ptp(GRID, axis=0).prod()}, in exact arithmetic:"
            ),
            table(["perturbation", "moves points", "tetrahedra", "flat", "total volume"], *rows),
            paragraph(
                "Each result is right for its own perturbed points. But four coplanar points, once "
                "moved, can span a tetrahedron, which is flat when they move back. Lifting changes "
                "only the in-sphere test, so each of its tetrahedra has a positive volume."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(11, 7.2)
        above, below = figure.subfigures(2, 1, height_ratios=(1, 1))
        (ax,) = bare_panels(above, ["Every tetrahedron of a single cube"])
        for row, (name, mesh) in enumerate(self.cubes.items()):
            ax.text(-0.3, 0.6 - row * _PITCH, name, ha="right", va="center")
            for column, (corners, is_flat) in enumerate(_solid_first(mesh)):
                _draw_in_cube(ax, CUBE @ _VIEW + (column * _PITCH, -row * _PITCH), corners, is_flat)
        ax.set_aspect("equal")
        _draw_counts(below.subplots(), self.meshes)
        legend_below(below, {"with a volume": FAINT, "flat: four corners in a plane": _RED})


def run() -> FlatTetrahedra:
    meshes = {scheme: _mesh(GRID, scheme) for scheme in SCHEMES}
    return FlatTetrahedra(meshes, {scheme: _mesh(CUBE, scheme) for scheme in _DRAWN})


def _mesh(points: NDArray[Any], scheme: str) -> Mesh:
    kernel = make_kernel("rational", scheme)  # for so few points, compiling would not pay
    t = Delaunay(points, kernel)
    return Mesh(
        points, kernel.perturbation.moves_points, t.simplices, t.simplices[t.flat_simplices]
    )


def _solid_first(mesh: Mesh) -> list[tuple[list[int], bool]]:
    flat = mesh.flat.tolist()
    solid = [corners for corners in mesh.tetrahedra.tolist() if corners not in flat]
    return [(corners, corners in flat) for corners in solid + flat]


def _draw_in_cube(ax: Any, places: NDArray[np.float64], corners: list[int], is_flat: bool) -> None:
    draw_segments(ax, places[_CUBE_EDGES], color="grey", linewidth=0.5)
    shown = places[corners]
    outline = shown[convex_hull(shown, kernel="rational").vertices]
    ax.fill(*outline.T, color=_RED if is_flat else FAINT, linewidth=0, zorder=0)
    edges = places[[*itertools.combinations(corners, 2)]]
    draw_segments(ax, edges, color=ACCENT if is_flat else INK, linewidth=1.2)


def _draw_counts(ax: Any, meshes: dict[str, Mesh]) -> None:
    flat = [len(mesh.flat) for mesh in meshes.values()]
    solid = [len(mesh.tetrahedra) - len(mesh.flat) for mesh in meshes.values()]
    for counts, start, colour in (solid, 0, FAINT), (flat, solid, _RED):
        bars = ax.barh([*meshes], counts, left=start, color=colour)
        ax.bar_label(bars, [count or "" for count in counts], label_type="center")
    ax.set(title=f"The tetrahedra of the grid of {len(GRID)} points", xticks=[], frame_on=False)
    ax.invert_yaxis()
