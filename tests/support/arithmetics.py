"""Number types as users would write them."""

import math

import truesign as ts


def plain(name="doubles", **changes):
    functions = {
        "number": lambda x: x,
        "add": lambda a, b: a + b,
        "subtract": lambda a, b: a - b,
        "multiply": lambda a, b: a * b,
        "sign": lambda a: (a > 0) - (a < 0),
    }
    return ts.Arithmetic(name=name, **functions | changes)


def widened(low, high):
    return math.nextafter(low, -math.inf), math.nextafter(high, math.inf)


def _product(a, b):
    corners = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return widened(min(corners), max(corners))


LOOSE_INTERVALS = ts.Arithmetic(
    name="loose",
    number=lambda x: (x, x),
    add=lambda a, b: widened(a[0] + b[0], a[1] + b[1]),
    subtract=lambda a, b: widened(a[0] - b[1], a[1] - b[0]),
    multiply=_product,
    sign=lambda a: 1 if a[0] > 0 else -1 if a[1] < 0 else ts.UNSURE,
    exact=True,
)

INTEGERS = plain("integers", number=int, exact=True)
