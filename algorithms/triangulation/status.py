"""The statuses that compiled operations return, and the exceptions for them.

An insertion or removal changes the mesh only if its status is ``DONE``.
"""

from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import remedy_for
from ...numbertypes.errors import DegeneracyError, InconsistentKernelError
from ...numbertypes.protocol import name_of

DONE = 0

REPEATED = 1
"""The point is already a vertex."""
HIDDEN = 2
"""The weighted point is hidden: its lifted point lies above the lower convex hull."""
BLOCKED = 3
"""The insertion would change cells outside the thread's zone."""
CHANGES_DIMENSION = 4
"""The edit would change the affine dimension, so the triangulation must be rebuilt."""

NEEDS_CELLS = 5
"""Try again with more cells in the pool."""
NEEDS_ROOM = 6
"""Try again with larger scratch arrays."""
TOO_LARGE = 7
"""The hole is too large for this method of filling it."""
NEEDS_JOURNAL = 11
"""Continue with a longer journal."""

FAILED = 8
"""Python code raised an exception, which is stored in the table's ``failure``."""
INCONSISTENT = 9
"""The kernel's answers contradict each other."""
TIED = 10
"""The kernel left a tie unbroken, and the operation cannot continue without a decision."""


def raise_for(table: PointTable, status: int, doing: str, slot: int | None = None) -> None:
    """Raise an exception, unless the status is ``DONE``, ``REPEATED`` or ``CHANGES_DIMENSION``."""
    if status in (DONE, REPEATED, CHANGES_DIMENSION):
        return
    if status == FAILED:
        table.failure.check()
    if status == TIED:
        raise DegeneracyError(
            f"cannot remove point {table.indices[slot]}: its neighbours are cospherical, and the "
            f"kernel {name_of(table.kernel)} leaves that tie unbroken; use the perturbation "
            "'lifting'"
        )
    raise inconsistency(table, doing, slot)


def inconsistency(table: PointTable, doing: str, slot: int | None) -> InconsistentKernelError:
    what = doing if slot is None else f"{doing} point {table.indices[slot]}"
    return InconsistentKernelError(
        f"while {what}, the answers of the kernel {name_of(table.kernel)} contradicted each other; "
        + remedy_for(table.kernel)
    )
