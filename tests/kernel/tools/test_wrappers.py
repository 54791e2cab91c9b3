import numpy as np
import pytest

import truesign as ts
from tests.support.exact_geometry import as_set, grid, true_sign
from tests.support.plain_kernels import Meddling, PlainKernel


def test_counts_calls_stages_and_ties():
    kernel = ts.CountingKernel()
    kernel.orient2d((0, 0), (1, 0), (0, 1))
    kernel.incircle((0, 0), (1, 0), (1, 1), (0, 1))
    assert kernel.calls == {"orient2d": 1, "incircle": 1}
    assert kernel.stages == {"filter": 1, "rational": 1}
    assert (kernel.ties, kernel.depths) == ({"incircle": 1}, {1: 1})


def test_counts_every_call_that_a_plain_kernel_gets():
    answers = []
    kernel = ts.CountingKernel(Meddling(PlainKernel(), lambda sign: answers.append(sign) or sign))
    ts.Delaunay(grid(4, 4), kernel)
    assert kernel.calls.total() == len(answers) > 50


def test_wrapping_changes_no_result():
    points = grid(5, 5)
    for wrap in ts.CountingKernel, ts.AuditingKernel:
        wrapped = ts.Delaunay(points, wrap("static+sos"))
        assert as_set(wrapped.simplices) == as_set(ts.Delaunay(points, "filtered+sos").simplices)
        assert wrapped.locate([0, 0.5]) >= 0
        wrapped.validate()


def test_an_audit_finds_exactly_the_wrong_signs():
    kernel = ts.AuditingKernel("float+none", keep=3)
    cases = [((0.5, 0.5 + j * 2.0**-53), (12, 12), (24, 24)) for j in range(40)]
    wrong = [case for case in cases if kernel.orient2d(*case) != true_sign(case)]
    assert kernel.wrong == {"orient2d": len(wrong)}
    assert [mistake.points for mistake in kernel.mistakes] == wrong[:3]

    honest = ts.AuditingKernel("lazy+world")
    ts.Delaunay(0.1 * np.array(grid(4, 4)), honest)
    assert not honest.wrong


@pytest.mark.parametrize("metric", ["linf", "l1"])
@pytest.mark.parametrize("wrapper", [ts.CountingKernel, ts.AuditingKernel])
def test_a_wrapper_breaks_the_ties_of_a_metric_as_its_kernel_does(metric, wrapper):
    grid, wrapped = [(x, y) for x in range(3) for y in range(3)], wrapper()
    expected = ts.metric_delaunay(grid, metric).edges.tolist()
    assert ts.metric_delaunay(grid, metric, kernel=wrapped).edges.tolist() == expected
    assert wrapped.ties if wrapper is ts.CountingKernel else not wrapped.wrong
