"""NumPy's NPY and NPZ."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ..sources.archives import members
from ..sources.decoders import library_errors
from ..sources.source import Source
from ..tables.cells import Column
from ..tables.faces import of_simplices
from ..tables.numerals import as_floats
from ..tables.table import Table, array_table, even_bounds, named_table
from ..writers.mesh import OutputMesh

_INT64 = np.iinfo(np.int64)


def read_numpy(source: Source) -> Table:
    """Read an NPY array, or an NPZ archive.

    From an archive, take the array ``points``, or else its only array, or else all arrays as
    columns.
    """
    if not source.data.startswith((b"\x93NUMPY", b"PK")):
        raise InputError("this is not an NPY or NPZ file; write it with numpy.save")
    with library_errors("NumPy"):
        if not source.data.startswith(b"PK"):
            return array_table(_array(source.data), exact=source.exact)
        points = members(source.data, lambda name: name == "points.npy")
        files = points or members(source.data, lambda name: name.endswith(".npy"))
        arrays = {name.removesuffix(".npy"): _array(data) for name, data in files.items()}
        names = list(arrays)
        if len(arrays) == 1:
            table = array_table(arrays[names[0]], exact=source.exact)
            if points and source.wants_faces:
                for data in members(source.data, lambda name: name == "simplices.npy").values():
                    table = attrs.evolve(table, faces=of_simplices(_array(data)))
            return table
        if len({array.shape for array in arrays.values()}) == 1 and arrays[names[0]].ndim == 1:
            return named_table(arrays, exact=source.exact)
    raise InputError(f"the archive holds {names}; save the coordinates under the name 'points'")


def _array(data: bytes) -> Column:
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


class NpyBatches:
    """Reads an NPY file in chunks, through a memory map."""

    def __init__(self, path: Path) -> None:
        with library_errors("NumPy"):
            self._array = np.lib.format.open_memmap(path, mode="r")

    def bounds(self, rows: int) -> list[int]:
        array_table(self._array, exact=False)  # refuses a wrong shape
        return even_bounds(len(self._array), rows)

    def tables(self, span: range, rows: int) -> Iterator[tuple[Table, int]]:
        for start in span[::rows]:
            some = np.asarray(self._array[start : min(start + rows, span.stop)])
            yield array_table(some, exact=False), len(some)


def write_npz(mesh: OutputMesh, path: Path) -> None:
    """Write the arrays ``points`` and ``simplices``, and an array for each of the mesh's labels."""
    points: NDArray[Any] | None = as_floats(mesh.points)
    if points is None and all(v % 1 == 0 and abs(v) <= _INT64.max for v in mesh.points.flat):
        points = mesh.points.astype(np.int64)
    points = mesh.floats("NPZ") if points is None else points
    labels, arrays = mesh.labels, dict[str, Any](points=points, simplices=mesh.simplices)
    arrays |= labels.arrays()
    for prefix, fields in ("attribute", labels.attributes), ("point", labels.point_attributes):
        texts = {name: field for name, field in fields.items() if field.values.dtype == object}
        columns = labels.numbers({name: fields[name] for name in fields if name not in texts}, "")
        columns |= {name: np.where(f.absent, "", f.values).astype(str) for name, f in texts.items()}
        arrays |= {f"{prefix}_{name}": column for name, column in columns.items()}
    with path.open("wb") as stream:
        np.savez(stream, **arrays)
