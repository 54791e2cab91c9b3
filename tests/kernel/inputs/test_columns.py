import numpy as np
import pytest

import truesign as ts

orient2d, incircle = ts.formulas.orient2d, ts.formulas.incircle


def test_points_keep_their_ids():
    kernel = ts.make_kernel("filtered", "sos")
    a, b, c = (kernel.point((i, i), i) for i in range(3))
    assert kernel.signs(orient2d, [a, b], [b, a], [c, c]).tolist() == [-1, 1]
    assert kernel.signs(orient2d, b, a, c).tolist() == [kernel.orient2d(b, a, c)] == [1]


def test_a_point_of_a_rounding_kernel_counts_as_it_was_given():
    a, b, c = (ts.make_kernel("toy").point(p) for p in [(0, 0), (100, 100), (200, 201)])
    assert ts.make_kernel().signs(orient2d, [a], [b], [c]).tolist() == [1]


@pytest.mark.parametrize("scheme", ["sos", "lifting", "lifting-index", "emiris-canny"])
@pytest.mark.parametrize("first_id", [0, 2**31 - 20, 2**40])
def test_indices_agree_with_single_signs_even_if_a_point_comes_twice(scheme, first_id):
    kernel, grid = ts.make_kernel("filtered", scheme), np.indices((3, 3)).reshape(2, -1).T
    rows = np.random.default_rng(0).integers(9, size=(150, 4))
    own = [kernel.point(point, first_id + i) for i, point in enumerate(grid)]
    signs = kernel.signs(incircle, *grid[rows.T], indices=first_id + rows.T)
    assert signs.tolist() == [kernel.incircle(*(own[i] for i in row)) for row in rows]


def test_distinct_points_with_one_id_are_refused_as_by_sign():
    with pytest.raises(ts.InputError, match="distinct indices"):
        ts.make_kernel("filtered", "sos").signs(orient2d, (0, 0), (1, 1), (2, 2), indices=(0, 0, 1))


@pytest.mark.parametrize("indices", [(0, 1), 3, (0, 1, -1), (0, 1, 0.5), ([0, 1], [1, 2, 3], 4)])
def test_bad_indices_are_named(indices):
    with pytest.raises(ts.InputError, match=r"indices|ids"):
        ts.make_kernel().signs(orient2d, (0, 0), (1, 1), (2, 2), indices=indices)
