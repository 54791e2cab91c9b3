"""Formulas with scalars, quotients and roots, and a judge of their signs by MPFR."""

import gmpy2

import truesign as ts

_DIGITS = 12_000  # bits: far more than it takes to tell any test's values from zero


def distance(p, q, sqrt=ts.sqrt):
    return sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2)


@ts.predicate(dimension=2)
def within(p, q, *, radius):
    return radius**2 - (p[0] - q[0]) ** 2 - (p[1] - q[1]) ** 2


@ts.predicate(dimension=2)
def steeper(p, q, *, slope):
    return (q[1] - p[1]) / (q[0] - p[0]) - slope


@ts.predicate(dimension=2)
def detour(p, q, r, *, sqrt=ts.sqrt):
    return distance(p, q, sqrt) + distance(q, r, sqrt) - distance(p, r, sqrt)


def judged(function, points):
    """The sign of ``function(*points, sqrt=...)`` at high precision; None where it has no value."""
    with gmpy2.context(precision=_DIGITS):
        tiny = gmpy2.mpfr(2) ** (-_DIGITS // 5)

        def sqrt(value):
            return gmpy2.sqrt(gmpy2.mpfr(0 if abs(value) < tiny else value))

        exact = [[gmpy2.mpq(ts.Lazy(c).exact()) for c in point] for point in points]
        try:
            value = function(*exact, sqrt=sqrt)
        except ZeroDivisionError:
            return None
        if not gmpy2.is_finite(gmpy2.mpfr(value)) or abs(value) > 1 / tiny:
            return None
        return 0 if abs(value) < tiny else gmpy2.sign(value)
