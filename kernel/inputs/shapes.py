"""Type aliases that let type checkers tell one point from many, in methods that take either."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

OnePoint: TypeAlias = Sequence[float | Fraction | Decimal | np.number[Any]]
"""The coordinates of one point."""

ManyPoints: TypeAlias = NDArray[Any] | Iterable[Iterable[Any]]
"""Rows of coordinates. The type of an array rarely gives its shape, so any array counts as rows."""

Length: TypeAlias = float | Fraction | Decimal | np.number[Any]
"""A distance. It is used exactly, without rounding."""
