"""Fits and predictions for rows that stay in a Spark cluster.

A frame that is no larger than the sample is fetched and fitted as a local one. Of a larger one the
driver searches on a weighted sample, which fixes the structure and the shapes. Each pass of EM then
sums the sufficient statistics of all partitions, so that only those sums reach the driver.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, overload

import pyarrow as pa
from pyspark.sql import DataFrame, types
from pyspark.sql import functions as sql

from . import _engine
from ._bridge import read, warn
from ._fit import Fitting, fitting_part, reading_part, search, seeded
from ._model import Model
from ._spark_predict import predict
from ._spark_reading import Plan, plan_reading
from ._spark_rows import Batch, Rows, named
from ._spark_sample import Census, weighted_sample

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["fit", "predict"]

# Takes the engine's request, and returns the sum of all partitions' answers.
_Gather = Callable[[list[float]], list[float]]


def _summed(answers: Iterable[list[float]]) -> list[float]:
    # `fsum` rounds only once, so the order in which the answers come does not matter.
    return [math.fsum(entries) for entries in zip(*answers, strict=True)]


def _gatherer(rows: Rows, plan: Plan) -> _Gather:
    """Sums the sufficient statistics over each partition's batches, then over the partitions."""

    def gather(request: list[float]) -> list[float]:
        def answer_partition(batches: Iterable[Batch]) -> list[float]:
            return _summed(plan.read(batch).answer(request) for batch in batches)

        return _summed(rows.ask(answer_partition))

    return gather


def _polish(
    start: Model | str,
    sample: _engine.Claims,
    iterations: int,
    gather: _Gather,
    weights: str | None = None,
    dropped_rows: int = 0,
) -> tuple[Model, list[str]]:
    """A fit of all the claims and its warnings, from a fit of the sample or from keywords."""
    origin = start._engine if isinstance(start, Model) else start
    failures: list[BaseException] = []

    def guarded(request: list[float]) -> list[float] | None:
        try:
            return gather(request)
        except BaseException as failure:  # It is raised again once the engine has let go.
            failures.append(failure)
            return None

    try:
        engine, messages = _engine.polish(
            origin, sample, iterations, guarded, weights, dropped_rows
        )
    except ValueError:
        if failures:
            raise failures[0] from None
        raise
    return Model(engine), messages


def _fit_on_executor(table: Any, plan: Plan, options: Mapping[str, Any]) -> dict[str, Any]:
    """One segment's model file, if it can be fitted, and its messages."""
    try:
        claims = read(table, plan.options, extent=plan.extent(is_fitted=True))
        # Spark already runs one task on each core.
        model, messages = search(claims, {"threads": 1, **options})
        return {"model": model.to_json(), "messages": claims.notes + messages}
    except ValueError as error:
        return {"model": None, "messages": [f"not fitted: {error}"]}


def _fit_segments(
    rows: Rows, plan: Plan, by: str, options: Mapping[str, Any]
) -> tuple[dict[Any, Model], list[str]]:
    names = rows.names
    place = _engine.find_column(names, by)
    kind = rows.df.schema[place].dataType
    segment = rows.column(place)
    if isinstance(kind, types.StringType):
        # As in a file, spaces around a name make no other segment.
        segment = sql.nullif(sql.regexp_replace(segment, r"(?U)^\s+|\s+$", ""), sql.lit(""))
    elif isinstance(kind, (types.FloatType, types.DoubleType)):
        segment = sql.when(~sql.isnan(segment), segment)

    def fit_group(table: Any) -> Any:
        outcome = json.dumps(_fit_on_executor(named(table, names), plan, options))
        return pa.table({"segment": table["segment"].slice(0, 1), "outcome": [outcome]})

    schema = types.StructType().add("segment", kind).add("outcome", "string")
    groups = rows.claims().withColumn("segment", segment).groupBy("segment")

    messages: list[str] = []
    models = {}
    for name, text in groups.applyInArrow(fit_group, schema).collect():
        outcome = json.loads(text)
        messages.extend(f"segment {name}: {message}" for message in outcome["messages"])
        if outcome["model"] is not None:
            models[name] = Model(_engine.Model.from_json(outcome["model"]))
    return models, messages


@overload
def fit(
    df: DataFrame,
    *,
    by: None = None,
    sample_size: int = ...,
    iterations: int = ...,
    **options: Unpack[Fitting],
) -> Model: ...
@overload
def fit(
    df: DataFrame,
    *,
    by: str,
    sample_size: int = ...,
    iterations: int = ...,
    **options: Unpack[Fitting],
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
    needs_all_rows_at_once = options.get("sarmanov") or options.get("bootstrap")
    if reading.get("long") or (needs_all_rows_at_once and by is None):
        raise ValueError("long needs a pivot in Spark first, and sarmanov and bootstrap need by")

    if sample_size < 1 or iterations < 0:
        raise ValueError("sample_size must be one or more, and iterations zero or more")

    settings = seeded(options)
    rows = Rows.of(df)
    if rows.count == 0 or (by is None and rows.count <= sample_size):
        claims = read(rows.collected(), reading)
        warn(claims.notes)
        model, messages = search(claims, settings)
        warn(messages)
        return model

    plan, rows, notes = plan_reading(rows, {**reading, "by": by})
    warn(notes)
    census = Census.of(rows, plan, sample_size)
    may_drop = reading.get("drop_invalid") or False
    warn(_engine.judge_faults(census.dropped_rows, census.first_faults, may_drop))

    if by is not None:
        models, messages = _fit_segments(rows, plan, by, settings)
        warn(messages)
        return models

    sample = weighted_sample(rows, plan, census, sample_size, settings.get("seed", 1))
    warn(f"in the sample, {note}" for note in sample.notes)
    has_factors = reading.get("covariates") or reading.get("categorical")
    start = fitting_part(settings) if has_factors else search(sample, settings)[0]

    gather = _gatherer(rows, plan)
    weights = reading.get("weights")
    model, messages = _polish(start, sample, iterations, gather, weights, census.dropped_rows)
    warn(messages)
    return model
