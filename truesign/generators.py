"""Seeded generators of the inputs on which geometric programs are known to fail.

Each takes ``(count, dimension, seed)`` and returns a new float64 array of exactly ``count`` rows.
The dimension is from 1 to 10. A count, dimension or seed out of range raises ``InputError``.
"""

import re
from collections.abc import Callable, Mapping
from itertools import combinations
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .kernel.formulas import MAX_DIMENSION
from .kernel.inputs.options import require_count
from .kernel.point import MAX_ID
from .numbertypes.errors import InputError

__all__ = [
    "clustered",
    "cocircular",
    "collinear",
    "cospherical",
    "decimal_grid",
    "generate",
    "grid",
    "map_offsets",
    "near_collinear",
    "rotated_grid",
    "uniform",
]

Points: TypeAlias = NDArray[np.float64]
"""An array with a row for each point."""

_DEFAULT_COUNT = 1000
# More points would need coordinates beyond 2**53. On a tilted circle the limit is half of this.
_MOST_COCIRCULAR = 2**20

# The 18 least primes that are 1 modulo 4, each as a pair (a, b) with a² + b² equal to the prime.
# Multiplying the points of a circle by both a + bi and a - bi doubles their number.
_GAUSSIAN_PRIMES = (
    (2, 1), (3, 2), (4, 1), (5, 2), (6, 1), (5, 4), (7, 2), (6, 5), (8, 3),
    (8, 5), (9, 4), (10, 1), (10, 3), (8, 7), (11, 4), (10, 7), (11, 6), (13, 2),
)  # fmt: skip

# The two rows of each matrix are perpendicular and of equal length, so it maps a circle to a
# circle. The same holds for several of them placed side by side.
_TILT_2D = np.array([(1, 2), (2, -1)], np.int64)
_TILT_3D = np.array([(1, 2, 2), (2, 1, -2)], np.int64)

_MAP_CORNER = 66_500_000, 564_800_000, 40_000  # east, north and up, in centimetres

_OPTION = re.compile(
    r"(?P<count>\d{1,18})|(?P<short>\d\d?)d|dim(?:ension)?=(?P<dimension>\d\d?)"
    r"|seed=(?P<seed>\d{1,40})"
)


