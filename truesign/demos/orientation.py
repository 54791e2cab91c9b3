"""The orientation test in doubles, for a grid of neighbouring doubles near a line."""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..kernel.formulas import orient2d
from ..kernel.registry import make_kernel
from .demonstration import draw_signs, paragraph, table

SIDE, STEP = 256, 2.0**-53
Q, R = (12.0, 12.0), (24.0, 24.0)


@frozen(eq=False)
class Orientation:
    """The rounded and the exact signs, indexed ``[j, i]``."""

    rounded: NDArray[np.int8]
    exact: NDArray[np.int8]

    @property
    def is_reversed(self) -> NDArray[np.bool_]:
        return self.rounded * self.exact < 0

    @property
    def false_zeros(self) -> int:
        return int(np.count_nonzero((self.rounded == 0) & (self.exact != 0)))

    def explain(self) -> list[str]:
        counts = (
            [name, *(int((signs == sign).sum()) for sign in (1, 0, -1))]
            for name, signs in (("float", self.rounded), ("filtered", self.exact))
        )
        return [
            paragraph(
                f"On which side of the line from {Q} to {R} is p = (0.5 + iu, 0.5 + ju)? With "
                f"u = 2^-53 and i, j below {SIDE}, these p are neighbouring doubles."
            ),
            table(["numbers", "left", "on the line", "right"], *counts),
            paragraph(
                f"Doubles give {self.false_zeros:,} false zeros and {self.is_reversed.sum():,} "
                "reversed signs. No straight line divides the points as these signs do."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(8, 4.8)
        wrong = f"{self.false_zeros:,} false zeros, {self.is_reversed.sum():,} reversed"
        images = {f"float: {wrong}": self.rounded, "filtered: exact": self.exact}
        draw_signs(figure, images, self.exact, ["left of the line", "on it", "right of it"])
        figure.suptitle(
            "On which side of $y = x$ is the point $(0.5 + 2^{-53}i,\\ 0.5 + 2^{-53}j)$?"
        )


def run() -> Orientation:
    j, i = np.indices((SIDE, SIDE)).reshape(2, -1)
    p = 0.5 + STEP * np.column_stack([i, j])
    rounded, exact = (
        make_kernel(numbers, "none").signs(orient2d, p, Q, R).reshape(SIDE, SIDE)
        for numbers in ("float", "filtered")
    )
    return Orientation(rounded, exact)
