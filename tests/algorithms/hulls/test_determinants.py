"""Batches of exact determinants, and hyperplanes in doubles, against plain rationals."""

from fractions import Fraction

import numpy as np
import pytest

from tests.support import polytopes as judge
from tests.support.hulls import exact
from truesign.algorithms.hulls.determinants import cofactors, determinants
from truesign.algorithms.hulls.rounded_facets import RoundedFacets
from truesign.kernel.geometry.hyperplanes import hyperplanes_class
from truesign.kernel.inputs.coordinates import as_coordinates
from truesign.numbertypes.arithmetic import UNSURE


@pytest.mark.parametrize("size", [2, 3, 5])
def test_sparse_and_singular_matrices(size):
    rng = np.random.default_rng(size)
    rows = rng.choice([-3, 0, 0, 1, 2], size=(30, size)).astype(object)
    chosen = rng.integers(30, size=(80, size))
    expected = [judge.reduced(matrix)[1] for matrix in rows[chosen].tolist()]
    assert 0 < expected.count(0) < 70
    assert determinants(rows, chosen).tolist() == expected
    assert (cofactors(rows, chosen[:, :-1]) * rows[chosen[:, -1]]).sum(axis=1).tolist() == expected


def nearly_flat(seed, width):
    """The last point is an affine combination of the others, rounded and then moved a little."""
    rng = np.random.default_rng(seed)
    corners = rng.normal(size=(width, width)) * 10.0 ** rng.integers(-5, 5, size=width)
    corners[1] = corners[0] + (corners[1] - corners[0]) * 10.0 ** -rng.integers(8)
    last = rng.dirichlet(np.ones(width)) @ corners
    rows = np.vstack([corners, last * (1 + rng.normal(size=width) * 10.0 ** -rng.integers(1, 18))])
    third = Fraction(1, 3) if seed % 2 else 0
    return [[x + third for x in row] for row in exact(rows)]


@pytest.mark.parametrize("width", [2, 4, 7])
def test_a_hyperplane_is_right_when_it_is_sure(width):
    sure = 0
    for seed in range(60):
        rows = nearly_flat(seed, width)
        planes = hyperplanes_class(width)(as_coordinates(rows, [width]), False)
        planes.reserve(1)
        planes.set(0, np.arange(width), 0)
        side = planes.side(0, width)
        assert side in (UNSURE, np.sign(judge.orientation(*rows)))
        sure += side != UNSURE
    assert 5 < sure < 60


@pytest.mark.parametrize("width", [2, 4, 7])
def test_a_rounded_cone_is_within_its_bound(width):
    for seed in range(20):
        *corners, last = nearly_flat(seed, width)
        points = as_coordinates([last, *corners], [width])
        facets = RoundedFacets.of(points, np.arange(1, width + 1)[None])
        true = judge.orientation(*corners, last) / Fraction(2) ** int(facets.exponents.sum())
        assert abs(sum(map(Fraction, facets.cones[0])) - true) <= facets.errors[0] < 1e-17
