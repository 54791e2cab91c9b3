"""Kernels made of a user's own parts. On points without ties they do the default kernel's work."""

from typing import Any

import truesign as ts

_DOUBLES = ts.Arithmetic(
    name="doubles",
    number=lambda x: x,
    add=lambda a, b: a + b,
    subtract=lambda a, b: a - b,
    multiply=lambda a, b: a * b,
    sign=lambda a: (a > 0) - (a < 0),
)
_MAPS = {
    2: ts.PointMap(lambda x, y, eps: (x + eps * y, y + eps**2 * x + eps**3 * (x * x + y * y))),
    3: ts.PointMap(lambda x, y, z, eps: (x + eps * y, y + eps**2 * z, z + eps**4 * x)),
}


class Stretched:
    """A space in which the first axis counts double."""

    def __init__(self, width: int) -> None:
        self.width = width

    def position(self, row: Any) -> Any:
        return row

    def dot(self, u: Any, v: Any) -> Any:
        return 3 * u[0] * v[0] + sum(a * b for a, b in zip(u, v, strict=True))


class Sheared(Stretched):
    """Its positions are sums, which doubles do not hold exactly."""

    def position(self, row: Any) -> Any:
        return [row[0] + 3 * row[1], *row[1:]]


def _turn(p: Any, q: Any, r: Any) -> Any:
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])


def _volume(p: Any, q: Any, r: Any, s: Any) -> Any:
    u, v, w = ([b - a for a, b in zip(p, other, strict=True)] for other in (q, r, s))
    return sum(u[k] * (v[k - 2] * w[k - 1] - v[k - 1] * w[k - 2]) for k in range(3))


def own_kernels(dimension: int) -> dict[str, Any]:
    replaced = {"orient2d": _turn} if dimension == 2 else {"orient3d": _volume}
    return {
        "`filtered`": ts.make_kernel(),
        "`float`": ts.make_kernel("float"),
        "An `Arithmetic` of doubles": ts.make_kernel(_DOUBLES),
        "A `PointMap`": ts.make_kernel("filtered", _MAPS[dimension]),
        "A space": ts.make_kernel(space=Stretched(dimension)),
        "A space whose positions need more than doubles": ts.make_kernel(space=Sheared(dimension)),
        "A replaced predicate": ts.make_kernel().replacing(**replaced),
    }
