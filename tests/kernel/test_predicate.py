import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numba.cloudpickle import dumps  # what joblib sends to its workers

import truesign as ts
from tests.support.processes import run_python


@pytest.mark.parametrize(
    "function",
    [
        lambda p: sum(p[0] ** k / 3 for k in range(3)) - 1,
        lambda p: (0 * p[0] + 0 * p[1] + 1) / 10 - p[0] / 10,
        lambda p: p[0] ** 0 * 0.1 * 3 - p[0] * 0.1 * 3,
        lambda p: p[0] / (3 * p[1] ** 0) - 1 / (3 * p[1] ** np.int64(0)),
        lambda p: p[1] * 0,
    ],
)
def test_no_constant_escapes_the_tracer(function):
    kernel, zero = ts.make_kernel("filtered", "none"), ts.predicate(dimension=2)(function)
    assert kernel.sign(zero, (1, 0)) == kernel.signs(zero, (1, 0))[0] == 0


@pytest.mark.parametrize(
    "function",
    [lambda p: math.sqrt(p[0]), lambda p: 2 ** p[0], lambda p: round(p[0]), lambda p: p[0].real],
)
def test_what_is_no_arithmetic_is_refused_with_the_rule(function):
    with pytest.raises(ts.InputError, match="must be a polynomial"):
        ts.predicate(dimension=2)(function)


def test_the_bare_decorator_says_what_it_needs():
    with pytest.raises(ts.InputError, match="dimension=2"):
        ts.predicate(lambda p: p[0])


def test_a_high_degree_is_answered():
    steep = ts.predicate(dimension=1)(lambda p: (p[0] + 1) ** 200 - 1)
    rows = [(1e-300,), (0,), (-0.5,), (-2.5,)]
    kernel = ts.make_kernel("filtered", "none")
    assert [kernel.sign(steep, row) for row in rows] == [1, 0, -1, 1]
    assert kernel.signs(steep, rows).tolist() == [1, 0, -1, 1]
    assert ts.make_kernel("filtered", "sos").sign(steep, (0,)) == 1


@pytest.mark.parametrize("function", [lambda p: p[0] ** 10**12, lambda p: (p[0] ** 900) ** 900])
def test_an_absurd_degree_is_refused(function):
    with pytest.raises(ts.LimitError, match="degree"):
        ts.predicate(dimension=1)(function)


def test_an_expansion_that_would_never_end_is_refused(monkeypatch):
    monkeypatch.setattr("truesign.numbertypes.series._MAX_TERMS", 1000)
    wide = ts.predicate(dimension=3)(lambda p, q, r: (sum(p) + sum(q) + sum(r) + 1) ** 90 - 1)
    with pytest.raises(ts.LimitError, match="too large to expand"):
        ts.make_kernel("rational", "sos").sign(wide, (0, 0, 0), (1, -1, 0), (0, 1, -1))


def test_a_predicate_of_a_script_works_in_another_process():
    script = """
import pickle, truesign as ts
@ts.predicate(dimension=2)
def above(p, q): return (p[1] - q[1]) / 3
ts.make_kernel().sign(above, (0, 1), (0, 0))
assert pickle.loads(pickle.dumps(above)) is above
print(pickle.dumps(above).hex())
"""
    above = pickle.loads(bytes.fromhex(run_python(script)))
    assert (above.name, above((0, Fraction(1)), (0, 0))) == ("above", Fraction(1, 3))
    assert ts.make_kernel().sign(above, (0, 1), (0, 2)) == -1


@pytest.mark.parametrize("dump", [pickle.dumps, dumps])
def test_a_predicate_without_a_name_can_be_sent(dump):
    sent = pickle.loads(dump(ts.predicate(dimension=1)(lambda p: p[0] - 2)))
    assert ts.make_kernel().sign(sent, (3,)) == 1
