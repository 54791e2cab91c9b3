"""A wrapper offers all that its kernel does."""

import copy
import pickle
from fractions import Fraction

import pytest

import truesign as ts

each_wrapper = pytest.mark.parametrize("wrap", [ts.CountingKernel, ts.AuditingKernel])
ORIENT = ts.formulas.orient2d
LINE = (0, 0), (1, 1), (2, 2)
MISJUDGED = (0.5 + 41 * 2**-53, 0.5 + 48 * 2**-53), (12, 12), (24, 24)


@each_wrapper
def test_it_has_every_public_member_of_its_kernel(wrap):
    kernel = ts.make_kernel("lazy", "sos")
    wrapper = wrap(kernel)
    assert all(hasattr(wrapper, name) for name in dir(kernel) if name[0] != "_")
    assert wrapper.numbers is kernel.numbers
    assert wrapper.explain(ORIENT, *LINE) == kernel.explain(ORIENT, *LINE)
    assert not hasattr(wrapper, "orient4d")


@each_wrapper
def test_signs_keep_the_ids_of_points(wrap):
    kernel = ts.make_kernel("rational", "sos")
    wrapper, seen = wrap(kernel), set()
    for ids in (0, 1, 2), (1, 0, 2), (2, 0, 1):
        seen.add(expected := kernel.orient2d(*map(kernel.point, LINE, ids)))
        assert wrapper.orient2d(*map(kernel.point, LINE, ids)) == expected
        assert wrapper.signs(ORIENT, *LINE, indices=ids).tolist() == [expected]
        columns = [[point] for point in map(wrapper.point, LINE, ids)]
        assert wrapper.signs(ORIENT, *columns).tolist() == [expected]
    assert seen == {-1, 1}


@each_wrapper
@pytest.mark.parametrize("numbers", ["rational", "lazy"])
def test_constructed_points_can_be_asked_about(wrap, numbers):
    wrapper = wrap(f"{numbers}+none")
    p, q, r, s = map(wrapper.point, [(0, 0), (1, 0.3), (0, 1), (1, 0)], range(4))
    assert wrapper.orient2d(p, q, wrapper.intersection(p, q, r, s)) == 0
    assert tuple(wrapper.circumcenter(p, r, s)) == (Fraction(1, 2), Fraction(1, 2))


def test_signs_and_explain_are_watched():
    counting, auditing = ts.CountingKernel("float+none"), ts.AuditingKernel("float+none")
    for wrapper in counting, auditing:
        wrapper.signs(ORIENT, [MISJUDGED[0]] * 3, *MISJUDGED[1:])
        wrapper.explain(ORIENT, *MISJUDGED)
    assert counting.calls == auditing.wrong == {"orient2d": 4}
    assert auditing.stages(ORIENT, *LINE) == auditing.kernel.stages(ORIENT, *LINE)


@each_wrapper
def test_it_can_be_copied_and_pickled(wrap):
    for twin in copy.deepcopy(wrap("lazy")), pickle.loads(pickle.dumps(wrap("lazy"))):
        assert twin.name == "lazy+lifting"


@each_wrapper
@pytest.mark.parametrize("numbers", ["filtered", "rational"])
def test_its_triangulation_is_judged_and_has_a_diagram_in_doubles(wrap, numbers):
    triangulation = ts.Delaunay(ts.generators.grid(9), wrap(f"{numbers}+sos"))
    triangulation.validate()
    assert triangulation.voronoi().vertices.dtype == float
