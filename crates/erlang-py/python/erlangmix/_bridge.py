"""Between Python's values and the engine's: keywords and claims in, figures and warnings out."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, Literal, TypedDict

import numpy as np

from . import _engine
from ._frames import (
    Columns,
    by_label,
    cell_text,
    columns_of_array,
    columns_of_frame,
    named_columns,
    number,
)


class ErlangmixWarning(UserWarning):
    """A decision of the reader, or a reason to treat a result with care."""


class Reading(TypedDict, total=False):
    """The command line's reading options. A bound is a number or a column's name."""

    columns: Sequence[str]
    censored: Mapping[str, str]
    limit: Mapping[str, float | str]
    minimum: Mapping[str, float | str]
    interval: Mapping[str, tuple[str, str]]
    truncated_below: Mapping[str, float | str]
    truncated_above: Mapping[str, float | str]
    weights: str
    covariates: Sequence[str]
    categorical: Sequence[str]
    at: Mapping[str, Any]
    average_unseen: bool
    blank: Literal["missing", "zero"]
    negate: Sequence[str]
    drop_invalid: bool
    long: tuple[str, str, str]
    sheet: str
    header: int
    delimiter: str
    decimal: Literal["point", "comma"]
    encoding: str


# How much of a frame some rows are, as the engine's `Extent` is written in JSON.
Extent = Literal["whole"] | Mapping[str, Mapping[str, Any]]

# Rows that are all claims and are taken as they are, with none left out as a total.
AS_THEY_ARE: Extent = {"part": {"conventions": {}, "row_numbers": [], "warns": False}}

# Rows of rating factors, which need no amounts.
RISKS: Extent = {"risks": {}}

# Each of these says what some columns are for, so that not all can be amounts.
_COLUMN_ROLES = {
    "columns",
    "censored",
    "interval",
    "weights",
    "long",
    "by",
    "covariates",
    "categorical",
}
_BOUNDS = ("limit", "minimum", "truncated_below", "truncated_above")


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        # The third frame is the user's, past this function and the one that the user called.
        warnings.warn(message, ErlangmixWarning, stacklevel=3)


def encoded(value: object) -> str:
    """JSON for the engine, from any arrays, mappings and iterables."""
    return json.dumps(value, default=_plain, allow_nan=False)


def _plain(item: Any) -> object:
    if isinstance(item, (Decimal, np.floating)):
        return number(item)
    if (mapping := by_label(item)) is not None:
        return dict(mapping)
    if hasattr(item, "tolist"):
        return item.tolist()
    return list(item)


def decoded(text: str) -> Any:
    """The engine's JSON, with its "inf" as a number."""
    return _with_infinities(json.loads(text), key="")


def _with_infinities(item: Any, key: str) -> Any:
    if isinstance(item, dict):
        return {name: _with_infinities(value, name) for name, value in item.items()}
    if isinstance(item, list):
        return [_with_infinities(value, key) for value in item]
    # A line may be called "inf".
    if item in ("inf", "-inf") and key not in ("name", "columns", "pair"):
        return float(item)
    return item


def listed(values: Any) -> list[float]:
    """One number or several, as a list."""
    return [number(value) for value in np.atleast_1d(values)]


def read(
    data: Any,
    options: Mapping[str, Any],
    model: _engine.Model | None = None,
    *,
    extent: Extent = "whole",
) -> _engine.Claims:
    """Reads a file, frame or array; with a `model`, to suit it."""
    keywords = checked(options)
    if isinstance(data, (str, os.PathLike)):
        return _engine.Claims.of_file(data, encoded(keywords), model, extent == RISKS)

    columns = columns_of_frame(data)
    if model is None and (coded := _coded_factors(data, keywords)):
        keywords["categorical"] = [*keywords.get("categorical", ()), *coded]
    if columns is None:
        names = keywords.get("columns", model.columns if model else None)
        columns = columns_of_array(data, names)
        if _COLUMN_ROLES.isdisjoint(keywords):
            # An array holds no ids or years, so the reader is not left to guess.
            keywords["columns"] = _all_but_bounds(columns, keywords)
    return _engine.Claims.of_frame(columns, encoded(keywords), model, encoded(extent))


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    keywords = {name: value for name, value in options.items() if value is not None}

    known = Reading.__annotations__
    for name in keywords:
        if name not in known and name != "by":
            raise TypeError(f"unexpected keyword {name!r}; choose from {', '.join(known)}")

    # A frame may have numbers for labels.
    for name in keywords.keys() & {"columns", "negate", "covariates", "categorical"}:
        labels = [keywords[name]] if isinstance(keywords[name], str) else keywords[name]
        keywords[name] = [str(label) for label in labels]
    for name in keywords.keys() & {"by", "weights"}:
        if isinstance(keywords[name], int):
            keywords[name] = str(keywords[name])
    if "at" in keywords:
        keywords["at"] = factor_values(keywords["at"])
    return keywords


def factor_values(values: Any) -> dict[str, str]:
    """One risk's rating factors as a file would have them."""
    labelled = by_label(values)
    if labelled is None:
        raise TypeError('give the rating factors by name, such as {"age": 30}')
    return {str(name): cell_text(value) for name, value in labelled.items()}


def _coded_factors(data: Any, keywords: Mapping[str, Any]) -> list[str]:
    """The rating factors that pandas holds as categories, which are levels even if numbered."""
    wanted = {name.casefold() for name in keywords.get("covariates", ())}
    columns = (named_columns(data) or []) if wanted else []
    return [
        name
        for name, column in columns
        if name.casefold() in wanted and str(getattr(column, "dtype", "")) == "category"
    ]


def _all_but_bounds(columns: Columns, keywords: Mapping[str, Any]) -> list[str]:
    bounds: set[float | str] = set()
    for option in _BOUNDS:
        bounds.update(dict(keywords.get(option, {})).values())
    return [name for name, _ in columns if name not in bounds]
