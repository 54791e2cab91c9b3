import pickle
import runpy
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import truesign as ts
from tests.support.own_points import Blind, Helpful, Rough, Secret, Surd, Surds, cells, secrets
from tests.support.rich import within

HONEYCOMB = [(i, j) for i, j in product(range(5), repeat=2) if (i - j) % 3]


def random_rows(count, width, seed=0):
    return np.random.default_rng(seed).integers(2**20, size=(count, width)) / 2**20


def in_surds(lattice):
    return [(2 * i + j, Surd(0, j)) for i, j in lattice]


def test_a_message_does_not_give_a_query_an_id():
    kernel = Rough(2)
    kernel.closer = lambda query, p, q: 4.6
    mesh = ts.Delaunay(secrets(random_rows(5, 2)), kernel)
    with pytest.raises(ts.InconsistentKernelError, match=r"4.6 for the points \[a query, \d, \d\]"):
        mesh.nearest(Secret(0.5, 0.5))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", [Blind, Rough])
def test_objects_are_built_edited_and_asked_about(kind, dimension):
    rows, queries = random_rows(150, dimension), random_rows(20, dimension, 1)
    rows[100] = rows[4]
    items = secrets(rows)
    own, plain = ts.Delaunay(items[:135], kind(dimension)), ts.Delaunay(rows[:135])
    assert all(a is b for a, b in zip(own.points, items[:135], strict=True))
    assert own.duplicates.tolist() == [[100, 4]]
    for each, given, asked in (own, items, secrets(queries)), (plain, rows, queries):
        assert [each.insert(given[135]), each.insert(given[9])] == [135, 9]
        assert each.insert_many([*given[136:], given[136], given[2]]).tolist()[-2:] == [136, 2]
        each.remove_many(range(10, 20))
        each.move(3, asked[0])
    own = pickle.loads(pickle.dumps(own))
    own.validate()
    assert cells(own) == cells(plain)
    assert [own.where(q) for q in secrets(queries)] == [*map(plain.where, queries)]
    assert np.array_equal(own.locate(secrets(queries)) < 0, plain.locate(queries) < 0)
    assert 5 in own.simplices[own.locate(items[5])]
    assert ts.check_kernel(kind(dimension), items, trials=5)
    if kind is Rough:
        assert np.array_equal(own.nearest(secrets(queries)), plain.nearest(queries))
    else:
        with pytest.raises(ts.InputError, match="needs a method closer"):
            own.nearest(items[0])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", [Blind, Rough])
def test_objects_have_hulls(kind, dimension):
    rows, queries = np.round(random_rows(100, dimension) * 4), random_rows(20, dimension, 1) * 5
    items = secrets(rows)
    own, plain = ts.convex_hull(items, kind(dimension)), ts.convex_hull(rows)
    assert np.array_equal(own.facets, plain.facets)
    assert np.array_equal(own.contains(secrets(queries)), plain.contains(queries))
    assert own.contains(items[7]) is True
    assert own.points[7] is items[7]
    with pytest.raises(ts.InputError, match="needs coordinates"):
        _ = own.volume


def questions(kernel):
    return sum(kernel.calls.values())


@pytest.mark.parametrize(("shape", "growth"), [("uniform", 2), ("parabola", 4)])
def test_without_approximations_the_cost_a_point_hardly_grows(shape, growth):
    """Walks from anywhere would grow 4 times for uniform points, and 16 times on a parabola."""
    costs = []
    for count in 200, 3200:
        rows, kernel = random_rows(count, 2), Blind()
        if shape == "parabola":
            rows[:, 1] = rows[:, 0] ** 2
        built = ts.Delaunay(secrets(rows), kernel)
        building = questions(kernel)
        for item in secrets(rows[:30]):
            built.locate(item)
        costs.append((building / count, questions(kernel) - building))
    assert costs[1][0] < growth * costs[0][0]
    assert costs[1][1] < 1.5 * growth * costs[0][1]


def test_objects_can_come_one_by_one():
    rows = random_rows(300, 2)
    grown = ts.Delaunay([], Helpful())
    assert [*map(grown.insert, secrets(rows))] == [*range(300)]
    assert cells(grown) == cells(ts.Delaunay(rows))


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 0)],
        [(k, 0) for k in range(9)],
        [(1, 1, k) for k in range(9)],
        [(i, j, 1 - i - j) for i, j in HONEYCOMB],
    ],
    ids=["point", "line", "line in space", "plane"],
)
def test_flat_objects_have_their_dimension_or_a_clear_error(rows):
    dimension, plain = len(rows[0]), ts.Delaunay(rows)
    own = pickle.loads(pickle.dumps(ts.Delaunay(secrets(rows), Helpful(dimension))))
    own.validate()
    assert (own.dimension, cells(own)) == (plain.dimension, cells(plain))
    hull = ts.convex_hull(secrets(rows), Helpful(dimension))
    assert sorted(hull.vertices) == sorted(ts.convex_hull(rows).vertices)
    assert hull.contains([Secret(*rows[0]), Secret(*[7] * dimension)]).tolist() == [True, False]
    with pytest.raises(ts.InputError, match="no auxiliary points"):
        ts.Delaunay(secrets(rows), ts.CountingKernel(Blind(dimension)))


