"""What a model with rating factors gives: figures for each risk, and its relativities."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _engine
from ._bridge import RISKS, Extent, encoded, listed, read
from ._frames import by_label

Figures = dict[str, NDArray[Any]]

_RELATIVITY_FIELDS = ("factor", "at", "claims", "column", "relativity", "standard_error")


def predictions(
    model: _engine.Model, data: Any, options: Mapping[str, Any], extent: Extent = RISKS
) -> tuple[Figures, list[str]]:
    """The columns of `fit predict`, and the warnings. `options` are those of `Model.predict`."""
    risks, keywords = read_risks(model, data, options, extent)
    names, rows, figures, messages = _engine.predict(model, risks, encoded(keywords))
    columns = zip(names, figures.reshape(-1, len(names)).T, strict=True)
    return {"row": rows.astype(np.int64), **dict(columns)}, risks.notes + messages


def read_risks(
    model: _engine.Model, data: Any, options: Mapping[str, Any], extent: Extent = RISKS
) -> tuple[_engine.Claims, dict[str, Any]]:
    """The rows, and those of the `options` that say which figures are wanted."""
    reading = dict(options)
    # As on the command line, a limit that names a column says how the amounts were recorded.
    is_recorded_limit = by_label(reading.get("limit")) is not None
    keywords = {
        "level": listed(reading.pop("level", ())),
        "layer": reading.pop("layer", ()),
        "limit": [] if is_recorded_limit else listed(reading.pop("limit", ())),
        "ground_up": reading.pop("ground_up", False),
    }
    # Each row is one risk, however many claims it stood for in a fit.
    return read(data, {**reading, "weights": None}, model, extent=extent), keywords


def _factors(model: _engine.Model) -> list[dict[str, Any]]:
    record = json.loads(model.record()) or {}
    return list(record.get("rating", {}).get("covariates", []))


def relativities(model: _engine.Model) -> dict[str, list[Any]]:
    rows = []
    for factor in _factors(model):
        for point in factor.get("relativities", []):
            where = (factor["name"], point["at"], point.get("claims"))
            for column, ratio in zip(model.columns, point["columns"], strict=True):
                rows.append((*where, column, ratio["estimate"], ratio["standard_error"]))
    return {field: [row[place] for row in rows] for place, field in enumerate(_RELATIVITY_FIELDS)}


def trends(model: _engine.Model) -> dict[str, dict[str, dict[str, float]]]:
    return {
        factor["name"]: dict(zip(model.columns, factor["trend"], strict=True))
        for factor in _factors(model)
        if "trend" in factor
    }
