"""Reading data frames and other tables column by column.

Converting a whole table to an array would give all its columns one type. If one column holds
floats, that would round the integers and decimals in the others. The libraries are recognised by
their methods, so none of them is imported.
"""

import re
from types import GeneratorType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from .geometries import geometries_in, segments_of, vertices_of

_LARGEST_SAFE_INTEGER = 2**53
_UNKNOWN_TO_NUMPY = re.compile(r"decimal|int128|list", re.IGNORECASE)
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def extract_rows(given: Any, what: str) -> Any:
    """A table as an array whose last axis runs over its columns, without rounding.

    Geometries give their vertices. Any other input is returned unchanged.
    """
    geometries = geometries_in(given, what)
    return _table_as_array(given, what) if geometries is None else vertices_of(geometries, what)


def extract_segments(given: Any, what: str) -> Any:
    """Like ``extract_rows``, but geometries give their segments, as pairs of endpoints."""
    given = list(given) if isinstance(given, GeneratorType | map | filter) else given
    geometries = geometries_in(given, what)
    first = given[0] if isinstance(given, list | tuple) and given else None
    if geometries is None and geometries_in(first, what) is not None:  # pairs of Points
        geometries = np.fromiter(given, object)
    return _table_as_array(given, what) if geometries is None else segments_of(geometries, what)


def _table_as_array(given: Any, what: str) -> Any:
    if type(given) in (list, tuple):
        return given
    columns = _columns(given)
    if not columns:
        return _values(given) if _is_column(given) else given
    arrays = [*map(_values, columns)]
    for array in arrays:
        refuse_dates(array, what)
    if not all(doubles_hold(array, converted=False) for array in arrays):
        arrays = [array.astype(object) for array in arrays]
    is_masked = any(map(np.ma.is_masked, arrays))
    return (np.ma.stack if is_masked else np.stack)(arrays, axis=-1)


def doubles_hold(array: NDArray[Any], converted: bool) -> bool:
    """Whether float64 certainly holds every value exactly.

    ``converted`` means that NumPy made the array from other objects, and may have rounded them.
    """
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        return False
    if array.size == 0 or (array.dtype.kind == "f" and not converted):
        return True
    # NumPy rounds large integers if the same array also has floats.
    return not max(float(array.max()), -float(array.min())) >= _LARGEST_SAFE_INTEGER


def refuse_dates(array: NDArray[Any], what: str) -> None:
    if array.dtype.kind in "mM":
        raise InputError(f"{what}, row 0: dates and durations are not numbers; convert them first")


def unboxed(value: Any) -> Any:
    """The Python value of an Arrow scalar. Any other value is returned unchanged."""
    return value.as_py() if hasattr(value, "as_py") else value


def _columns(table: Any) -> list[Any]:
    if isinstance(table, np.ndarray):
        fields = [table[name] for name in table.dtype.names or ()]
        return fields if all(field.shape == table.shape for field in fields) else []
    kind = type(table)  # test the class, since an instance has its columns as attributes too
    if hasattr(kind, "itertuples"):  # pandas
        return [column for _, column in table.items()]
    if hasattr(kind, "get_columns"):  # polars
        return list(table.get_columns())
    if hasattr(kind, "read_all"):  # a stream of Arrow's record batches
        return _columns(table.read_all())
    if hasattr(kind, "column_names") and hasattr(kind, "columns"):  # Arrow
        named = zip(table.column_names, table.columns, strict=True)
        return [column for name, column in named if not _PANDAS_INDEX.fullmatch(name)]
    if _is_column(table) and _type_name(table).lower().startswith("struct"):
        if hasattr(kind, "flatten"):  # Arrow
            return list(table.flatten())
        return _columns(
            table.struct.unnest() if hasattr(kind, "rechunk") else table.struct.explode()
        )
    return []


def _is_column(given: Any) -> bool:
    kind = type(given)
    return hasattr(kind, "__array__") and (hasattr(kind, "to_pylist") or hasattr(kind, "to_list"))


def _type_name(column: Any) -> str:
    return str(column.dtype if hasattr(column, "dtype") else getattr(column, "type", ""))


def _values(column: Any) -> NDArray[Any]:
    if isinstance(column, np.ndarray):
        return column
    if not (_is_column(column) and _UNKNOWN_TO_NUMPY.search(_type_name(column))):
        return np.asarray(column)
    values = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
    return np.fromiter(values, object)
