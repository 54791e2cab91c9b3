import gc
import os
import pickle

import dask.array as da
import numpy as np
import pyarrow.parquet as pq
import pytest

import truesign as ts
from tests.support.tiles import assert_same, canonical, hard_inputs, lattice, whole_circle
from truesign.tiled import driver, partitions

SQUARE = hard_inputs()["uniform"]


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(driver, "_ALWAYS_ALLOWED", 0)


def test_the_local_scheduler_is_the_default_and_progress_is_told():
    told = []
    tiled = ts.tiled.delaunay(SQUARE, tile_points=200, progress=lambda *pair: told.append(pair))
    assert_same(tiled, SQUARE)
    assert told == sorted(told)
    assert told[-1][0] == told[-1][1] > 15
    assert tiled.rounds > 1
    assert 0 < tiled.points_sent < len(SQUARE)


@pytest.mark.parametrize("scheme", ["lifting-index", "world", "sos", "sos-rank", "yap"])
def test_ties_fall_alike_in_every_tile(in_process, scheme):
    kernel = f"filtered+{scheme}"
    points = np.random.default_rng(0).permutation(np.vstack([lattice(16, 2), lattice(5, 2)]))
    assert_same(ts.tiled.delaunay(points, kernel, tile_points=50), points, kernel)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_tiles_of_a_crowded_lattice(in_process, seed):
    random = np.random.default_rng(seed)
    points = random.integers(2 + seed // 2, size=(60, 2 + seed % 2))
    assert_same(ts.tiled.delaunay(points, tile_points=5), points)


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_few_points(in_process, count):
    assert_same(ts.tiled.delaunay(SQUARE[:count], tile_points=1), SQUARE[:count])


def test_chunks_of_unknown_size(in_process):
    array = da.from_array(SQUARE, chunks=200)
    assert_same(ts.tiled.delaunay(array[array[:, 0] < 0.3]), SQUARE[SQUARE[:, 0] < 0.3])


@pytest.mark.parametrize(
    ("kernel", "reason"),
    [
        ("float", "may not be exact"),
        ("filtered+none", "order of insertion"),
        ("filtered+emiris-canny", "values of ids"),
        ("filtered+seidel", "values of ids"),
        (ts.make_kernel(perturbation=ts.Lifting(lambda _, index: -index)), "values of ids"),
        (ts.make_kernel(space=ts.QuadraticForm([[2, 1], [1, 2]])), "has a space"),
        (ts.make_kernel().replacing(incircle=ts.formulas.incircle.function), "may not be exact"),
        (ts.CountingKernel(ts.make_kernel()), "does not come from make_kernel"),
    ],
)
def test_a_kernel_that_cannot_promise_agreement_is_refused(kernel, reason):
    with pytest.raises(ts.InputError, match=reason):
        ts.tiled.delaunay(SQUARE, kernel)


@pytest.mark.parametrize(
    ("points", "options", "complaint"),
    [
        (da.zeros((5, 4)), {}, r"shape \(n, 2\)"),
        (da.zeros((5, 2), dtype=complex), {}, "floats or integers"),
        ([(0, 0), (1, 1)], {}, "Dask array"),
        (np.array([(0, 0), (1, 2**53 + 1)]), {"tile_points": 1}, "row 1 has .* not exactly"),
        (np.ma.masked_equal([(0, 1), (2, 3)], 3), {}, "row 1: a masked value"),
        (SQUARE, {"where": "x<1"}, "where is for files"),
        (SQUARE, {"tile_points": 0}, "positive integer"),
        (SQUARE, {"scratch": "no-such-folder"}, "folder that exists"),
    ],
)
def test_bad_input_is_named(in_process, points, options, complaint):
    with pytest.raises(ts.InputError, match=complaint):
        ts.tiled.delaunay(points, **options)


def test_a_circle_stays_within_the_limit_of_a_tile(in_process, small_limit):
    for points in whole_circle(), hard_inputs()["circle"]:
        assert_same(ts.tiled.delaunay(points, tile_points=120), points)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (hard_inputs()["circle and centre"], "limit is 360: too many points of other tiles"),
        (np.ones((400, 2)), "limit is 360: too many points are equal"),
        (np.vstack([lattice(60, 1) * (1, 0, 0), lattice(60, 1) * (0, 1, 0) + 0.5]), "quadratic"),
    ],
)
def test_a_tile_that_would_pass_its_limit(in_process, small_limit, tmp_path, points, cause):
    with pytest.raises(ts.LimitError, match=cause):
        ts.tiled.delaunay(points, tile_points=120, scratch=tmp_path)
    assert not os.listdir(tmp_path)


def test_the_tiles_last_until_they_are_closed(in_process, tmp_path):
    simplices = ts.tiled.delaunay(SQUARE[:9]).simplices
    gc.collect()
    assert len(simplices.compute()) > 6
    with ts.tiled.delaunay(SQUARE[:9], scratch=tmp_path) as tiled:
        assert os.listdir(tmp_path)
    assert not os.listdir(tmp_path)
    with pytest.raises(ts.InputError, match="has been closed"):
        tiled.simplices.compute()


def test_parquet_appears_whole_and_replaces_only_its_own_kind(in_process, tmp_path, monkeypatch):
    mesh, many, few = tmp_path / "mesh.parquet", SQUARE[:300], SQUARE[:20]

    def stored():
        return canonical(np.column_stack(pq.read_table(mesh).columns))

    ts.tiled.delaunay(many, tile_points=100).to_parquet(mesh)
    assert len(os.listdir(mesh)) == 3
    assert stored() == canonical(ts.Delaunay(many).simplices)
    tiled = ts.tiled.delaunay(few)
    with monkeypatch.context() as patched:
        patched.setattr(partitions.os, "fsync", lambda _: os.close(-1))
        with pytest.raises(ts.InputError, match="could not be written"):
            tiled.to_parquet(mesh)
    assert stored() == canonical(ts.Delaunay(many).simplices)
    tiled.to_parquet(mesh)
    assert stored() == canonical(ts.Delaunay(few).simplices)
    (mesh / "notes.txt").write_text("mine")
    with pytest.raises(ts.InputError, match="not a folder of tiles"):
        tiled.to_parquet(mesh)
    assert os.listdir(tmp_path) == ["mesh.parquet"]


def test_it_is_kept_in_files_and_not_in_a_pickle(in_process):
    with pytest.raises(TypeError, match="to_parquet"):
        pickle.dumps(ts.tiled.delaunay(SQUARE[:9]))
