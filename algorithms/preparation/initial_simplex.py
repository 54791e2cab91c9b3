"""Finding a first simplex that is not flat, for a kernel that cannot make auxiliary points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.protocols import AnyKernel
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import name_of

_TRIES = 48


def solid_simplex(orient: BoundPredicate, slots: NDArray[Any], dimension: int) -> tuple[int, ...]:
    """The slots of a simplex that is not flat. Raises ``InputError`` if none is found.

    The points must be distinct. The simplex has the first and the last of them, and every other
    point is tried as its final corner.

    From 3D on, the simplex needs corners in between. The orientation test cannot show whether such
    a corner is collinear with the first two until the simplex is complete. Trying every choice
    would take too long, so only a few random choices are tried.
    """
    ends, inner = (int(slots[0]), int(slots[-1])), slots[1:-1]
    if dimension == 1 and len(slots) > 1:
        return ends
    shuffled = np.random.default_rng(0).permutation(inner)
    tries = 0 if len(slots) <= dimension else 1 if dimension == 2 else min(_TRIES, len(inner))
    for attempt in range(tries):
        middle = np.roll(shuffled, -attempt * (dimension - 2))[: dimension - 2].tolist()
        last = inner[~np.isin(inner, middle)]
        simplices = np.column_stack([np.tile([*ends, *middle], (len(last), 1)), last])
        if len(solid := np.flatnonzero(decide_slots(orient, simplices).signs)):
            return tuple(simplices[solid[0]].tolist())
    raise no_auxiliary_points(orient.table.kernel)


def no_auxiliary_points(kernel: AnyKernel) -> InputError:
    return InputError(
        f"these points are flat, or nearly all on one line or plane, and the kernel "
        f"{name_of(kernel)} can make no auxiliary points outside their span; "
        "give it a method point(coordinates, index), or start with points that are not flat"
    )
