from fractions import Fraction

import numpy as np
import pytest

import truesign as ts
from truesign.algorithms.tiles.cuts import Cuts
from truesign.algorithms.tiles.reach import reach_in


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("scale", [1e-320, 1e-200, 1.0, 1e200, 1e308])
def test_the_reach_is_above_the_exact_diameter(dimension, scale):
    random, kernel = np.random.default_rng(1), ts.make_kernel("rational", "none")
    simplex, finite = np.arange(dimension + 1, dtype=np.int32)[None], 0
    for flatness in np.logspace(0, -16, 60):
        places = random.uniform(-1, 1, (dimension + 1, dimension))
        places[-1] = places[:-1].mean(axis=0) + flatness * places[-1] / 4
        places = places / 1.3 * scale
        if (reach := reach_in(places, simplex)[0]) < np.inf:
            centre, finite = kernel.circumcenter(*places).coordinates, finite + 1
            square = 4 * sum((c - Fraction(x)) ** 2 for c, x in zip(centre, places[0], strict=True))
            assert Fraction(reach) ** 2 > square
            assert flatness < 1e-6 or Fraction(reach) ** 2 < square * Fraction(101, 100)
    assert finite > 30 or not 1e-300 < scale < 1e300


def test_cuts_are_even_whatever_the_density_and_find_the_tiles_near_a_place():
    points = np.random.default_rng(2).lognormal(sigma=5, size=(7000, 2))
    cuts = Cuts.of_sample(points, 7)
    tiles = cuts.tiles_of(points)
    assert np.bincount(tiles).tolist() == [1000] * 7
    assert ((cuts.lows[tiles] <= points) & (points < cuts.highs[tiles])).all()
    found = dict(cuts.near(points, np.full(len(points), 0.5)))
    for tile, (low, high) in enumerate(zip(cuts.lows, cuts.highs, strict=True)):
        is_near = (np.maximum(low - points, points - high) <= 0.5).all(axis=1)
        assert found[tile].tolist() == np.flatnonzero(is_near).tolist()