def uniform(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """Uniform random points in the unit square or cube. This is the easy case.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> ts.generators.uniform(100, dimension=3).shape
        (100, 3)
    """
    return _random(count, dimension, seed).random((count, dimension))


def clustered(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """Ten Gaussian clusters in the unit square or cube, with widths from 0.1 down to 1e-10.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> ts.generators.clustered(100).shape
        (100, 2)
    """
    random = _random(count, dimension, seed)
    centres, widths = random.random((10, dimension)), 1 / 10 ** np.arange(1, 11, dtype=np.int64)
    cluster = random.integers(10, size=count)
    return centres[cluster] + widths[cluster, None] * random.standard_normal((count, dimension))


def grid(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """The first points of the smallest square or cubic integer grid that has enough points.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: With 0 the rows are in lexicographic order. Any other seed shuffles them.

    Examples:
        >>> ts.generators.grid(4).tolist()
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]
    """
    random = _random(count, dimension, seed)
    side = round(count ** (1 / dimension))
    side += side**dimension < count
    rows = random.permutation(count) if seed else np.arange(count)
    return np.column_stack(np.unravel_index(rows, (side or 1,) * dimension)).astype(np.float64)


def decimal_grid(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """A ``grid`` with a step of 0.1, rounded like the decimals in a file.

    The corners of each cell are still exactly on one circle or sphere.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: With 0 the rows are in lexicographic order. Any other seed shuffles them.

    Examples:
        >>> ts.generators.decimal_grid(4).tolist()
        [[0.0, 0.0], [0.0, 0.1], [0.1, 0.0], [0.1, 0.1]]
    """
    return grid(count, dimension, seed) / 10


def rotated_grid(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """A randomly rotated ``grid``. Rounding turns nearly every tie into a near tie.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: The seed of the rotation.

    Examples:
        >>> square = ts.generators.rotated_grid(4)
        >>> np.linalg.norm(square, axis=1).round(3).tolist()
        [0.0, 1.0, 1.0, 1.414]
    """
    rotation = _random_rotation(dimension, _random(count, dimension, seed))
    return _product(grid(count, dimension), rotation.T)


def cocircular(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """Distinct integer points exactly on a circle around the origin. From 3D on it is tilted.

    Args:
        count: The number of points: at most 2**20 in 2D, and 2**19 in higher dimensions.
        dimension: From 2 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> points = ts.generators.cocircular(5)
        >>> (points**2).sum(axis=1).tolist()
        [5.0, 5.0, 5.0, 5.0, 5.0]
    """
    random = _random(count, dimension, seed)
    if dimension == 1:
        raise InputError("there is no circle in 1D; ask for a dimension of 2 or more")
    if count > (most := _MOST_COCIRCULAR if dimension == 2 else _MOST_COCIRCULAR // 2):
        raise InputError(f"doubles hold at most {most:,} of these cocircular points; ask for fewer")
    points = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)], np.int64)
    for a, b in _GAUSSIAN_PRIMES:
        if len(points) < count:
            points = np.vstack([points @ [(a, b), (-b, a)], points @ [(a, -b), (b, a)]])
    if dimension > 2:
        last = _TILT_3D if dimension % 2 else _TILT_2D
        points = points @ np.hstack([*[_TILT_2D] * (dimension // 2 - 1), last])
    return random.permutation(points)[:count].astype(np.float64)


def cospherical(count: int, dimension: int = 3, seed: int = 0) -> Points:
    """Distinct integer points exactly on a sphere around the origin; in 2D, on a circle.

    Args:
        count: The number of points. In 1D a sphere has only two.
        dimension: From 1 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> points = ts.generators.cospherical(20)
        >>> points.shape, np.unique((points**2).sum(axis=1)).tolist()
        ((20, 3), [25.0])
    """
    random = _random(count, dimension, seed)
    if dimension == 2:
        return cocircular(count, dimension, seed)
    if dimension == 1 and count > 2:
        raise InputError("a sphere in 1D has only two points; ask for a dimension of 2 or more")
    axes = np.eye(dimension, dtype=np.int64)
    points, turns = np.vstack([axes, -axes]), []
    for axis in range(dimension):  # each rotation also scales by 5, to stay in the integers
        plane = axis, (axis + 1) % dimension
        turns += [_plane_rotation(dimension, plane, tangent) for tangent in (2, -2)]
    while len(points) < count:
        points = np.unique(np.vstack([points @ turn for turn in turns]), axis=0)
    return random.permutation(points)[:count].astype(np.float64)


def collinear(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """Distinct integer points exactly on a slanted line, in random order.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> ts.convex_hull(ts.generators.collinear(10)).dimension
        1
    """
    random = _random(count, dimension, seed)
    origin, direction = random.integers(1, 10, (2, dimension))
    return np.asarray(origin + random.permutation(count)[:, None] * direction, np.float64)


def near_collinear(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """Random points of a slanted line, moved off it only by the rounding of their coordinates.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> hull = ts.convex_hull(ts.generators.near_collinear(10))
        >>> hull.dimension, hull.volume < 1e-12
        (2, True)
    """
    random = _random(count, dimension, seed)
    origin, direction = 0.5 + random.random((2, dimension))
    return np.asarray(origin + 24 * random.random((count, 1)) * direction)


def map_offsets(count: int, dimension: int = 2, seed: int = 0) -> Points:
    """Points of a survey in UTM coordinates, to the centimetre, in an area 100 m wide.

    The coordinates are far larger than the distances between the points.

    Args:
        count: The number of points.
        dimension: From 1 to 10.
        seed: The seed of the random numbers.

    Examples:
        >>> ts.generators.map_offsets(1000).min(axis=0).round(-1).tolist()
        [665000.0, 5648000.0]
    """
    centimetres = _random(count, dimension, seed).integers(10_000, size=(count, dimension))
    return np.asarray((centimetres + np.resize(_MAP_CORNER, dimension)) / 100)


GENERATORS: Mapping[str, Callable[..., Points]] = MappingProxyType(
    {
        generator.__name__.replace("_", "-"): generator
        for generator in (
            uniform,
            clustered,
            grid,
            decimal_grid,
            rotated_grid,
            cocircular,
            cospherical,
            collinear,
            near_collinear,
            map_offsets,
        )
    }
)
"""The generators, by the names that ``generate`` and the command line know."""


def generate(spec: str) -> Points:
    """Generate the points that a text such as ``"rotated-grid:500:3d:seed=7"`` describes.

    Args:
        spec: The name of a generator, followed by options in any order. Each option comes after a
            colon or a comma. The options are the count (1,000 by default), the dimension as ``4d``
            or ``dimension=4``, and ``seed=N``.

    Raises:
        InputError: If the name or an option is not understood.

    Examples:
        >>> ts.generators.generate("grid:27:3d").shape
        (27, 3)
    """
    if not isinstance(spec, str) or _name_in(spec) not in GENERATORS:
        raise InputError(f"{spec!r:.80} names no generator; choose from {', '.join(GENERATORS)}")
    options: dict[str, int] = {}
    for part in re.split("[:,]", spec)[1:]:
        match = _OPTION.fullmatch(part.strip().lower())
        key = str(match and match.lastgroup).replace("short", "dimension")
        if not match or key in options:
            raise InputError(
                f"{spec!r:.80}: {part!r:.40} is not an option, or is repeated; "
                f"write, for example, {_name_in(spec)}:1000:3d:seed=7"
            )
        options[key] = int(match[match.lastindex or 0])
    return GENERATORS[_name_in(spec)](**{"count": _DEFAULT_COUNT} | options)


def is_spec(text: str) -> bool:
    """Whether a text is meant for ``generate``, even if its name is misspelt."""
    return _name_in(text) in GENERATORS or bool(re.fullmatch(r"[a-z_-]{2,}:\d[\w:,=]*", text))


def _name_in(spec: str) -> str:
    return spec.partition(":")[0].replace("_", "-")


def _random(count: int, dimension: int, seed: int) -> np.random.Generator:
    """The random numbers for a generator, once its arguments have been checked."""
    for name, value in ("count", count), ("dimension", dimension), ("seed", seed):
        require_count(f"the {name}", value)
    if not 1 <= dimension <= MAX_DIMENSION:
        raise InputError(f"the dimension must be from 1 to {MAX_DIMENSION}, not {dimension}")
    if count > MAX_ID:
        raise InputError(f"{count:,} points are more than 32-bit ids can name; ask for fewer")
    return np.random.default_rng(seed)


def _random_rotation(dimension: int, random: np.random.Generator) -> Points:
    """A random rotation matrix: from a quaternion in 2D and 3D, and else from plane rotations."""
    if dimension in (2, 3):
        w, x, y, z = random.standard_normal(4)
        if dimension == 2:
            x = y = 0.0
        rotation = _rotation(w, x, y, z)[:dimension, :dimension]
        return np.asarray(rotation / (w * w + x * x + y * y + z * z))
    rotation = np.eye(dimension)
    for plane in combinations(range(dimension), 2):
        tangent = random.standard_normal()
        turn = _plane_rotation(dimension, plane, tangent) / (1 + tangent * tangent)
        rotation = _product(rotation, turn)
    return rotation


def _plane_rotation(dimension: int, plane: tuple[int, int], tangent: float) -> NDArray[Any]:
    """A rotation in the plane of two axes, scaled by ``1 + tangent²`` to avoid a division.

    ``tangent`` is the tangent of half the angle.
    """
    square = tangent * tangent
    turn = np.diag([1 + square] * dimension)
    turn[np.ix_(plane, plane)] = (1 - square, -2 * tangent), (2 * tangent, 1 - square)
    return turn


def _product(rows: Points, matrix: Points) -> Points:
    """``rows @ matrix``, with the same rounding on every processor."""
    product = np.zeros(rows.shape)
    for axis, row in enumerate(matrix):
        product += rows[:, axis, None] * row
    return product


def _rotation(w: Any, x: Any, y: Any, z: Any) -> NDArray[Any]:
    """The rotation of a quaternion, times its squared length."""
    return np.array(
        [
            [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
        ]
    )
