"""Draws the pictures of the guides and the demos into docs/images. `make pictures` runs it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import truesign as ts
from truesign import demos

FOLDER = Path(__file__).with_name("images")
SURVEY = ts.read_points(FOLDER.parent.parent / "examples" / "island.csv")
COAST = SURVEY[SURVEY[:, 2] == 0, :2]
FEW = (np.indices((5, 4)).reshape(2, -1).T + 0.8 * np.random.default_rng(5).random((20, 2))) / 5

Panel = Callable[[Any], object]


def draw(name: str, panels: dict[str, Panel]) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for ax, (title, panel) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        panel(ax)
        ax.set_title(title)
        ax.set_axis_off()
    figure.savefig(FOLDER / f"{name}.png", dpi=90, bbox_inches="tight")


def draw_demo(name: str) -> None:
    """Draw a demo's picture, and reduce it to a palette to keep the file small."""
    figure, path = Figure(layout="constrained"), FOLDER / f"demo-{name}.png"
    demos.run(name).draw(figure)
    figure.savefig(path, dpi=110, bbox_inches="tight")
    Image.open(path).convert("RGB").quantize().save(path, optimize=True)


def draw_heat() -> None:
    """The figure that the last example of the guide to meshes makes."""
    text = (FOLDER.parent / "constrained.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {"np": np, "ts": ts}
    exec(text.rpartition("```python")[2].partition("```")[0], names)
    names["figure"].savefig(FOLDER / "heat.png", dpi=90, bbox_inches="tight")


def constrained() -> dict[str, Panel]:
    frame = [[(0, 0), (6, 0), (6, 6), (0, 6)], [(2, 2), (4, 2), (4, 4), (2, 4)]]
    coarse = ts.Constrained.from_polygons([frame, [(5, 1), (9, 1), (5, 5)]])
    fine = coarse.refined(min_angle=28, max_area=lambda x, y: 0.05 + x / 20)
    return {
        "Two polygons": lambda ax: ts.plot.constrained(coarse, ax),
        "Refined": lambda ax: ts.plot.constrained(fine, ax),
    }


def delaunay() -> dict[str, Panel]:
    mesh = ts.Delaunay(FEW)
    return {
        "The triangles": lambda ax: ts.plot.triangulation(mesh, ax),
        "No point is inside a circumcircle": lambda ax: ts.plot.triangulation(
            mesh, ax, shapes=True
        ),
    }


def plots() -> dict[str, Panel]:
    points = np.random.default_rng(0).random((40, 2))
    mesh = ts.Delaunay(points)
    cells = mesh.voronoi((0, 0, 1, 1))
    return {
        "plot.triangulation": lambda ax: ts.plot.triangulation(mesh, ax, shapes=True),
        "plot.voronoi": lambda ax: ts.plot.voronoi(cells, ax, values=points[:, 0], color="white"),
    }


def interpolation() -> dict[str, Panel]:
    t, values = ts.Delaunay(FEW), np.sin(7 * FEW[:, 0]) * np.cos(5 * FEW[:, 1])
    return {
        "Linear": lambda ax: ts.plot.surface(t, values, ax, cmap="turbo"),
        "Natural neighbours": lambda ax: ts.plot.surface(
            t, values, ax, method="natural", cmap="turbo"
        ),
    }


def voronoi() -> dict[str, Panel]:
    cells = ts.Delaunay(SURVEY[:, :2]).voronoi(within=COAST)
    return {
        "Unclipped": lambda ax: ts.plot.voronoi(ts.Delaunay(FEW).voronoi(), ax),
        "Within a coast": lambda ax: ts.plot.voronoi(cells, ax, values=SURVEY[:, 2], color="white"),
    }


def periodic() -> dict[str, Panel]:
    lattice = np.array([(1, 0), (0.3, 0.8)])
    mesh = ts.PeriodicDelaunay(FEW / (1, 0.8) @ lattice, lattice)
    return {
        "Triangles": lambda ax: ts.plot.periodic(mesh, ax),
        "Voronoi cells": lambda ax: ts.plot.periodic(mesh, ax, cells=mesh.voronoi()),
    }


def lloyd() -> dict[str, Panel]:
    def after(steps: int) -> Panel:
        cells = ts.Delaunay(np.random.default_rng(0).random((200, 2))).voronoi((0, 0, 1, 1))
        for _ in range(steps):
            cells = ts.Delaunay(cells.centroids).voronoi((0, 0, 1, 1))
        return lambda ax: ts.plot.voronoi(cells, ax)

    return {"Random sites": after(0), "After 1 step": after(1), "After 30 steps": after(30)}


def outlines() -> dict[str, Panel]:
    square = np.random.default_rng(0).uniform(-1, 1, (900, 2))
    distance = np.hypot(*square.T)
    t = ts.Delaunay(square[(distance > 0.5) & (distance < 1)])

    def at(radius: float) -> Panel:
        return lambda ax: ts.plot.alpha_shape(t.alpha_shape(radius), ax)

    return {f"Radius {radius}": at(radius) for radius in (0.06, 0.15, 0.6)}


def metrics() -> dict[str, Panel]:
    def under(metric: Any) -> Panel:
        found = ts.metric_delaunay(FEW, metric)
        sizes = np.ptp(found.homothets(), axis=1).max(axis=1)
        middling = np.argsort(sizes)[[len(sizes) // 4, len(sizes) // 2]].tolist()
        return lambda ax: ts.plot.metric_triangulation(found, ax, shapes=middling)

    triangle = [(2, -1), (-1, 2), (-1, -1)]
    return {"L∞": under("linf"), "L1": under("l1"), "A triangle": under(triangle)}


def subdivisions() -> dict[str, Panel]:
    crossed = ts.arrangement(np.random.default_rng(3).random((14, 2, 2)))
    tree = ts.FaceTree(ts.Delaunay(FEW).subdivision(), reference=(0.5, 0.4))
    return {
        "An arrangement": lambda ax: ts.plot.subdivision(crossed, ax, faces=crossed.faces[1:]),
        "A face tree": lambda ax: ts.plot.face_tree(tree, ax),
    }


def draw_sphere() -> None:
    mesh = ts.SphericalDelaunay(np.random.default_rng(4).normal(size=(60, 3)))
    cells, figure = mesh.voronoi(), Figure(figsize=(10, 2.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    ts.plot.sphere(mesh, left, linewidth=0.7).set_title("Triangles")
    ts.plot.sphere(cells, right, values=cells.volumes, color="white", linewidth=0.7)
    right.set_title("Voronoi cells, coloured by area")
    figure.savefig(FOLDER / "sphere.png", dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    guides = constrained, interpolation, voronoi, lloyd, periodic, outlines, metrics, subdivisions
    for picture in (delaunay, plots, *guides):
        draw(picture.__name__, picture())
    draw_heat()
    draw_sphere()
    for name in demos.SUMMARIES:
        draw_demo(name)
