"""From claims to a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _engine
from ._bridge import Reading, encoded, read, warn
from ._distribution import Seed, whole_seed
from ._model import Model

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Fitting(Reading, total=False):
    """The command line's fitting options, beside its reading ones."""

    scale: Literal["auto", "common", "per-line", "per-component", "mixed", "factor"]
    components: int | None
    criterion: Literal["bic", "aic"]
    effort: Literal["quick", "normal", "thorough"]
    max_iterations: int
    no_tail_weight: bool
    method: Literal["search", "lee-lin"]
    start_scale: float | None
    sarmanov: Literal["density", "exponential", "fgm"] | None
    bootstrap: int
    seed: Seed
    threads: int


_FITTING_ONLY = Fitting.__optional_keys__ - Reading.__optional_keys__


def reading_part(options: Mapping[str, Any]) -> dict[str, Any]:
    """All but the fitting options, so that the reader refuses any unknown keyword."""
    return {name: value for name, value in options.items() if name not in _FITTING_ONLY}


def seeded(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with a whole number in place of any random generator."""
    others = {name: value for name, value in options.items() if name != "seed"}
    return (
        others if options.get("seed") is None else {**others, "seed": whole_seed(options["seed"])}
    )


def fitting_part(options: Mapping[str, Any]) -> str:
    keywords = {name: value for name, value in seeded(options).items() if name in _FITTING_ONLY}
    if keywords.get("scale") == "auto":
        del keywords["scale"]
    return encoded(keywords)


def search(claims: _engine.Claims, options: Mapping[str, Any]) -> tuple[Model, list[str]]:
    """A model of claims that have been read, and its warnings."""
    engine, messages = _engine.fit(claims, fitting_part(options))
    return Model(engine), messages


def fit(data: Any, **options: Unpack[Fitting]) -> Model:
    """Fits a pandas or Polars frame, an Arrow table, an array or a file, as the command line does.

    The keywords are the command line's options, such as ``censored={"Loss": "Capped"}`` or
    ``scale="mixed"``. An array's columns are called X1, X2, … unless ``columns`` names them all.
    """
    if dict(options).get("by") is not None:
        raise TypeError("fit gives one model; for one of each segment, call fit_by")
    claims = read(data, reading_part(options))
    warn(claims.notes)

    model, messages = search(claims, options)
    warn(messages)
    return model


def fit_by(data: Any, by: str, **options: Unpack[Fitting]) -> dict[str, Model]:
    """One model for each value of the column ``by``.

    A segment that cannot be fitted gets a warning instead.
    """
    claims = read(data, {**reading_part(options), "by": by})
    warn(claims.notes)

    models = {}
    for segment, engine, messages in _engine.fit_by_segment(claims, fitting_part(options)):
        warn(f"segment {segment}: {message}" for message in messages)
        if engine is not None:
            models[segment] = Model(engine)
    return models
