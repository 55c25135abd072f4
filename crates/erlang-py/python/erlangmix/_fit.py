"""From claims to a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _engine
from ._bridge import Reading, encoded, read, warn
from ._model import Model

if TYPE_CHECKING:
    from typing_extensions import Unpack

DEFAULTS: dict[str, Any] = {
    "scale": "auto",
    "components": None,
    "criterion": "bic",
    "effort": "normal",
    "max_iterations": 1000,
    "no_tail_weight": False,
    "sarmanov": None,
    "bootstrap": 0,
    "seed": 1,
    "threads": 0,
}


class Fitting(Reading, total=False):
    """The command line's fitting options, beside its reading ones."""

    scale: Literal["auto", "common", "per-line", "per-component", "mixed"]
    components: int | None
    criterion: Literal["bic", "aic"]
    effort: Literal["quick", "normal", "thorough"]
    max_iterations: int
    no_tail_weight: bool
    sarmanov: Literal["density", "exponential", "fgm"] | None
    bootstrap: int
    seed: int
    threads: int


def reading_part(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in DEFAULTS}


def search(claims: _engine.Claims, options: Mapping[str, Any]) -> tuple[Model, list[str]]:
    settings = {name: options.get(name, default) for name, default in DEFAULTS.items()}
    settings["scale"] = None if settings["scale"] == "auto" else settings["scale"]
    engine, messages = _engine.fit(claims, encoded(settings))
    model = Model(engine)
    return model, messages + model._extrapolation()


def fit(data: Any, **options: Unpack[Fitting]) -> Model:
    """Fits a pandas or Polars frame, an Arrow table, an array or a file, as the command line does.

    The keywords are the command line's options, such as ``censored={"Loss": "Capped"}`` or
    ``scale="mixed"``. An array's columns are called X1, X2, … unless ``columns`` names them all.
    """
    claims = read(data, reading_part(options))
    warn(claims.notes)
    model, messages = search(claims, options)
    warn(messages)
    return model


def fit_by(data: Any, by: str, **options: Unpack[Fitting]) -> dict[str, Model]:
    """One model for each value of the column ``by``. A segment that cannot be fitted gets a warning instead."""
    claims, models = read(data, {**reading_part(options), "by": by}), {}
    warn(claims.notes)
    for segment, own in claims.segments:
        try:
            models[segment], messages = search(own, options)
        except ValueError as error:
            messages = [f"not fitted: {error}"]
        warn(f"segment {segment}: {message}" for message in messages)
    return models
