"""A triangulation without the flat simplices that a scheme which moves points leaves in it."""

from ...kernel.registry import exact_twin
from ..curve_order import along_curve
from .state import State


def without_flat_simplices(state: State) -> State:
    """The same vertices under the same ids, triangulated exactly and where they really are."""
    points, ids = state.points(), state.vertex_ids()
    order = ids[along_curve(points.take(ids), state.dimension, state.workers, distinct=False)[0]]
    kernel = exact_twin(state.kernel).unperturbed
    return State.build(kernel, points, state.dimension, order, state.workers)
