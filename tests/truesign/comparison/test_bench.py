from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import truesign as ts
from tests.support.exact_geometry import as_set, canonical_delaunay, grid, true_sign
from tests.support.plain_kernels import Meddling, PlainKernel, lying
from tests.support.shared import data_file
from truesign.generators import generate

compare = partial(ts.compare, repeats=2)

EXACT = ["rational+lifting", "filtered+lifting"]


@pytest.mark.parametrize("source", ["rotated-grid:150", "delaunator/robustness2.json"])
def test_float_is_told_from_exact_numbers(source):
    points = generate(source) if ":" in source else ts.read_points(data_file(source))
    found = compare(points, ["float+none", *EXACT], shuffles=0)
    inexact, rational, filtered = found
    with pytest.raises(ts.InconsistentKernelError):
        ts.Delaunay(points, "float+none").validate()
    assert inexact.outcome in ("wrong", "InconsistentKernelError")
    assert sum(inexact.wrong_signs.values()) >= len(inexact.mistakes) > 0
    for mistake in inexact.mistakes:
        assert np.array_equal(mistake.points, points[[*mistake.indices]])
        assert mistake.answer != mistake.truth == true_sign(mistake.points)

    assert found.groups[filtered.group] == EXACT
    assert [(t.valid, t.wrong_signs) for t in (rational, filtered)] == [(True, {})] * 2
    assert [trial.compiled for trial in found] == [True, True, True]
    assert rational.shares == {"rational": 1}
    assert 0 < filtered.shares["filter"] < 1
    assert rational.calls == filtered.calls
    assert filtered.order_dependent is None


def test_a_grid_in_space_tells_the_schemes_apart():
    points = grid(3, 3, 3)
    found = compare(points)
    assert all(trial.valid and trial.seconds > 0 for trial in found)
    for trial in found:
        assert trial.flat == sum(true_sign(points[cell]) == 0 for cell in trial.cells)
    schemes = {t.kernel[9:]: t for t in found if t.kernel.startswith("filtered+")}
    indexed = {"sos", "sos-moment", "emiris-canny"}
    assert {name for name, t in schemes.items() if t.flat} == {"world", *indexed}
    assert {name for name, t in schemes.items() if t.order_dependent} == {"lifting-index", *indexed}
    assert schemes["none"].depth == 0 < schemes["lifting"].depth < schemes["world"].depth


def test_removal_with_repeated_points():
    points = np.vstack([grid(3, 3), grid(2, 2)])
    found = compare(points, ["filtered", PlainKernel()], "remove", remove=[12, 2])
    assert found.removed.tolist() == [2, 4, 12]
    kept = [0, 1, 3, 5, 6, 7, 8]
    assert as_set(found[0].cells) == as_set([*canonical_delaunay(points[kept])], kept)
    assert [(trial.valid, trial.order_dependent) for trial in found] == [(True, False)] * 2


def test_removal_in_space_needs_a_perturbation():
    found = compare(grid(4, 4, 4), ["filtered+none", "filtered"], "remove", method="ears")
    assert [trial.outcome for trial in found] == ["DegeneracyError", "valid"]
    assert len(np.unique(found[1].cells)) == len(found.removed) == 32


@pytest.mark.parametrize(
    ("spec", "algorithm", "method"),
    [
        ("rotated-grid:100", "hull", "graham"),
        ("rotated-grid:64:3d", "hull", None),
        ("rotated-grid:36", "traverse", "de-berg"),
    ],
)
def test_hulls_and_traversals(spec, algorithm, method):
    found = compare(generate(spec), ["float32", "static", "filtered"], algorithm, method=method)
    assert [trial.valid for trial in found] == [False, True, True]
    assert found[0].wrong_signs
    assert found[1].group == found[2].group != found[0].group
    assert (found[2].order_dependent, found[2].flat) == (False, None)


def test_a_kernel_cannot_vouch_for_itself():
    class Stretching(PlainKernel):
        exact, perturbation = True, ts.PERTURBATIONS["sos"]

        def point(self, coordinates, index):
            return super().point((9 * coordinates[0], coordinates[1]), index)

    (trial,) = compare(generate("uniform:12"), Stretching())
    assert (trial.outcome, list(trial.wrong_signs)) == ("wrong", ["incircle"])
    assert "inside the ball" in trial.detail


