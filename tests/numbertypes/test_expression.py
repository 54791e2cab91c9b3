import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from tests.support.rich import detour, distance, judged, steeper

EXACT = ts.make_kernel("filtered", "none")


def four_roots(p, q, *, sqrt=ts.sqrt):
    return sqrt(p[0]) + sqrt(p[1]) - sqrt(q[0]) - sqrt(q[1])


def nested(p, q, *, sqrt=ts.sqrt):
    return sqrt(p[0] + sqrt(p[1])) - sqrt(q[0]) - sqrt(q[1])


def quotients(p, q, *, sqrt=ts.sqrt):
    return sqrt(p[0] / p[1]) / (q[0] - sqrt(q[1])) - (q[0] + sqrt(q[1])) ** -1 * 3


def constants(p, q, *, sqrt=ts.sqrt):
    tenth = Fraction(0.1)
    return sqrt(p[0] * tenth) + sqrt(3) * q[0] - sqrt(q[1] * tenth) - sqrt(Fraction(1, 3)) * p[1]


ZEROS = {
    four_roots: lambda a, b, c: [(c * a * a, c * (b + 3) ** 2), (c * (a + 3) ** 2, c * b * b)],
    nested: lambda a, b, c: [(a + b, 4 * a * b), (a, b)],
    quotients: lambda a, b, c: [(-c, -c), (2 * a, a * a)],
    constants: lambda a, b, c: [(c, 3 * a), (a, c)],
}


def cases(function):
    """Exact zeros, their neighbours among the doubles, and small integers of either sign."""
    rng = np.random.default_rng(0)
    zeros = np.array([ZEROS[function](*abc) for abc in rng.integers(1, 3000, (25, 3))], float)
    nudged = np.nextafter(zeros, zeros + rng.integers(-1, 2, zeros.shape))
    return np.concatenate([zeros, nudged, rng.integers(-1, 5, (60, 2, 2))])


@pytest.mark.parametrize(
    ("function", "numbers"), [*((function, "filtered") for function in ZEROS), (nested, "rational")]
)
def test_signs_agree_with_mpfr(function, numbers):
    kernel, test = ts.make_kernel(numbers, "none"), ts.predicate(dimension=2)(function)
    rows = cases(function)
    truth = [judged(function, row) for row in rows]
    assert set(truth) == {-1, 0, 1, None}
    assert truth[:25] == [0] * 25
    for row, sign in zip(rows, truth, strict=True):
        if sign is None:
            with pytest.raises(ts.DomainError):
                kernel.sign(test, *row)
            with pytest.raises(ts.DomainError):
                kernel.signs(test, *row)
        else:
            assert kernel.sign(test, *row) == sign
    defined = rows[[sign is not None for sign in truth]].swapaxes(0, 1)
    assert kernel.signs(test, *defined).tolist() == [sign for sign in truth if sign is not None]
    assert "python" not in kernel.stages(test, *defined)


def random_function(seed):
    def function(p, q, *, sqrt=ts.sqrt):
        rng, terms = random.Random(seed), [*p, *q]
        for operation in rng.sample("++--**//rrr", 7):
            a, b = terms[-1], rng.choice(terms[:-1])
            a, b = rng.sample([a, b], 2)
            if operation == "r":
                terms.append(sqrt(terms[-1] * terms[-1] + b * b) if seed % 2 else sqrt(a))
            else:
                terms.append(a / b if operation == "/" else eval(f"a {operation} b"))
        return terms[-1]

    return function


def test_the_filter_is_never_wrong_at_any_scale():
    rng, decided = random.Random(1), 0
    for seed, function in enumerate(map(random_function, range(60))):
        test, answered = ts.predicate(dimension=2)(function), []
        for _ in range(30):
            scale = 2.0 ** rng.choice([0, 0, -1070, -540, -270, 270, 510, 1020])
            values = [rng.choice([0.1, 0.3, 1, 1 + 2**-52, 3, -1]) * scale for _ in range(4)]
            rows = [values[:2], [values[2], Fraction(values[3]) / 3]]
            try:
                truth = ts.make_kernel("rational", "none").sign(test, *rows)
            except ts.DomainError:
                with pytest.raises(ts.DomainError):
                    EXACT.sign(test, *rows)
                continue
            decision = EXACT.explain(test, *rows)
            decided += decision.stage == "filter"
            assert decision.sign == truth
            assert scale != 1 or judged(function, rows) in (truth, None)
            answered += [(*rows, truth)] * (decision.stage == "filter")
        if seed % 6 == 0 and answered:
            *points, truths = zip(*answered, strict=True)
            assert EXACT.signs(test, *points).tolist() == [*truths]
            assert set(EXACT.stages(test, *points)) == {"filter"}
    assert decided > 300


