from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import truesign as ts
from truesign import spatial
from truesign.kernel.inputs.coordinates import as_coordinates

BIG = 2**53 + 1


def records(columns):
    return np.rec.fromarrays([*map(np.array, columns.values())], names=[*columns])


TABLES = {
    "arrow": pa.table,
    "arrow batch": pa.record_batch,
    "arrow stream": lambda c: pa.table(c).to_reader(max_chunksize=2),
    "arrow structs": lambda c: pa.table(c).to_struct_array(),
    "arrow from pandas": lambda c: pa.Table.from_pandas(pd.DataFrame(c), preserve_index=True),
    "polars": pl.DataFrame,
    "polars structs": lambda c: pl.DataFrame(c).to_struct(),
    "pandas": pd.DataFrame,
    "pandas nullable": lambda c: pd.DataFrame(c).convert_dtypes(),
    "pandas on arrow": lambda c: pa.table(c).to_pandas(types_mapper=pd.ArrowDtype),
    "pandas categories": lambda c: pd.DataFrame(c).astype("category"),
    "records": records,
}
tables = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
near_pairs = pytest.mark.parametrize(
    "xs",
    [[BIG, BIG - 1, 0], [Decimal("0.1000000000000000000001"), Decimal("0.1"), Decimal(0)]],
    ids=["integers", "decimals"],
)


@tables
@near_pairs
def test_a_table_is_not_rounded(table, xs):
    triangulation = ts.Delaunay(table({"x": xs, "y": [0.5, 0.5, 0.0]}))
    assert triangulation.points[:, 0].tolist() == [*map(Fraction, xs)]
    assert len(triangulation.vertices) == 3


@tables
@pytest.mark.parametrize(
    "polygon", [lambda ring: ring, lambda ring: [ring]], ids=["bare", "listed"]
)
def test_nor_is_a_ring(table, polygon):
    ring = table({"x": [BIG, BIG - 1, 0], "y": [0.5, 0.5, 0.0]})
    assert ts.Subdivision.from_polygons([polygon(ring)]).vertex_count == 3


@tables
def test_nor_are_queries(table):
    corners = [(0, 0), (BIG - 1, 0), (BIG - 1, BIG - 1)]
    queries = {"x": [BIG, BIG - 1], "y": [0.5, 0.5]}
    assert ts.Delaunay(corners).locate(table(queries)).tolist() == [-1, 0]
    assert ts.convex_hull(corners).contains(table(queries)).tolist() == [False, True]
    assert spatial.Delaunay(corners).find_simplex(table(queries), tol=0).tolist() == [-1, 0]


@pytest.mark.parametrize("make", [list, lambda rows: pd.DataFrame(rows)])
def test_a_query_is_not_rounded_for_a_nan_beside_it(make):
    triangulation = spatial.Delaunay([(0, 0), (BIG - 1, 0), (BIG - 1, BIG - 1)])
    queries = make([(BIG, 0.5), (0, np.nan), (BIG - 1, 0.5)])
    assert triangulation.find_simplex(queries, tol=0).tolist() == [-1, -1, 0]


@near_pairs
@pytest.mark.parametrize(
    "column",
    [pa.array, pl.Series, pd.Series, lambda w: pa.table({"w": w}), lambda w: records({"w": w})],
)
def test_nor_are_weights(column, xs):
    regular = ts.Regular([(0, 0), (1, 0), (0, 1)], column(xs))
    assert regular.weights.tolist() == [*map(Fraction, xs)]


def test_the_labels_of_a_frame_are_not_its_weights():
    with pytest.raises(ts.InputError, match="one number for each point"):
        ts.Regular([(0, 0), (1, 0), (0, 1)], pd.DataFrame(np.eye(3)))


@pytest.mark.parametrize(
    "points",
    [
        pl.DataFrame({"x": pl.Series([BIG], dtype=pl.Int128), "y": [0.5]}),
        pa.array([[BIG, 1], [None, 1]])[:1],
        pl.Series([[BIG, 1]]),
        list(zip(pa.array([BIG]), pa.array([0.5]), strict=True)),
        list(records({"x": [BIG], "y": [0.5]})),
    ],
    ids=["int128", "arrow lists", "polars lists", "arrow scalars", "listed records"],
)
def test_other_rows_from_tables(points):
    assert as_coordinates(points).row(0)[0] == BIG


@pytest.mark.parametrize("column", [pa.array, pl.Series, pd.Series])
def test_a_column_of_segments(column):
    assert ts.arrangement(column([[[BIG, 0], [BIG - 1, 0]]])).edge_count == 1


@pytest.mark.parametrize(
    "points",
    [
        *(make({"x": [BIG, None], "y": [0.5, 0.5]}) for make in (pa.table, pl.DataFrame)),
        np.ma.array([(0, 0.5), (1, 0.5)], mask=[(0, 0), (1, 0)], dtype="i8,f8"),
    ],
    ids=["arrow", "polars", "masked records"],
)
def test_a_missing_value_is_named_by_its_row(points):
    with pytest.raises(ts.InputError, match="row 1"):
        as_coordinates(points)


@tables
def test_dates_are_not_numbers(table):
    with pytest.raises(ts.InputError, match="row 0"):
        as_coordinates(table({"x": [date(2020, 1, 1)], "y": [0.5]}))
