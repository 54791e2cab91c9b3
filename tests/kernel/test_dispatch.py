import numpy as np
import pytest

import truesign as ts
from tests.support.plain_kernels import PlainKernel


class Curved(PlainKernel):
    """Its lines are the circles through one point, as on a sphere."""

    def orient2d(self, p, q, r):
        return super().incircle(p, q, r, self.point((5, 5), 0))


def advice(kernel):
    points = np.random.default_rng(0).random((200, 2)) * 10
    with pytest.raises(ts.InconsistentKernelError) as raised:
        ts.Delaunay(points, kernel).validate()
    return str(raised.value)


def test_an_exact_kernel_of_another_geometry_is_not_told_to_be_exact():
    kernel = Curved()
    kernel.exact = False
    assert "if it rounds" in advice(kernel)
    kernel.exact = True
    assert "Euclidean" in advice(kernel)
    assert "use exact" not in advice(kernel)


def test_a_kernel_that_rounds_is_told_to_be_exact():
    assert "use an exact number type" in advice(ts.make_kernel(ts.ToyNumbers(1)))


@pytest.mark.parametrize("wrap", [lambda kernel: kernel, ts.CountingKernel])
@pytest.mark.parametrize(
    ("member", "value"),
    [
        ("fitted", lambda self, largest: None),
        ("fitted", lambda self, largest: largest),
        ("unperturbed", None),
        ("unperturbed", lambda self: self),  # a method, where a property is needed
    ],
)
def test_a_member_that_does_not_give_a_kernel_is_named(member, value, wrap):
    kernel = type("Mine", (PlainKernel,), {member: value})()
    with pytest.raises(ts.InputError, match=f"{member} must .* a kernel"):
        ts.Delaunay([(0, 0), (4, 0), (0, 3)], wrap(kernel)).locate([(1, 1)])
