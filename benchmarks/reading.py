"""The time to read text tables against numpy.loadtxt, and GeoJSON against json.loads.

Run as ``python -m benchmarks.reading``. It exits with 1 if a ratio exceeds the target.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from truesign.files import read_points

TARGET_RATIO = 2.0
RAGGED_ALLOWANCE = 2.0  # a table is parsed a second time, up to its first odd row

Case = tuple[str, str, str, np.ndarray, dict[str, Any]]


def cases(rows: int) -> Iterator[Case]:
    """A name, a header, a row's template, the values, and what loadtxt must be told."""
    random = np.random.default_rng(0)
    uniform = random.random((rows, 3))
    survey = uniform * 1000 + [665_000, 5_648_000, 0]
    numbered = np.column_stack([np.arange(rows), survey])
    planar = {"usecols": (0, 1)}
    csv = {"delimiter": ",", "skiprows": 1}
    yield "CSV, 17 digits", "x,y\n", "%r,%r\n", uniform[:, :2], csv
    yield "CSV, small integers", "x,y\n", "%d,%d\n", uniform[:, :2] * 1000, csv
    labelled = {**csv, "usecols": (1, 2, 3)}
    yield "CSV, labels, CRLF", "name,x,y,z\r\n", "P%d,%.3f,%.3f,%.3f\r\n", numbered, labelled
    yield "CSV, one ragged row", "x,y,note\n1,2\n", "%r,%r,a\n", uniform[:, :2], csv | planar
    yield "CSV, ragged at the end", "x,y,note\n", "%r,%r,a\n", uniform[:, :2], csv | planar
    yield "XYZ", "", "%.3f %.3f %.3f\n", survey, {}


def timed(read: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    start = time.perf_counter()
    points = read()
    return time.perf_counter() - start, points


def geojson_ratio(path: Path, rows: int, repeats: int) -> float:
    feature = '{"type": "Feature", "properties": {"id": %d}, "geometry": %s}'
    point = '{"type": "Point", "coordinates": [%r, %r]}'
    expected = np.random.default_rng(0).random((rows, 2))
    features = (feature % (at, point % tuple(xy)) for at, xy in enumerate(expected.tolist()))
    path.write_text('{"type": "FeatureCollection", "features": [' + ",\n".join(features) + "]}")
    ours = theirs = float("inf")
    for _ in range(repeats):
        our_time, points = timed(partial(read_points, path))
        their_time = timed(lambda: json.loads(path.read_bytes()))[0]
        np.testing.assert_array_equal(points, expected)
        ours, theirs = min(ours, our_time), min(theirs, their_time)
    print(f"{'GeoJSON, and json.loads':<24}{ours:>9.2f}s{theirs:>9.2f}s{ours / theirs:>7.2f}")
    return ours / theirs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**6)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print(f"{options.rows:,} rows, best of {options.repeats}")
    print(f"{'file':<24}{'truesign':>10}{'loadtxt':>10}{'ratio':>7}")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.txt")
        for name, header, template, values, told in cases(options.rows):
            body = template * len(values) % tuple(values.ravel().tolist())
            body += "1,2\n" * name.endswith("at the end")
            path.write_text(header + body, newline="")
            ours = theirs = float("inf")
            for _ in range(options.repeats):
                our_time, points = timed(partial(read_points, path))
                their_time, expected = timed(partial(np.loadtxt, path, **told))
                np.testing.assert_array_equal(points, expected)
                ours, theirs = min(ours, our_time), min(theirs, their_time)
            worst = max(worst, ours / theirs / (RAGGED_ALLOWANCE if "ragged" in name else 1))
            print(f"{name:<24}{ours:>9.2f}s{theirs:>9.2f}s{ours / theirs:>7.2f}")
        ratio = geojson_ratio(Path(folder, "points.geojson"), options.rows, options.repeats)
        worst = max(worst, ratio)
    return int(worst > TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
