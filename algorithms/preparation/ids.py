"""The ids that a kernel sees for query points, which have no id from the user.

The ids of the user's points count up from 0. The ids of queries count down from the largest id, so
they differ from those of all points, including points that are inserted later.
"""

from typing import Any

from ...kernel.point import MAX_ID
from ...kernel.runtime.jit import step


@step
def query_id(row: Any) -> Any:
    """The id of the query in this row, or in an array of rows. The function is its own inverse."""
    return MAX_ID - 1 - row
