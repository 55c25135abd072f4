"""Between Python's values and the engine's."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _engine

Floats = NDArray[np.float64]


class ErlangmixWarning(UserWarning):
    """A decision of the reader, or a reason to treat a result with care."""


class Reading(TypedDict, total=False):
    """The command line's reading options. A bound is a number or a column's name."""

    columns: Sequence[str]
    censored: Mapping[str, str]
    limit: Mapping[str, float | str]
    interval: Mapping[str, tuple[str, str]]
    truncated_below: Mapping[str, float | str]
    truncated_above: Mapping[str, float | str]
    weights: str
    blank: Literal["missing", "zero"]
    drop_invalid: bool
    long: tuple[str, str, str]
    sheet: str
    header: int
    delimiter: str
    decimal: Literal["point", "comma"]
    encoding: str


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ErlangmixWarning, stacklevel=3)


def encoded(value: object) -> str:
    def plain(item: Any) -> object:
        return item.tolist() if hasattr(item, "tolist") else dict(item) if isinstance(item, Mapping) else list(item)

    return json.dumps(value, default=plain, allow_nan=False)


def decoded(text: str) -> Any:
    """The engine's JSON, with its "inf" as a number."""

    def restored(item: Any, key: str = "") -> Any:
        if isinstance(item, dict):
            return {name: restored(value, name) for name, value in item.items()}
        if isinstance(item, list):
            return [restored(value, key) for value in item]
        return float("inf") if item == "inf" and key != "name" else item

    return restored(json.loads(text))


def listed(values: Any) -> list[float]:
    return [float(value) for value in np.atleast_1d(values)]


def _values(column: Any) -> Floats | list[str]:
    array = np.asarray(column)
    if array.dtype.kind in "fiub":
        return array.astype(np.float64)
    # Floats go in exponent form, in which no mark can be taken for a thousands separator.
    return [
        "" if cell is None or str(cell) in ("nan", "<NA>", "NaT") else _text(cell)
        for cell in (array if array.dtype.kind in "mM" else array.tolist())
    ]


def _text(cell: object) -> str:
    return f"{cell:.17e}" if isinstance(cell, float) or type(cell).__name__ == "Decimal" else str(cell)


def named_columns(data: Any, names: Sequence[str] | None) -> tuple[list[tuple[str, Any]], bool]:
    """The columns of a frame, table, mapping or array, and whether they came with names."""
    if hasattr(data, "column_names"):
        arrays = (column.to_numpy(zero_copy_only=False) for column in data.columns)
        return list(zip(data.column_names, arrays, strict=True)), True
    if hasattr(data, "to_frame"):
        data = data.to_frame()
    if hasattr(data, "get_columns"):
        return [(column.name, column.to_numpy()) for column in data.get_columns()], True
    if hasattr(data, "items"):
        return [(str(name), column) for name, column in data.items()], True
    array = np.asarray(data, dtype=np.float64)
    if array.ndim not in (1, 2):
        raise ValueError("the claims must be a frame, a path, or an array with one row for each claim")
    columns = list(np.atleast_2d(array.T))
    if names is None or len(names) != len(columns):
        names = [f"X{place + 1}" for place in range(len(columns))]
    return list(zip(names, columns, strict=True)), False


def read(
    data: Any, options: Mapping[str, Any], model: _engine.Model | None = None, *, is_part: bool = False
) -> _engine.Claims:
    options = {name: value for name, value in options.items() if value is not None}
    if unknown := options.keys() - Reading.__annotations__.keys() - {"by"}:
        raise TypeError(f"unexpected keyword {unknown.pop()!r}; choose from {', '.join(Reading.__annotations__)}")
    if isinstance(options.get("columns"), str):
        options["columns"] = [options["columns"]]
    if isinstance(data, (str, os.PathLike)):
        return _engine.Claims.read(data, encoded(options), model, is_part)
    columns, are_named = named_columns(data, options.get("columns", model.columns if model else None))
    if not are_named and not options.keys() & {"columns", "censored", "interval", "weights", "long", "by"}:
        bounds = [options.get(name, {}) for name in ("limit", "truncated_below", "truncated_above")]
        helpers = {bound for option in bounds for bound in option.values()}
        options["columns"] = [name for name, _ in columns if name not in helpers]
    return _engine.Claims.read([(name, _values(column)) for name, column in columns], encoded(options), model, is_part)
