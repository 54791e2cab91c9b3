"""Where to draw the points of a result whose kernel has a space, or points of its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel.dispatch import adopts, chart_of, has_sources
from ..kernel.spaces.chart import stretched
from ..numbertypes.errors import InputError
from ..numbertypes.protocol import name_of
from .canvas import doubles


def places(result: Any, ax: Any) -> NDArray[np.float64]:
    """The rows, if they are the positions or fit axes in 3D; otherwise what the kernel sees."""
    kernel = getattr(result, "kernel", None)
    if not has_sources(kernel):
        return doubles(result.points)
    from ..kernel.compiler.door import read_points  # Numba is slow to import

    if adopts(kernel) and not hasattr(kernel, "approximate"):
        raise InputError(f"to draw its points, {name_of(kernel)} needs a method approximate")
    positions, chart = read_points(kernel, result.points), chart_of(kernel)
    if chart is None or chart.keeps_rows:
        return positions.doubles
    if getattr(ax, "name", None) == "3d" and chart.width == 3 > chart.dimension:
        return np.asarray(result.points, float)
    return stretched(positions.doubles, chart.gram)
