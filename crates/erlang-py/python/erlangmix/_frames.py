"""Frames, tables, mappings and arrays as the columns that the engine reads.

Each kind is known by its attributes, so that none of their libraries has to be imported.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Cells = Floats | list[str]
Columns = list[tuple[str, Cells]]

# NumPy's codes for the kinds of an array.
_NUMBER_KINDS = "fiub"
_TIME_KINDS = "mM"

# How NumPy and pandas print a missing value.
_BLANKS = ("nan", "<NA>", "NaT")


def columns_of_frame(data: Any) -> Columns | None:
    """The columns of a frame, table, series or mapping; None for data without names."""
    if hasattr(data, "column_names"):  # Arrow
        pairs = zip(data.column_names, data.columns, strict=True)
        return [(name, _cells(column.to_numpy(zero_copy_only=False))) for name, column in pairs]
    if hasattr(data, "to_frame"):  # A series
        data = data.to_frame()
    if hasattr(data, "get_columns"):  # Polars
        return [(column.name, _cells(column.to_numpy())) for column in data.get_columns()]
    if hasattr(data, "items"):  # pandas, or a mapping
        return [(str(name), _cells(column)) for name, column in data.items()]
    return None


def columns_of_array(data: Any, names: Sequence[str] | None) -> Columns:
    """The columns of an array, which are called X1, X2, … unless `names` names them all."""
    array = np.asarray(data, dtype=np.float64)
    if array.ndim not in (1, 2):
        raise ValueError(
            "the claims must be a frame, a path, or an array with one row for each claim"
        )

    columns = np.atleast_2d(array.T)
    if names is None or len(names) != len(columns):
        names = default_names(len(columns))
    return [(name, _cells(column)) for name, column in zip(names, columns, strict=True)]


def default_names(count: int) -> list[str]:
    return [f"X{place + 1}" for place in range(count)]


def _cells(column: Any) -> Cells:
    """Numbers where the column holds nothing else, and otherwise text as in a file."""
    array = np.asarray(column)
    if array.dtype.kind in _NUMBER_KINDS:
        return array.astype(np.float64)

    # `tolist` would turn times into whole numbers, which the reader would take for amounts.
    cells = array if array.dtype.kind in _TIME_KINDS else array.tolist()
    return [_text(cell) for cell in cells]


def _text(cell: object) -> str:
    if cell is None or str(cell) in _BLANKS:
        return ""
    if isinstance(cell, (float, Decimal)):
        # In exponent form no mark can be taken for a thousands separator.
        return f"{cell:.17e}"
    return str(cell)
