"""Every scheme against full expansions, and the misprints of the papers as cases."""

import random
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

import truesign as ts
from tests.support.exact_geometry import PREDICATES, degenerate_case, sign, true_value
from tests.support.shared import oracle
from truesign.kernel.compiler.batch import decide_slots
from truesign.kernel.compiler.binding import bind
from truesign.kernel.compiler.table import PointTable
from truesign.kernel.inputs.coordinates import as_coordinates

EPS = mpq(1, 2**48)


def ask(perturbation, name, points, indices=None, numbers="filtered"):
    kernel = ts.make_kernel(numbers, perturbation)
    return getattr(kernel, name)(*map(kernel.point, points, indices or range(len(points))))


def cases(name, count, largest_index=7):
    generator, (dimension, arity) = random.Random(name), PREDICATES[name]
    return [
        (
            degenerate_case(generator, dimension, arity),
            generator.sample(range(largest_index), arity),
        )
        for _ in range(count)
    ]


def world(p, _):
    if len(p) == 2:
        x, y = p
        return [x + EPS * y, y + EPS**2 * x + EPS**3 * (x * x + y * y)]
    x, y, z = p
    a, b, c = x + EPS * y, y + EPS**3 * z, z + EPS**4 * x
    s, cubes = a * a + b * b + c * c, EPS**30 * x**3 + EPS**31 * y**3 + EPS**32 * z**3
    return [a + EPS**9 * s, b + EPS**10 * s, c + EPS**11 * s + cubes]


CONCRETE_MAPS = {
    "world": world,
    "sos-moment": lambda p, i: [c + EPS ** (2**i) * i ** (j + 1) for j, c in enumerate(p)],
    "emiris-canny": lambda p, i: [c + EPS * i ** (j + 1) for j, c in enumerate(p)],
}


@pytest.mark.parametrize("name", PREDICATES)
@pytest.mark.parametrize("scheme", CONCRETE_MAPS)
def test_signs_are_those_of_a_tiny_concrete_epsilon(scheme, name):
    for points, indices in cases(name, 150):
        moved = list(map(CONCRETE_MAPS[scheme], points, indices))
        assert ask(scheme, name, points, indices) == sign(true_value(moved)) != 0


@pytest.mark.parametrize("name", ["orient2d", "incircle"])
def test_sos_has_the_signs_of_a_tiny_concrete_epsilon(name):
    for points, indices in cases(name, 100, largest_index=5):
        moved = [
            [c + mpq(1, 2**12) ** (2 ** (2 * i + j)) for j, c in enumerate(p)]
            for p, i in zip(points, indices, strict=True)
        ]
        assert ask("sos", name, points, indices) == sign(true_value(moved)) != 0


@pytest.mark.parametrize(
    ("name", "count"), [("orient2d", 900), ("incircle", 900), ("orient3d", 200), ("insphere", 30)]
)
@pytest.mark.parametrize("scheme", ["world", "sos", "emiris-canny", "lifting-index"])
def test_signs_match_the_reference_expansion(scheme, name, count):
    reference = oracle("perturbation_oracle").perturbed_sign
    for points, indices in cases(name, count):
        expected = reference(scheme.removesuffix("-index"), name, points, indices)
        assert ask(scheme, name, points, indices) == expected


@pytest.mark.parametrize("name", PREDICATES)
@pytest.mark.parametrize("scheme", ts.PERTURBATIONS)
def test_compiled_and_python_ties_agree(scheme, name):
    sample = cases(name, 12 if name == "insphere" else 60)
    table = PointTable(ts.make_kernel("filtered", scheme), PREDICATES[name][0])
    points, indices = (np.concatenate(part) for part in zip(*sample, strict=True))
    table.store(0, as_coordinates(points), indices)
    slots = np.arange(len(points)).reshape(len(sample), -1)
    answers = decide_slots(bind(table, getattr(ts.formulas, name)), slots)
    assert answers.signs.tolist() == [ask(scheme, name, *case, "rational") for case in sample]
    assert set(answers.stages) != {"python"}


@pytest.mark.parametrize("name", PREDICATES)
def test_sos_depends_on_the_gaps_between_indices_and_not_on_their_size(name):
    for points, indices in cases(name, 20):
        far = [index + 5_000_000 for index in indices]
        assert ask("sos", name, points, far) == ask("sos", name, points, indices)
        assert ask("sos-moment", name, points, far) != 0


@pytest.mark.parametrize("scheme", ["world", "sos", "sos-moment", "emiris-canny"])
@pytest.mark.parametrize("numbers", ["filtered", "lazy", "interval"])
def test_a_users_copy_of_a_predicate_is_perturbed_alike(scheme, numbers):
    mine, kernel = (
        ts.predicate(dimension=2)(ts.formulas.incircle.function),
        ts.make_kernel(numbers, scheme),
    )
    for points, indices in cases("incircle", 15):
        own = list(map(kernel.point, points, indices))
        assert kernel.sign(mine, *own) == kernel.incircle(*own)


SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


@pytest.mark.parametrize(
    ("scheme", "name", "points", "indices", "expected"),
    [
        ("world", "incircle", [(0, 0), (1, 0), (0, 3), (2, 1)], None, -1),
        ("world", "incircle", [(t, 0) for t in range(4)], None, -1),
        ("world", "incircle", [(0, t) for t in range(4)], None, -1),
        ("world", "incircle", [(t, t) for t in range(4)], None, -1),
        ("world", "orient3d", [(*p, 0) for p in SQUARE], None, -1),
        ("world", "orient3d", [(t, -t, 0) for t in range(4)], None, 1),
        ("world", "insphere", [(t, -t, 0) for t in range(5)], None, -1),
        (
            "world",
            "insphere",
            [(1, -1, 0), (1, 0, -1), (0, 1, -1), (-1, 1, 0), (-1, 0, 1)],
            None,
            1,
        ),
        ("emiris-canny", "incircle", [(0, 0), (0, 1), (1, 1), (1, 0)], [1, 2, 3, 4], -1),
        ("emiris-canny", "orient2d", [(0, 0), (0, 2), (0, 1)], [1, 7, 3], 1),
        ("emiris-canny", "orient2d", [(0, 0), (0, 2), (0, 1)], [0, 2, 1], -1),
        ("lifting-index", "incircle", SQUARE, [0, 1, 2, 3], -1),
        ("lifting-index", "incircle", SQUARE, [3, 0, 1, 2], 1),
        ("lifting-index", "incircle", SQUARE, [0, 3, 1, 2], -1),
        ("lifting", "incircle", SQUARE, [0, 1, 2, 3], 1),
        ("lifting", "orient2d", [(t, t) for t in range(3)], None, 0),
    ],
)
def test_cases_that_the_papers_get_wrong(scheme, name, points, indices, expected):
    assert ask(scheme, name, points, indices) == expected


def test_the_modulus_can_leave_a_tie():
    with pytest.raises(ts.DegeneracyError, match="1, 2, 3, 4"):
        ask(ts.EmirisCanny(5), "incircle", [(0, 0), (0, 1), (1, 1), (1, 0)], [1, 2, 3, 4])
    indices = [1, 4, 7, 11, 12]
    with pytest.raises(ts.DegeneracyError):
        ask(ts.EmirisCanny(19), "insphere", [(i, i**2 % 19, i**3 % 19) for i in indices], indices)
    assert all(ask(ts.EmirisCanny(7), "orient3d", *case) for case in cases("orient3d", 30))
    with pytest.raises(ts.InputError, match="prime"):
        ts.EmirisCanny(9)


def test_the_published_map_in_space_leaves_a_rectangle_flat():
    def published(x, y, z, eps):
        s = x * x + y * y + z * z
        cubes = eps**30 * (x**3 + y**3 + z**3)
        return (
            x + eps * y + eps**9 * s,
            y + eps**3 * z + eps**10 * s,
            z + eps**4 * x + eps**11 * s + cubes,
        )

    with pytest.raises(ts.DegeneracyError):
        ask(ts.PointMap(published), "orient3d", [(*p, 0) for p in SQUARE])


def test_a_users_map_is_expanded_with_or_without_the_index():
    shear = ts.PointMap(lambda x, y, eps: (x + 0.5 * eps * y, y))
    moment = ts.PointMap(lambda x, y, i, eps: (x + eps ** (2**i) * i, y + eps ** (2**i) * i * i))
    assert ask(shear, "incircle", SQUARE) == sign(true_value([(x + EPS * y, y) for x, y in SQUARE]))
    with pytest.raises(ts.DegeneracyError):
        ask(shear, "orient2d", [(0, 0), (1, 1), (2, 2)])
    for case in cases("incircle", 30):
        assert ask(moment, "incircle", *case) == ask("sos-moment", "incircle", *case)


@pytest.mark.parametrize(
    "function",
    [lambda x, y, eps: (x + 1, y), lambda x, y, eps: (x,), lambda x, y, z, eps: (x, y, z)],
)
def test_a_map_that_is_no_perturbation_is_refused(function):
    with pytest.raises(ts.InputError, match="the map"):
        ask(ts.PointMap(function), "incircle", SQUARE)


def test_lifting_in_the_users_order():
    backwards = ts.Lifting(lambda coordinates, index: Fraction(1, index + 1))
    for points, indices in cases("insphere", 40):
        mirrored = [9 - index for index in indices]
        expected = ask("lifting-index", "insphere", points, mirrored)
        assert ask(backwards, "insphere", points, indices) == expected