@pytest.mark.parametrize("dimension", [2, 3])
def test_nearly_flat_objects_need_no_helpers(dimension):
    rows = [(k, k * k if dimension == 3 else 0, 0)[:dimension] for k in range(40)]
    rows.insert(17, (3.5, 1, 1)[:dimension])
    own = ts.Delaunay(secrets(rows), Blind(dimension))
    with pytest.raises(ts.InputError, match="no auxiliary points"):
        own.remove(17)
    assert cells(own) == cells(ts.Delaunay(rows))


@pytest.mark.parametrize(
    "scheme", ["none", "lifting", "world", "sos", "emiris-canny", "sos-rank", "yap", "seidel"]
)
def test_a_number_type_takes_its_own_scalars(scheme):
    rows, kernel = in_surds(HONEYCOMB + HONEYCOMB[:1]), ts.make_kernel(Surds(), scheme)
    own = ts.Delaunay(rows, kernel)
    own.validate()
    assert own.points[3, 1] is rows[3][1]
    assert own.duplicates.tolist() == [[len(HONEYCOMB), 0]]
    assert own.insert(in_surds(HONEYCOMB)[4]) == own.nearest(rows[4]) == 4
    ring = in_surds([(1, 0), (0, 1), (-1, 1), (-1, 0)])
    assert kernel.unperturbed.signs(ts.formulas.incircle, *ring).tolist() == [0]
    assert (kernel.incircle(*ring) == 0) == (scheme == "none")
    if scheme == "lifting":
        stretched = ts.make_kernel(space=ts.QuadraticForm([[1, 0], [0, 3]]))
        assert cells(own) == cells(ts.Delaunay([(2 * i + j, j) for i, j in HONEYCOMB], stretched))


def test_scalars_that_round_alike_stay_apart():
    hair = Surd(Fraction(3**0.5), -1)
    rows = [(Surd(0, 1), 0), (Surd(0, 1) + hair, 0), (0, 0)]
    line = ts.Delaunay(rows, ts.make_kernel(Surds()))
    assert (line.dimension, cells(line)) == (1, [(0, 1), (1, 2)])
    with pytest.raises(ts.InputError, match="needs coordinates"):
        line.interpolate([1, 2, 3], (1, 0))


def test_such_a_number_type_still_measures_plain_numbers_and_takes_a_space():
    plain = ts.Delaunay([(0, 0), (2, 0), (0, 2)], ts.make_kernel(Surds()))
    assert plain.points.dtype == float
    assert plain.interpolate([0, 2, 4], (1, 1)) == 3
    tilted = ts.make_kernel(Surds(), space=ts.Projection((1, 2, 3)))
    rows = [
        (x + k, y + 2 * k, 3 * k)
        for k, (x, y) in enumerate(in_surds([(0, 0), (1, 0), (0, 1), (0, 1)]))
    ]
    assert ts.Delaunay(rows, tilted).duplicates.tolist() == [[3, 2]]


def test_own_scalars_are_values_of_a_predicates_scalar():
    kernel, root = ts.make_kernel(Surds()), Surd(0, 1)
    ends = [(0, root), (0, 1), (0, 2)]
    assert kernel.signs(within, (0, 0), ends, radius=root).tolist() == [0, 1, -1]
    assert kernel.signs(within, (0, 0), ends, radius=[2, 1, root]).tolist() == [1, 0, -1]
    assert kernel.signs(within, (0, 0), ends, radius=np.array(2.0)).tolist() == [1, 1, 0]


def test_compare_takes_points_that_only_their_kernel_understands():
    for points, kernel in [
        (in_surds(HONEYCOMB), ts.make_kernel(Surds())),
        (secrets(random_rows(5, 2)), Blind(2)),
    ]:
        found = ts.compare(points, [kernel], shuffles=0, repeats=1)
        (trial,) = found
        assert (trial.valid, trial.wrong_signs) == (True, None)
        assert trial.calls
        assert "own answers" in found.to_html() + found.to_json()
        options = {"shuffles": 0, "repeats": 1, "algorithm": "hull"}
        assert ts.compare(points, [kernel], **options)[0].outcome == "unjudged"
        assert ts.compare(points, [kernel], reference=kernel, **options)[0].valid


def test_the_examples_scalars_mix_with_integers():
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "honeycomb.py"))
    surd = example["Surd"]
    x = surd(1, 2)
    assert [2 * x, x * 2, 3 + x, 3 - x, x - 3] == [(2, 4), (2, 4), (4, 2), (2, -2), (-2, 2)]
