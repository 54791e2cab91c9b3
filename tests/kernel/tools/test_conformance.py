import pytest

import truesign as ts
from tests.support.exact_geometry import grid, true_sign
from tests.support.own_points import Blind, secrets
from tests.support.plain_kernels import Meddling, PlainKernel, lying, raising_after


def laws(kernel, **options):
    return {violation.law for violation in ts.check_kernel(kernel, trials=25, **options).violations}


@pytest.mark.parametrize("perturbation", ts.PERTURBATIONS)
def test_exact_kernels_conform(perturbation):
    report = ts.check_kernel(ts.make_kernel("rational", perturbation), trials=8)
    assert report, report
    assert report.checks > 100
    assert not report.refusals


class InAnyDimension(PlainKernel):
    orientation = PlainKernel.orient2d


@pytest.mark.parametrize("dimension", [1, 4])
def test_any_dimension(dimension):
    report = ts.check_kernel("rational", dimension=dimension, trials=3)
    assert (bool(report), report.refusals) == (True, 0)
    assert ts.check_kernel(InAnyDimension(), dimension=dimension, trials=3)
    assert ts.check_kernel("rational", ts.generators.grid(16, dimension), trials=2)


def test_floats_are_caught_in_4d():
    found = ts.check_kernel("float+none", dimension=4, trials=10).violations
    assert {len(point) for violation in found for point in violation.points} == {4}


@pytest.mark.parametrize(
    ("kernel", "options", "message"),
    [
        ("rational+world", {"dimension": 4}, "world"),
        (PlainKernel(), {"dimension": 4}, "no predicate to check"),
        ("rational", {"dimension": 11}, "11"),
        ("rational", {"dimension": 4, "points": grid(3, 3)}, "are in 2D"),
        ("rational", {"points": ts.generators.uniform(7, 4)}, "needs 8 distinct points"),
    ],
)
def test_a_dimension_that_cannot_be_checked_is_no_violation(kernel, options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.check_kernel(kernel, **options)


def test_floats_are_caught_with_points_that_show_it():
    report = ts.check_kernel("float+none", trials=25)
    found = next(v for v in report.violations if v.law == "agreement with exact signs")
    answer = getattr(ts.make_kernel("float", "none"), found.predicate)(*found.points)
    assert answer != true_sign(found.points)
    assert str(found.points[0]) in str(report)


def test_each_law_has_a_kernel_that_breaks_it():
    assert laws(PlainKernel()) == set()
    assert laws(Meddling(PlainKernel(), lambda sign: sign or 1)) >= {"antisymmetry"}
    assert laws(Meddling(PlainKernel(), lambda sign: None)) == {"the range of signs"}
    assert laws(Meddling(PlainKernel(), lying(0, 0.5))) >= {
        "repeatability",
        "the orientation axiom of interiority",
        "the Grassmann–Plücker axiom",
    }


@pytest.mark.parametrize("name", ["orient2d", "incircle", "orient3d", "insphere"])
def test_a_reversed_sign_is_found_without_exact_signs(name):
    dimension = 2 if name in ("orient2d", "incircle") else 3
    items = secrets([(k, k * k % 17, k**3 % 19)[:dimension] for k in range(17)])
    kernel = Blind(dimension)
    assert laws(kernel, points=items) == set()

    right = getattr(kernel, name)
    setattr(kernel, name, lambda *points: -right(*points))
    assert laws(kernel, points=items) == {"agreement with the orientation test"}


def test_the_users_points_are_used():
    assert laws("float", points=grid(3, 3)) == set()
    assert laws("float", points=[(k / 10, k / 3) for k in range(9)])


def test_a_planar_map_is_checked_where_it_applies():
    shear = ts.PointMap(lambda x, y, eps: (x + eps * y, y))
    report = ts.check_kernel(ts.make_kernel("rational", shear), trials=10)
    assert report
    assert 0 < report.refusals < report.checks


@pytest.mark.parametrize("error", [ts.UncertainSignError, ts.DegeneracyError, ts.InputError])
@pytest.mark.parametrize("name", ["compare", "orient2d", "insphere"])
def test_a_predicate_that_never_answers_does_not_conform(name, error):
    kernel = PlainKernel()
    setattr(kernel, name, getattr(Meddling(kernel, raising_after(0, error("no idea"))), name))
    report = ts.check_kernel(kernel, trials=2)
    assert not report
    assert [(v.law, v.predicate) for v in report.violations] == [("the duty to answer", name)]
    assert "no idea" in str(report)


@pytest.mark.parametrize("answered", [(0,), (0, 1)])
def test_nor_does_one_that_knows_only_some_signs(answered):
    def meddle(sign):
        if sign not in answered:
            raise ts.UncertainSignError
        return sign

    assert laws(Meddling(PlainKernel(), meddle)) == {"the duty to answer"}


def test_refusing_only_hard_questions_is_allowed():
    report = ts.check_kernel("interval+none", trials=12)
    assert report
    assert report.refusals


def test_no_trial_is_no_check():
    with pytest.raises(ts.InputError, match="trials"):
        ts.check_kernel("float", trials=0)


def test_a_kernel_may_look_the_users_points_up_by_id():
    points = [(0, 0), (0, 0), *((x, x * x % 17) for x in range(1, 17))]

    class ById(PlainKernel):
        def point(self, coordinates, index):
            return super().point(points[index], index)

    assert laws(ById(), points=points) == set()


class Rounding(PlainKernel):
    def point(self, coordinates, index):
        return super().point([*map(float, coordinates)], index)


class OnlyDoubles(PlainKernel):
    def point(self, coordinates, index):
        if {*map(type, coordinates)} != {float}:
            raise TypeError("doubles only")
        return super().point(coordinates, index)


def test_a_kernel_that_rounds_its_input_is_caught_and_one_that_refuses_it_is_not():
    assert laws(Rounding()) == {"agreement with exact signs"}
    report = ts.check_kernel(OnlyDoubles(), trials=10)
    assert report
    assert report.refusals
