"""Hulls under kernels that round, lie or raise."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import hulls as judge
from truesign.algorithms.hulls import approximate_hull, convex_hull
from truesign.numbertypes.errors import InconsistentKernelError, InputError, UncertainSignError

METHODS = ["auto", "graham", "jarvis", "melkman"]


@pytest.mark.parametrize(
    ("third", "wrong", "right"),
    [
        ((30, 30.000001), [5, 1, 2, 3, 4], [5, 2, 3, 4]),
        ((30, 30.0000001), [5, 1, 2], [5, 3, 4]),
    ],
)
def test_gift_wrapping_in_single_precision_goes_wrong(third, wrong, right):
    given = [(12, 12), (24, 24), third, (23, 36), (0.5000029, 0.5000027)]
    stored = np.array(given, np.float32)
    for points in given, stored:
        hull = convex_hull(points, kernel="float32", method="jarvis")
        assert (hull.vertices + 1).tolist() == wrong
    assert (convex_hull(stored, method="jarvis").vertices + 1).tolist() == right


def exercise(points, kernel, **options):
    """True if a hull came of it. Whatever the kernel says, a hull names only rows of its input."""
    try:
        hull = convex_hull(points, kernel=kernel, **options)
    except InconsistentKernelError:
        return False
    for ids in hull.vertices, hull.facets, *hull.faces:
        assert ((ids >= 0) & (ids < len(points))).all()
    assert np.isfinite([hull.volume, hull.area]).all()
    with contextlib.suppress(InconsistentKernelError):
        assert hull.contains(points[:20]).shape == (len(points[:20]),)
    return True


def exercise_liars(seeds):
    outcomes = set()
    for seed in seeds:
        rng, share = np.random.default_rng(seed), (0.01, 0.1, 1)[seed % 3]
        count = 2100 if seed < 2 else rng.integers(1, 40)
        points = rng.integers(6, size=(count, 3))
        outcomes.add(exercise(points, judge.LyingKernel(seed, share)))
        for method in METHODS[: 1 if seed < 2 else None]:
            keep = seed % 2 and method != "melkman"
            liar = judge.LyingKernel(seed, share)
            assert exercise(points[:, :2], liar, method=method, keep_collinear=keep)
    return outcomes


def test_a_lying_kernel_gets_a_hull_or_a_named_error():
    assert exercise_liars(range(90)) == {True, False}


def test_interpreted_hulls_stay_in_their_arrays_and_match_compiled_ones():
    script = """
import runpy, sys
import numpy as np
from truesign.algorithms.hulls import approximate_hull, convex_hull
runpy.run_path(sys.argv[1])["exercise_liars"](range(30))
points = np.random.default_rng(0).integers(7, size=(80, 3))
print(convex_hull(points).facets.tolist(), approximate_hull(points[:, :2], 5).ids.tolist())
"""
    run = subprocess.run(
        [sys.executable, "-c", script, __file__],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    points = np.random.default_rng(0).integers(7, size=(80, 3))
    facets, ids = convex_hull(points).facets, approximate_hull(points[:, :2], 5).ids
    assert run.stdout.strip() == f"{facets.tolist()} {ids.tolist()}"


@pytest.mark.parametrize("kernel", ["float", "float32", "toy"])
def test_rounding_kernels_end_on_nearly_flat_input(kernel):
    for seed in range(10):
        points = judge.degenerate_set(3 * seed, 3, most=40) * 0.1 + 0.7
        exercise(points, kernel)
        for method in METHODS:
            assert exercise(points[:, :2], kernel, method=method)


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("patience", [0, 30, 90, 150])
def test_a_kernels_exception_arrives_as_itself(width, patience):
    class Tiring(judge.PlainKernel):
        asked = 0

        def ask(self, answer):
            self.asked += 1
            if self.asked > patience:
                raise KeyboardInterrupt
            return answer

        def compare(self, p, q):
            return self.ask(super().compare(p, q))

        def orient2d(self, *points):
            return self.ask(super().orient2d(*points))

        def orient3d(self, *points):
            return self.ask(super().orient3d(*points))

    with pytest.raises(KeyboardInterrupt):
        convex_hull(np.random.default_rng(0).random((50, width)), kernel=Tiring())


@pytest.mark.parametrize(("count", "width"), [(2000, 2), (100, 3)])
def test_intervals_suffice_in_general_position(count, width):
    points = np.random.default_rng(0).random((count, width))
    hull = convex_hull(points, kernel="interval", keep_collinear=width == 2)
    assert hull.facets.tolist() == convex_hull(points).facets.tolist()


def test_intervals_refuse_to_guess():
    with pytest.raises(UncertainSignError):
        convex_hull([(0.1, 0.1), (0.2, 0.2), (0.7, 0.7)], kernel="interval")


@pytest.mark.parametrize("method", METHODS)
def test_a_kernel_without_orientation_is_refused(method):
    class OrderOnly:
        point, compare = judge.PlainKernel.point, judge.PlainKernel.compare

    with pytest.raises(InputError, match="orient2d"):
        convex_hull([(0, 0), (1, 0), (0, 1)], kernel=OrderOnly(), method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_predicate_must_return_a_sign(method):
    class Unsigned(judge.PlainKernel):
        def orient2d(self, p, q, r):
            return judge.turn(p, q, r)

    with pytest.raises(InconsistentKernelError, match="-1, 0 or 1"):
        convex_hull([(0, 0), (5, 0), (0, 5)], kernel=Unsigned(), method=method)
