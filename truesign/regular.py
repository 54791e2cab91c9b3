"""The public class for regular triangulations."""

import math
from typing import Any

from .algorithms.interpolation.arguments import Outside
from .algorithms.interpolation.linear import interpolate
from .algorithms.triangulation.base import exclusive
from .algorithms.triangulation.weighted import Weighted
from .algorithms.voronoi.methods import WithVoronoi
from .kernel.inputs.shapes import Length


class Regular(Weighted, WithVoronoi):
    """The regular, or weighted Delaunay, triangulation of points in 1D to 10D.

    It is the lower convex hull of the points ``p`` lifted to the height ``|p|² - weight``, and the
    dual of the power diagram. A point that lifts above that hull is ``hidden``: it is not a vertex.
    After each ``insert`` and ``remove``, the result is the triangulation of the remaining points.
    Ids and errors are as in ``Delaunay``.

    Args:
        points: An array of shape ``(n, d)``, a data frame, or any rows of numbers.
        weights: One number for each point. For a ball, it is the square of the radius.
        kernel: A kernel or its name. A kernel of your own needs the method ``sign``, for the power
            test.
        workers: The largest number of threads to use. It never changes the result.
        progress: A function that is called now and then with ``(done, total)`` during the build.

    Examples:
        >>> r = ts.Regular([(0, 0), (4, 0), (0, 4), (1, 1)], [0, 0, 0, -10])
        >>> r.vertices.tolist(), r.hidden.tolist()
        ([0, 1, 2], [3])
    """

    @exclusive
    def interpolate(
        self,
        values: Any,
        queries: Any,
        *,
        max_edge: Length | None = None,
        outside: Outside = "fill",
        fill_value: Any = math.nan,
        tolerance: float = 0.0,
    ) -> Any:
        """Interpolate linearly within each simplex, as ``Delaunay.interpolate`` does.

        Args:
            values: One number or array for each row of ``points``. The values of hidden and
                removed points are not used.
            queries: One point, or points in an array of any shape ``(..., dimension)``.
            max_edge: Simplices with a longer edge give ``fill_value``.
            outside: Outside the convex hull, ``"fill"`` gives ``fill_value``, and ``"nearest"``
                gives the value at the nearest point of the hull.
            fill_value: One number, or an array with the shape of one value.
            tolerance: Queries up to this distance from the hull are treated as under ``"nearest"``.

        Returns:
            An array with one value for each query.

        Examples:
            The light point at 1 is hidden, so its value is not used.

            >>> line = ts.Regular([[0], [1], [2]], weights=[0, -5, 0])
            >>> float(line.interpolate([10, 99, 20], [1]))
            15.0
        """
        return interpolate(
            self._state, values, queries, outside, fill_value, tolerance, "linear", max_edge
        )
