"""Frames, tables, mappings and arrays as the columns that the engine reads.

Each kind is known by its attributes, so that none of their libraries has to be imported.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Cells = Floats | NDArray[np.float32] | list[str]
Columns = list[tuple[str, Cells]]

# NumPy's codes for the kinds of an array.
_INTEGER_KINDS = "iu"
_TIME_KINDS = "mM"

# From here on a float cannot tell neighbouring integers apart.
_LEAST_INEXACT_INTEGER = 2**53

# How NumPy, pandas and `decimal` print a missing value. As text, each may name a segment.
_MISSING = ("None", "nan", "NaN", "<NA>", "NaT")


def columns_of_frame(data: Any) -> Columns | None:
    """The columns of a frame, table, series, mapping or record array; None for other data."""
    named = named_columns(data.to_frame() if is_series(data) else data)
    return None if named is None else [(name, _cells(name, column)) for name, column in named]


def named_columns(data: Any) -> list[tuple[str, Any]] | None:
    """Each column with its name, as its own library holds it; None for data without names."""
    if _offers(data, "column_names"):  # Arrow
        return list(zip(data.column_names, data.columns, strict=True))
    if _offers(data, "get_columns"):  # Polars
        return [(column.name, column) for column in data.get_columns()]
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    if isinstance(data, Mapping):
        data = _aligned(data)
    if _offers(data, "items") and not is_series(data):  # pandas, or a mapping
        return [(str(name), column) for name, column in data.items()]
    return None


def _offers(data: Any, name: str) -> bool:
    """Asks the type, since pandas gives each column and label as an attribute too."""
    return hasattr(type(data), name)


def is_series(data: Any) -> bool:
    return _offers(data, "to_frame")


def by_label(values: Any) -> Mapping[Any, Any] | None:
    """A mapping, or a pandas Series that is indexed by names, as a mapping; otherwise None."""
    if isinstance(values, Mapping):
        return values
    if _has_index(values) and any(isinstance(label, str) for label in values.index):
        if not values.index.is_unique:
            raise ValueError("the Series has a label twice; keep one")
        return dict(values.items())
    return None


def _has_index(values: Any) -> bool:
    return is_series(values) and _offers(values, "index")


def _aligned(columns: Mapping[Any, Any]) -> Any:
    """Series whose indexes differ are matched by label, as in a pandas frame."""
    indexes = [column.index for column in columns.values() if _has_index(column)]
    if all(index.equals(indexes[0]) for index in indexes):
        return columns

    import pandas

    return pandas.DataFrame(dict(columns))


def columns_of_array(data: Any, names: Sequence[str] | None) -> Columns:
    """The columns of an array, which are called X1, X2, … unless `names` names them all."""
    # An Arrow array is one column, and knows its own nulls.
    array = data if _offers(data, "null_count") else np.ma.asanyarray(data)
    if np.ndim(array) not in (1, 2):
        raise ValueError(
            "the claims must be a frame, a path, or an array with one row for each claim"
        )

    columns = [array] if np.ndim(array) == 1 else list(np.ma.array(array, subok=False).T)
    if names is None or len(names) != len(columns):
        names = default_names(len(columns))
    return [(name, _cells(name, column)) for name, column in zip(names, columns, strict=True)]


def default_names(count: int) -> list[str]:
    return [f"X{place + 1}" for place in range(count)]


def floats(values: Any) -> Floats:
    """An array of numbers, with NaN wherever `values` is null or masked."""
    if _offers(values, "null_count") and named_columns(values) is None:
        values = _array_with_nulls(values)
    elif isinstance(values, (list, tuple)) and any(map(np.ma.isMaskedArray, values)):
        values = np.ma.array(values)
    if np.ma.isMaskedArray(values):
        return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
    return np.asarray(values, dtype=np.float64)


def number(value: Any) -> float:
    """A single-precision number is the one that it prints as, as it is in a column."""
    return float(str(value)) if isinstance(value, np.float32) else float(value)


def _cells(name: str, column: Any) -> Cells:
    """Numbers where the column holds nothing else, and otherwise text as in a file."""
    array = _array(column)
    if array.ndim != 1:
        raise ValueError(f"column {name} must have one value for each claim; drop or flatten it")
    if array.dtype.kind == "f" and array.dtype.itemsize <= np.dtype(np.float32).itemsize:
        return np.asarray(np.ma.filled(array.astype(np.float32), np.nan))
    if array.dtype.kind in "fb" or (array.dtype.kind in _INTEGER_KINDS and _fit_floats(array)):
        return floats(array)

    if array.dtype.kind in _TIME_KINDS:
        # `tolist` would turn times into whole numbers, which the reader would take for amounts.
        return [cell_text(time) for time in array.filled(array.dtype.type("NaT"))]
    return _cells_of_objects(array.tolist())


def _array(column: Any) -> Any:
    """A masked array, in which no null has become a value and no long integer a float."""
    if _offers(column, "null_count"):  # Arrow or Polars
        return _array_with_nulls(column)
    if isinstance(column, (list, tuple)) and any(isinstance(cell, str) for cell in column):
        # NumPy would print the numbers and NaNs among them.
        return np.ma.asarray(column, dtype=object)

    array = np.ma.asanyarray(column if np.ma.isMaskedArray(column) else np.asarray(column))
    # The nullable integers and the categories of pandas give floats if they have a null.
    holds_floats = getattr(getattr(column, "dtype", None), "kind", None) == "f"
    if array.dtype.kind == "f" and not holds_floats and not _fit_floats(array):
        return np.ma.asarray(list(column), dtype=object)
    return array


def _array_with_nulls(column: Any) -> Any:
    if hasattr(getattr(column, "type", None), "value_type") and hasattr(column.type, "index_type"):
        # As a NumPy array, an Arrow dictionary has its last value in place of each null.
        column = column.cast(column.type.value_type)

    is_arrow = _offers(column, "to_pylist")
    if not is_arrow and str(column.dtype).endswith("Int128"):
        return np.ma.asarray(column.to_list(), dtype=object)
    array = np.ma.asarray(column.to_numpy(zero_copy_only=False) if is_arrow else column.to_numpy())
    if array.dtype.kind == "f" and not _fit_floats(array):
        return np.ma.asarray(column.to_pylist() if is_arrow else column.to_list(), dtype=object)
    return array


def _fit_floats(numbers: Any) -> bool:
    """Whether floats hold each of these exactly if it is an integer."""
    is_long = (numbers >= _LEAST_INEXACT_INTEGER) | (numbers <= -_LEAST_INEXACT_INTEGER)
    return not np.ma.filled(is_long & np.isfinite(numbers), False).any()


def _cells_of_objects(cells: list[Any]) -> Cells:
    if all(cell is None or _is_short_number(cell) for cell in cells):
        return np.array([np.nan if cell is None else number(cell) for cell in cells])
    return [cell if type(cell) is str else cell_text(cell) for cell in cells]


def _is_short_number(cell: Any) -> bool:
    is_number = isinstance(cell, (Real, Decimal))
    return is_number and (isinstance(cell, float) or not abs(float(cell)) >= _LEAST_INEXACT_INTEGER)


def cell_text(cell: Any) -> str:
    """One value as a file would have it."""
    if isinstance(cell, str):
        return str(cell)
    if str(cell) in _MISSING:
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    if isinstance(cell, Integral) or not isinstance(cell, (Real, Decimal)):
        return str(cell)
    if np.isfinite(float(cell)) and cell == round(cell):
        return str(round(cell))
    # In exponent form no mark can be taken for a thousands separator.
    return np.format_float_scientific(number(cell))