def test_merged_points_are_wrong():
    (trial,) = compare([(0, 0), (1, 0), (0, 1), (1 + 2**-40, 0)], "float32")
    assert trial.outcome == "wrong"
    assert trial.witnesses in [(1,), (3,)]


def test_a_stateful_kernel_starts_afresh_each_time_and_is_left_alone():
    class Tiring(PlainKernel):
        asked = 0

        def incircle(self, *points):
            self.asked += 1
            assert self.asked <= budget
            return super().incircle(*points)

    points, budget, kernel = generate("uniform:12"), np.inf, Tiring()
    ts.Delaunay(points, kernel)
    budget, kernel.asked = kernel.asked, 0
    (trial,) = ts.compare(points, kernel)
    assert (trial.outcome, trial.notes, trial.order_dependent) == ("valid", (), False)
    assert (trial.calls["incircle"], trial.stages, trial.depth) == (budget, {}, None)
    assert kernel.asked == 0


def test_liars_never_stop_the_bench():
    points = generate("uniform:15:3d")
    liars = {seed: Meddling(ts.make_kernel(), lying(seed, 0.01 * seed)) for seed in range(6)}
    found = compare(points, liars, shuffles=0)
    truth = as_set(ts.Delaunay(points).simplices)
    assert found["0"].valid
    assert not all(trial.valid for trial in found)
    for trial in found:
        assert trial.valid == (trial.cells is not None and as_set(trial.cells) == truth)
        assert trial.valid or trial.mistakes


@pytest.mark.parametrize("algorithm", ["delaunay", "remove", "hull", "traverse"])
@pytest.mark.parametrize(
    "points",
    [
        np.empty((0, 2)),
        [(1, 1), (1, 1)],
        [(0, 0), (2, 2), (1, 1), (3, 3)],
        [(10**400, Fraction(1, 3)), (10**400 + 1, 0), (10**400, 1), (0, 5)],
    ],
    ids=["empty", "one", "collinear", "wide"],
)
def test_odd_inputs(points, algorithm):
    found = compare(points, ["filtered", "filtered+sos"], algorithm, shuffles=1)
    assert [(trial.outcome, trial.notes) for trial in found] == [("valid", ())] * 2
    assert "<svg" in found.to_html()


def test_names_and_progress():
    heard = []
    found = compare(grid(2, 2), [None, "filtered"], progress=lambda *step: heard.append(step))
    assert found.groups == {"A": ["filtered+lifting", "filtered+lifting #2"]}
    assert heard == [(0, 2), (1, 2), (2, 2)]
    with pytest.raises(KeyError, match="was not compared"):
        found["float"]


def test_a_number_type_alone_finds_its_only_trial_or_that_with_the_default_perturbation():
    kernels = ["float+none", "float", "filtered+none", "filtered+sos", "rational+none"]
    found = compare(grid(2, 2), kernels, repeats=1, shuffles=0)
    assert found["float"] is found[1]
    assert found["rational"] is found[4]
    with pytest.raises(KeyError, match=r"could mean any of filtered\+none, filtered\+sos"):
        found["filtered"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernels": []}, "no kernel to compare"),
        ({"kernels": ["flaot"]}, "no number type"),
        ({"kernels": PlainKernel}, "instance"),
        ({"kernels": 3}, "is not a kernel"),
        ({"algorithm": "sorting"}, "choose from delaunay"),
        ({"algorithm": "traverse"}, "planar"),
        ({"algorithm": "hull", "method": "jarvis"}, "planar"),
        ({"method": "sew"}, "no method"),
        ({"remove": [0]}, "for the algorithm 'remove'"),
        ({"algorithm": "remove", "remove": [8]}, "no row 8"),
        ({"timeout": float("nan")}, "seconds"),
        ({"shuffles": -1}, "whole number"),
        ({"seed": "x"}, "whole number"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ts.InputError, match=message):
        compare(grid(2, 2, 2), **options)
