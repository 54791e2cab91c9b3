"""Drawing results as SVG. No user text goes into it, and the page's style sheet colours it."""

import numpy as np

from ..judging.cells import Ids, Mask, among, edges_of, facets_of
from ..tasks.task import OUTSIDE
from .pictures import Camera, Doubles, Figure, ResultPictures

_SIZE, _RADIUS = 1000, 465
_FARTHEST = 1000.0  # in units of _RADIUS; browsers draw much longer lines badly
_INVISIBLE_AREA = 1e-12  # rounding can make a flat triangle at the back seem to face the viewer
_MOST_BOLD_POINTS = 150
_MOST_SHAPES = 12_000
_MOST_DOTS = 3000


def whole(pictures: ResultPictures, close: Camera | None, figure: Figure) -> tuple[str, str]:
    """The picture of a whole result, and its caption. In 3D it shows the near side."""
    camera, caption = pictures.whole, "All"
    edges, is_new, lacking, flat = figure.edges, figure.is_new, figure.lacking, figure.flat
    layers, dots = [], camera.shown
    if len(front := _facing(camera, figure.surface)):
        caption, sides = "The near side", edges_of(front)
        layers.append(_path("skin", camera.projected[front], closed=True))
        usual, visible = _facing(camera, pictures.figures[0].surface), among(edges, sides)
        dots = np.isin(np.arange(len(dots)), np.vstack([front, usual]))
        edges, is_new = edges[visible], is_new[visible]
        lacking = lacking[among(lacking, edges_of(usual))]
        flat = front[among(np.sort(front, axis=1), np.sort(_polygons(flat), axis=1))]
    if len(edges) > _MOST_SHAPES:
        caption += ": a sample of points, and of differences"
        edges, is_new = edges[is_new], is_new[is_new]
    part = figure._replace(edges=edges, is_new=is_new, lacking=lacking, flat=flat)
    layers += _layers(pictures, camera, part, dots)
    if pictures.is_hull:  # an extra or missing vertex may not visibly change any edge
        usual_corners, corners = np.union1d(edges[~is_new], lacking), np.unique(edges)
        for kind, rows in (
            ("same", corners),
            ("new", np.setdiff1d(corners, usual_corners)),
            ("lacking", np.setdiff1d(usual_corners, corners)),
        ):
            layers.append(_path(f"{kind} corners", camera.projected[rows, None], closed=True))
    if close is not None:
        seen = camera.projected[close.shown, :2]
        (left, bottom), (right, top) = seen.min(axis=0) - 0.02, seen.max(axis=0) + 0.02
        frame = [[(left, bottom), (right, bottom), (right, top), (left, top)]]
        layers.append(_path("frame", np.array(frame), closed=True))
    is_fine = max(len(f.edges) for f in pictures.figures) > 3 * _MOST_BOLD_POINTS
    is_crowded = dots.sum() > _MOST_BOLD_POINTS
    return _svg(layers, "fine" if is_fine else "crowded" if is_crowded else "bold"), caption


def close_up(pictures: ResultPictures, camera: Camera, figure: Figure) -> tuple[str, str]:
    """The close-up and its caption. In 3D it shows only the edges between the chosen points."""

    def near(rows: Ids) -> Mask:
        if pictures.dimension == 3:
            return np.asarray(camera.shown[rows].all(axis=1))
        corners = camera.projected[np.where(rows == OUTSIDE, rows[:, :1], rows)]
        return np.asarray(((corners.min(axis=1) < 1.1) & (corners.max(axis=1) > -1.1)).all(axis=1))

    chosen = near(figure.edges)
    part = figure._replace(
        edges=figure.edges[chosen],
        is_new=figure.is_new[chosen],
        lacking=figure.lacking[near(figure.lacking)],
        flat=figure.flat[near(figure.flat)],
        marked=figure.marked[near(figure.marked[:, None])],
    )
    dots = pictures.kept & near(np.arange(len(pictures.kept))[:, None])
    layers = _layers(pictures, camera, part, dots)
    names: dict[tuple[int, ...], list[str]] = {}  # points that nearly coincide share a label
    for row, pixel in zip(
        part.marked, _pixels(camera.projected[part.marked]).tolist(), strict=True
    ):
        names.setdefault(tuple(pixel), []).append(str(row))
    for (x, y), rows in names.items():
        anchor, shift = ("end", -26) if x > _SIZE / 2 else ("start", 26)
        place = f'x="{x + shift}" y="{max(40, y - 22)}" text-anchor="{anchor}"'
        layers.append(f"<text {place}>{', '.join(rows)}</text>")
    return _svg(layers, "bold"), "Up close"


def _layers(pictures: ResultPictures, camera: Camera, figure: Figure, dots: Mask) -> list[str]:
    projected = camera.projected

    def lines(edges: Ids) -> Doubles:
        return _branches(projected, edges) if pictures.is_tree else projected[edges]

    faces = figure.edges[:, :3] if pictures.is_tree else figure.edges[:0]
    shown = projected[dots]
    return [
        _path("mesh", projected[edges_of(faces[(faces != OUTSIDE).all(axis=1)])]),
        _path("flat", projected[_polygons(figure.flat)], closed=True),
        _path("lacking", lines(figure.lacking)),
        _path("same", lines(figure.edges[~figure.is_new])),
        _path("new", lines(figure.edges[figure.is_new])),
        _path("dots", shown[:: 1 + len(shown) // _MOST_DOTS, None], closed=True),
        *(f'<circle cx="{x}" cy="{y}" r="20"/>' for x, y in _pixels(projected[figure.marked])),
    ]


def _branches(projected: Doubles, branches: Ids) -> Doubles:
    """A line for each branch: from a face's centre, through its entry edge, to its parent's."""
    middles = projected[branches[:, :2]].mean(axis=1)
    face, parent = (
        np.where(apex[:, None] == OUTSIDE, middles, (2 * middles + projected[apex]) / 3)
        for apex in branches[:, 2:].T
    )
    return np.stack([face, middles, parent], axis=1)


def _polygons(flat: Ids) -> Ids:
    return facets_of(flat) if flat.shape[1] == 4 else flat


def _facing(camera: Camera, triangles: Ids) -> Ids:
    return triangles[_areas(camera.projected[triangles]) > _INVISIBLE_AREA]


def _areas(triangles: Doubles) -> Doubles:
    u, v = (triangles[:, k, :2] - triangles[:, 0, :2] for k in (1, 2))
    return np.asarray(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0])


def _pixels(projected: Doubles) -> Ids:
    plane = projected[..., :2]
    near = plane / np.maximum(1, np.abs(plane).max(axis=-1, keepdims=True) / _FARTHEST)
    return np.asarray(np.rint(_SIZE / 2 + _RADIUS * near * (1, -1)), np.intp)


def _path(kind: str, shapes: Doubles, *, closed: bool = False) -> str:
    pixels = _pixels(shapes[:: 1 + len(shapes) // (_MOST_SHAPES + 1)])
    # Overlapping triangles of opposite orientation would cancel when they are filled.
    if closed and pixels.shape[1] == 3:
        backward = _areas(pixels.astype(np.float64)) < 0
        pixels[backward] = pixels[backward, ::-1]
    end = "z" if closed else ""
    steps = "".join(f"M{' '.join(map(str, shape.ravel().tolist()))}{end}" for shape in pixels)
    return f'<path class="{kind}" d="{steps}"/>' if steps else ""


def _svg(layers: list[str], weight: str) -> str:
    return f'<svg class="{weight}" viewBox="0 0 {_SIZE} {_SIZE}">{"".join(layers)}</svg>'
