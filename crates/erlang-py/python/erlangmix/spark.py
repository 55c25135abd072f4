"""Fits to claims that stay in a Spark cluster."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from . import _engine
from ._bridge import read, warn
from ._fit import Fitting, reading_part, search
from ._model import Model

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["fit"]

_WEIGHT = "erlangmix_weight"


def _column(name: str) -> Any:
    return sql.col("`" + name.replace("`", "``") + "`")


def _sample(df: DataFrame, columns: list[str], size: int, seed: int, weights: str | None) -> Any:
    """About `size` rows, weighted to stand for all. The largest and smallest of each column are all kept."""
    weight = sql.lit(1.0) if weights is None else _column(weights).cast("double")
    rows, claims = df.agg(sql.count("*"), sql.sum(weight)).collect()[0]
    chance, ends, kept = sql.lit(1.0), [], max(1, size // (10 * len(columns)))
    if rows > size:
        extreme = sql.lit(False)
        for name in (name for name in columns if name in df.columns):
            amount = _column(name)
            known = df.where(amount.isNotNull() & ~sql.isnan(amount))
            high, low = (known.orderBy(order).limit(kept).toArrow() for order in (amount.desc(), amount.asc()))
            if len(high):
                extreme |= (amount > high[name][-1].as_py()) | (amount < low[name][-1].as_py())
                # Where the extremes are tied, as zeros are, one of them must still be seen.
                ends += [end.slice(0, 1) for end in (high, low) if end[name][0] == end[name][-1]]
        chance = sql.when(extreme | (weight <= 0), 1.0).otherwise(sql.least(chance, weight * size / claims))
    chosen = df.where(sql.rand(seed) < chance).withColumn(_WEIGHT, sql.try_divide(weight, chance)).toArrow()
    ends = [end.append_column(_WEIGHT, pa.array([1.0])).cast(chosen.schema) for end in ends]
    return pa.concat_tables([chosen, *ends])


def _gatherer(df: DataFrame, reading: Mapping[str, Any]) -> Callable[[list[float]], list[float]]:
    """Sums every batch's sufficient statistics. Only those sums reach the driver."""

    def gather(request: list[float]) -> list[float]:
        def answer(batches: Iterator[Any]) -> Iterator[Any]:
            parts = [read(batch, reading, is_part=True).answer(request) for batch in batches if batch.num_rows]
            if parts:
                yield pa.RecordBatch.from_pydict({"sums": [list(map(math.fsum, zip(*parts, strict=True)))]})

        answers = [row.sums for row in df.mapInArrow(answer, "sums array<double>").collect()]
        return list(map(math.fsum, zip(*answers, strict=True)))

    return gather


def _polish(
    start: Model, sample: _engine.Claims, iterations: int, gather: Callable[[list[float]], list[float]]
) -> tuple[Model, list[str]]:
    failures: list[BaseException] = []

    def guarded(request: list[float]) -> list[float] | None:
        try:
            return gather(request)
        except BaseException as failure:  # It is raised again once the engine has let go.
            failures.append(failure)
            return None

    try:
        engine, messages = _engine.polish(start._engine, sample, iterations, guarded)
    except ValueError:
        if failures:
            raise failures[0] from None
        raise
    return Model(engine), messages


def _fit_segments(df: DataFrame, by: str, options: Mapping[str, Any]) -> dict[Any, Model]:
    def fit_one(table: Any) -> Any:
        outcome: list[object]
        try:
            claims = read(table, reading_part(options), is_part=True)
            model, messages = search(claims, {"threads": 1, **options})
            outcome = [model.to_json(), claims.notes + messages]
        except ValueError as error:
            outcome = [None, [f"not fitted: {error}"]]
        return pa.table({"segment": table[by].slice(0, 1), "outcome": [json.dumps(outcome)]})

    schema, models = f"segment {df.schema[by].dataType.simpleString()}, outcome string", {}
    for segment, outcome in df.groupBy(_column(by)).applyInArrow(fit_one, schema).collect():
        text, messages = json.loads(outcome)
        warn(f"segment {segment}: {message}" for message in messages)
        if text is not None:
            models[segment] = Model(_engine.Model.from_json(text))
    return models


@overload
def fit(
    df: DataFrame, *, by: None = None, sample_size: int = ..., iterations: int = ..., **options: Unpack[Fitting]
) -> Model: ...
@overload
def fit(
    df: DataFrame, *, by: str, sample_size: int = ..., iterations: int = ..., **options: Unpack[Fitting]
) -> dict[Any, Model]: ...
def fit(
    df: DataFrame,
    *,
    by: str | None = None,
    sample_size: int = 200_000,
    iterations: int = 100,
    **options: Unpack[Fitting],
) -> Model | dict[Any, Model]:
    """Searches on a weighted sample, then runs at most `iterations` of EM over all partitions.

    Each pass reads the frame again, so cache it first. With `by`, each segment is fitted whole on
    an executor. The other keywords are those of `erlangmix.fit`.
    """
    reading = reading_part(options)
    if "long" in reading or (by is None and (options.get("sarmanov") or options.get("bootstrap"))):
        raise ValueError("long needs a pivot in Spark first, and sarmanov and bootstrap need by")
    if "columns" not in reading:
        first = read(df.drop(by or _WEIGHT).limit(10_000).toArrow(), {**reading, "drop_invalid": True}, is_part=True)
        warn(note for note in first.notes if note.startswith("left out the column"))
        reading["columns"] = first.columns
    if by is not None:
        return _fit_segments(df, by, {**options, **reading})
    table = _sample(df, list(reading["columns"]), sample_size, options.get("seed", 1), reading.get("weights"))
    sample = read(table, {**reading, "weights": _WEIGHT}, is_part=True)
    warn(f"in the sample, {note}" for note in sample.notes)
    model, messages = _polish(search(sample, options)[0], sample, iterations, _gatherer(df, reading))
    warn(messages + model._extrapolation())
    return model
