"""A number type of your own, at machine speed: pairs of doubles, good for about 106 bits."""

import numpy as np

import truesign as ts

Pair = tuple[float, float]


def two_sum(a: float, b: float) -> Pair:
    """The rounded sum, and its rounding error."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def tidied(high: float, low: float) -> Pair:
    """The same sum, with as much as possible in the first part. ``low`` must be the smaller."""
    total = high + low
    return total, low - (total - high)


def halves(a: float) -> Pair:
    """Dekker's split into two halves of 26 bits, whose products are exact."""
    scaled = (2.0**27 + 1) * a
    high = scaled - (scaled - a)
    return high, a - high


def add(a: Pair, b: Pair) -> Pair:
    total, error = two_sum(a[0], b[0])
    return tidied(total, error + (a[1] + b[1]))


def multiply(a: Pair, b: Pair) -> Pair:
    product, (p, q), (r, s) = a[0] * b[0], halves(a[0]), halves(b[0])
    error = p * r - product + p * s + q * r + q * s
    return tidied(product, error + (a[0] * b[1] + a[1] * b[0]))


double_double = ts.Arithmetic(
    name="double-double",
    number=lambda x: (x, 0.0),
    add=add,
    subtract=lambda a, b: add(a, (-b[0], -b[1])),
    multiply=multiply,
    sign=lambda a: (a[0] > 0) - (a[0] < 0),
)

if __name__ == "__main__":
    near_line = 0.5 + np.indices((256, 256)).reshape(2, -1).T * 2.0**-53
    question = ts.formulas.orient2d, near_line, (12, 12), (24, 24)
    truth = ts.make_kernel().signs(*question)
    for kernel in ts.make_kernel("float"), ts.make_kernel(double_double):
        print(f"{kernel.name}: {(kernel.signs(*question) != truth).sum()} wrong signs")
