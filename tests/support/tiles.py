"""Inputs on which tiles with a guessed overlap go wrong, and how to compare triangulations."""

from functools import cache

import laspy
import numpy as np

import truesign as ts


def canonical(simplices):
    """Whatever the order of rows and of corners, but with the orientation of each."""
    simplices = np.asarray(simplices, np.int64)
    swaps = np.triu(simplices[:, :, None] > simplices[:, None, :]).sum(axis=(1, 2))
    return sorted(map(tuple, np.column_stack([np.sort(simplices, axis=1), swaps % 2]).tolist()))


def assert_same(tiled, points, kernel=None):
    whole = ts.Delaunay(points, kernel)
    simplices = tiled.simplices.compute()
    assert (simplices.dtype, simplices.shape) == (np.int64, tiled.simplices.shape)
    assert canonical(simplices) == canonical(whole.simplices)
    assert sorted(tiled.duplicates.compute().tolist()) == whole.duplicates.tolist()
    assert tiled.dimension == whole.dimension


def lattice(side, dimension):
    return np.indices((side,) * dimension).reshape(dimension, -1).T.astype(float)


def whole_circle():
    """The 972 points of the integer lattice on one circle."""
    points = [1]
    for prime in 2 + 1j, 3 + 2j, 4 + 1j, 5 + 2j, 6 + 1j:
        factors = prime**2, prime * prime.conjugate(), prime.conjugate() ** 2
        points = [point * factor for point in points for factor in factors]
    points = np.array([point * unit for point in points for unit in (1, 1j, -1, -1j)])
    return np.column_stack([points.real, points.imag])


@cache
def hard_inputs():
    random = np.random.default_rng(21)
    square, cube = random.random((900, 2)), random.random((900, 3))
    survey, angles = random.random((2500, 2)), random.random(900) * 2 * np.pi
    ball = random.normal(size=(500, 3))
    return {
        "uniform": square,
        "grid": random.permutation(lattice(30, 2)),
        "decimal grid": lattice(30, 2) @ [[0.1, 0.07], [-0.07, 0.1]],
        "repeats": np.vstack([square[:300], -0.0 * square[:200], square[:400], 0 * square[:9]]),
        "lake": survey[np.hypot(*(survey - 0.5).T) > 0.45],
        "clusters": random.normal(size=(900, 2)) * 1e-7 + square[random.integers(5, size=900)],
        "outliers": np.vstack([square, [(1e300, -1e300), (-1e9, 0.5), (0.5, 1e-300)]]),
        "circle": np.column_stack([np.cos(angles), np.sin(angles)]),
        "exact circle": whole_circle(),
        "circle and centre": np.vstack([whole_circle(), [(0, 0)]]),
        "flat tiles": np.column_stack([square[:, 0], square[:, 1] > 0.995]),
        "line": lattice(600, 1) * (1, 2),
        "one place": np.ones((400, 2)),
        "cube": cube,
        "cubic grid": random.permutation(np.vstack([lattice(9, 3), lattice(4, 3)])),
        "sphere": ball / np.linalg.norm(ball, axis=1, keepdims=True),
        "cave and outlier": np.vstack([cube[abs(cube - 0.5).max(axis=1) > 0.35], [(0, 1e20, 0)]]),
        "plane in space": lattice(25, 2) @ [[1, 0, 2], [0, 1, 3]],
    }


def write_las(path, points, classes=None, point_format=3):
    survey = laspy.create(point_format=point_format)
    survey.header.scales, survey.header.offsets = [0.01] * 3, points.min(axis=0).round()
    survey.x, survey.y, survey.z = points.T
    if classes is not None:
        survey.classification = classes
    survey.write(path)
    return path
