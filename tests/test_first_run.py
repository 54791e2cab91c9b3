"""New processes with an empty cache, and without the eagerness that the other tests have."""

from tests.support.processes import run_python

PRELUDE = """
import logging, numpy as np, truesign as ts
waits = []
handler = logging.Handler()
handler.emit = lambda record: waits.append(record.getMessage())
logging.getLogger("truesign.compile").addHandler(handler)
logging.getLogger("truesign.compile").setLevel(logging.INFO)
"""

TOUR = """
for dimension in 2, 3:
    points = np.random.default_rng(0).random((60, dimension))
    mesh = ts.Delaunay(points)
    print(mesh.interpolate(points[:, 0], points[:9] * 0.9).tolist())
    print(mesh.voronoi().vertices.tolist())
    mesh.insert(points[0] / 2)
    mesh.remove(5)
    print(mesh.simplices.tolist(), ts.convex_hull(points).facets.tolist())
"""


def first_run(script, cache):
    return run_python(PRELUDE + script, NUMBA_CACHE_DIR=str(cache), TRUESIGN_EAGER="0")


def test_a_small_tour_compiles_only_predicates_and_has_the_same_results(tmp_path):
    check = "assert set(waits) == {'compiling a predicate'}, waits"
    assert first_run(TOUR + check, tmp_path) == run_python(PRELUDE + TOUR)


def test_an_arithmetic_that_cannot_be_compiled_is_refused_for_three_points(tmp_path):
    script = """
import fractions, operator as o
numbers = ts.Arithmetic(
    name="boxed", number=lambda x: fractions.Fraction(x), add=o.add, subtract=o.sub, multiply=o.mul,
    sign=lambda x: (x > 0) - (x < 0),
)
try:
    ts.Delaunay([(0, 0), (1, 0), (0, 1)], ts.make_kernel(numbers))
except ts.InputError as error:
    print(error)
"""
    assert "cannot be compiled" in first_run(script, tmp_path)


def test_compare_never_times_the_interpreter(tmp_path):
    script = """
from truesign.kernel.runtime.interpreter import Interpreter
import os
judge, attempt = os.getpid(), Interpreter._attempt
Interpreter._attempt = lambda *call: attempt(*call) if os.getpid() == judge else os._exit(9)
points = np.random.default_rng(0).random((9, 2))
trial, = ts.compare(points, "filtered", "hull", shuffles=0).trials
print(trial.outcome, trial.compiled)
"""
    assert first_run(script, tmp_path) == "valid True\n"