@pytest.mark.parametrize("numbers", ["static", "lazy", "interval", "float", "float32", "toy"])
def test_every_number_type_takes_roots(numbers):
    kernel, middles = ts.make_kernel(numbers, "none"), [(1, 1), (1, 0), (3, 3)]
    assert [kernel.sign(detour, (0, 0), q, (2, 2)) for q in middles] == [0, 1, 1]
    if numbers in ("static", "float"):
        assert kernel.signs(detour, (0, 0), middles, (2, 2)).tolist() == [0, 1, 1]


def test_coordinates_that_are_no_doubles():
    third, tiny = Fraction(1, 3), Fraction(1, 10**40)
    middles = [(third, third), (third, third + tiny), (third, 5)]
    assert EXACT.signs(detour, (0, 0), middles, (2, 2)).tolist() == [0, 1, 1]


def test_errors_name_the_cause_and_the_row():
    ends = np.ones((20_000, 2))
    ends[17_000, 0] = 0
    with pytest.raises(ts.DomainError, match=r"row 17000: steeper .* divides by zero"):
        EXACT.signs(steeper, (0, 0), ends, slope=2)
    with pytest.raises(ts.DomainError, match="square root of a negative"):
        EXACT.sign(ts.predicate(dimension=1)(lambda p: np.sqrt(p[0])), (-5e-324,))
    with pytest.raises(ts.DomainError, match="negative"):
        ts.predicate(dimension=1)(lambda p: p[0] + ts.sqrt(-2))


def test_the_limit_on_roots():
    def alternating(count):
        return ts.predicate(dimension=count)(
            lambda p: sum((-1) ** k * ts.sqrt(x) for k, x in enumerate(p)) + 0.1 - 0.1
        )

    row = [2 * x * x for x in (1, 2, 5, 6, 9, 7)]
    assert EXACT.sign(alternating(6), row) == 0
    assert EXACT.sign(alternating(6), [np.nextafter(2, 3), *row[1:]]) == 1
    with pytest.raises(ts.LimitError, match="6 different square roots"):
        alternating(7)


def test_quotients_cannot_hide_an_absurd_degree():
    def iterated(p):
        x = p[0]
        for _ in range(40):
            x = x + 1 / x
        return x

    with pytest.raises(ts.LimitError, match="degree"):
        ts.predicate(dimension=1)(iterated)


def shorter(p, q, r, *, sqrt=ts.sqrt):
    return (distance(p, q, sqrt) - distance(q, r, sqrt) / 2) / (r[0] - 100)


@pytest.mark.parametrize(
    ("scheme", "moved"),
    [
        ("emiris-canny", lambda x, y, i, e: (x + e * i, y + e * i * i)),
        ("sos", lambda x, y, i, e: (x + e ** (4**i), y + e ** (2 * 4**i))),
        ("world", lambda x, y, i, e: (x + e * y, y + e**2 * x + e**3 * (x * x + y * y))),
    ],
)
def test_a_tie_falls_as_on_the_moved_points(scheme, moved):
    kernel, test = ts.make_kernel("filtered", scheme), ts.predicate(dimension=2)(shorter)
    for offset in (1, 2), (-2, 1), (3, -1), (0, 1):
        points = [offset, (0, 0), (-2 * offset[1], 2 * offset[0])]
        near = [moved(*point, i, Fraction(1, 2**30)) for i, point in enumerate(points)]
        assert EXACT.sign(test, *points) == ts.make_kernel().signs(test, *points)[0] == 0
        assert kernel.sign(test, *points) == kernel.signs(test, *points)[0] == judged(shorter, near)


def test_a_tie_that_is_moved_out_of_the_domain():
    test = ts.predicate(dimension=2)(lambda p: ts.sqrt(-p[0]))
    with pytest.raises(ts.DegeneracyError, match="radicand"):
        ts.make_kernel("filtered", "sos").sign(test, (0, 0))


def test_it_can_be_sent_without_its_function():
    sent = pickle.loads(pickle.dumps(ts.predicate(dimension=1)(lambda p, *, r: ts.sqrt(p[0]) - r)))
    assert [EXACT.sign(sent, (2,), r=r) for r in (1.4, 1.5)] == [1, -1]
    assert sent((9,), r=1) == 2
