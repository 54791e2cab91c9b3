"""The in-circle test, computed from the circle's centre and radius, and as a determinant."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..kernel.formulas import Vector, incircle, minus, squared_length
from ..kernel.point import row_of
from ..kernel.predicate import predicate
from ..kernel.registry import make_kernel
from .demonstration import draw_signs, paragraph, table

P, Q, R = (1.9, 0.1), (1.1, 1.1), (0.2, 1.9)
FIRST = 0.7499999999999947, 1.4430402434581595
"""The lower left corner of the picture, chosen so that the circle crosses its middle."""

SIDE, STEP = 48, 2.0**-52
TRIPLES = 1000

CENTRE, DETERMINANT, EXACT = (
    "centre and radius, float",
    "determinant, float",
    "determinant, filtered",
)


@predicate(dimension=2)
def nearer_than(point: Vector, centre: Vector, other: Vector) -> Any:
    """Positive if ``point`` is inside the circle with this centre through ``other``."""
    return squared_length(minus(other, centre)) - squared_length(minus(point, centre))


@frozen(eq=False)
class Method:
    signs: NDArray[np.int8]
    """The signs at the neighbouring doubles, indexed ``[j, i]``."""
    off_circle: int
    """How many random triples have a point that the test puts off their own circumcircle."""


@frozen
class ConstructedCentre:
    methods: dict[str, Method]

    def wrong(self, name: str) -> int:
        return int((self.methods[name].signs != self.methods[EXACT].signs).sum())

    def explain(self) -> list[str]:
        rows = ([name, self.wrong(name), each.off_circle] for name, each in self.methods.items())
        return [
            paragraph(
                f"Is s inside the circle through {P}, {Q} and {R}? One can construct the centre "
                "and compare distances, or take the sign of a determinant. Each test is run on "
                f"{SIDE} x {SIDE} points s, 2^-52 apart, on both sides of the circle. Then it is "
                f"asked, for {TRIPLES:,} random triples, whether all three points lie on the "
                "circle through them:"
            ),
            table(["test", "wrong signs", "triples off their circle"], *rows),
            paragraph(
                "The rounded centre belongs to a different circle, which misses even the three "
                "given points. The determinant constructs nothing, and is wrong only in a thin "
                "band. It is a polynomial in the input, so it can also be made exact cheaply."
            ),
        ]

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(10, 4.3)
        titles = {name: f"{name}: {self.wrong(name):,} wrong" for name in self.methods}
        images = {titles[name]: each.signs for name, each in self.methods.items()}
        draw_signs(
            figure, images, self.methods[EXACT].signs, ["inside", "on the circle", "outside"]
        )
        figure.suptitle("Is the point $s_0 + 2^{-52}(i, j)$ inside the circle through $p, q, r$?")


def run() -> ConstructedCentre:
    triples = np.random.default_rng(0).random((TRIPLES, 3, 2))
    tests: dict[str, Callable[..., NDArray[np.int8]]] = {
        CENTRE: _by_centre,
        DETERMINANT: partial(_by_determinant, "float"),
        EXACT: partial(_by_determinant, "filtered"),
    }
    circles = triples.repeat(3, axis=0).transpose(1, 0, 2)  # one for each point of a triple
    return ConstructedCentre(
        {
            name: Method(
                test([P], [Q], [R], queries()).reshape(SIDE, SIDE),
                int(test(*circles, triples.reshape(-1, 2)).reshape(-1, 3).any(axis=1).sum()),
            )
            for name, test in tests.items()
        }
    )


def queries() -> NDArray[np.float64]:
    j, i = np.indices((SIDE, SIDE)).reshape(2, -1)
    return np.column_stack([FIRST[0] + STEP * i, FIRST[1] + STEP * j])


def _by_centre(p: Any, q: Any, r: Any, points: NDArray[np.float64]) -> NDArray[np.int8]:
    kernel = make_kernel("float", "none")
    centres = [row_of(kernel.circumcenter(*corners)) for corners in zip(p, q, r, strict=True)]
    return kernel.signs(nearer_than, points, centres, p)


def _by_determinant(
    numbers: str, p: Any, q: Any, r: Any, points: NDArray[np.float64]
) -> NDArray[np.int8]:
    return make_kernel(numbers, "none").signs(incircle, p, q, r, points)
