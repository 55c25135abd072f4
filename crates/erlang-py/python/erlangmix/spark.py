"""Fits to claims that stay in a Spark cluster.

The driver searches on a weighted sample, which fixes the structure and the shapes. Each pass of EM
then sums the sufficient statistics of all partitions, so that only those sums reach the driver.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import pyarrow as pa
from pyspark.sql import DataFrame

from . import _engine
from ._bridge import read, warn
from ._fit import Fitting, reading_part, search
from ._model import Model
from ._spark_sample import WEIGHT, column_called, weighted_sample

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["fit"]

# Takes the engine's request, and returns the sum of all partitions' answers.
_Gather = Callable[[list[float]], list[float]]

# Enough rows to tell amounts from ids, flags and dates, and few enough to fetch at once.
_PREVIEW_ROWS = 10_000


def _preview(df: DataFrame, by: str | None, reading: Mapping[str, Any]) -> _engine.Claims:
    """The first rows, from which the amounts are chosen once for all partitions."""
    if by is not None:
        df = df.drop(by)
    first_rows = df.limit(_PREVIEW_ROWS).toArrow()
    return read(first_rows, {**reading, "drop_invalid": True}, is_part=True)


def _summed(answers: Iterable[list[float]]) -> list[float]:
    # `fsum` rounds only once, so the order in which the answers come does not matter.
    return [math.fsum(entries) for entries in zip(*answers, strict=True)]


def _gatherer(df: DataFrame, reading: Mapping[str, Any]) -> _Gather:
    """Sums the sufficient statistics over each partition's batches, then over the partitions."""

    def gather(request: list[float]) -> list[float]:
        def answer_partition(batches: Iterator[Any]) -> Iterator[Any]:
            answers = []
            for batch in batches:
                if batch.num_rows:
                    answers.append(read(batch, reading, is_part=True).answer(request))
            if answers:
                yield pa.RecordBatch.from_pydict({"sums": [_summed(answers)]})

        partitions = df.mapInArrow(answer_partition, "sums array<double>").collect()
        return _summed(partition.sums for partition in partitions)

    return gather


def _polish(
    start: Model,
    sample: _engine.Claims,
    iterations: int,
    gather: _Gather,
    weights: str | None = None,
) -> tuple[Model, list[str]]:
    """Continues a fit of the sample on all the claims, and gives its warnings."""
    failures: list[BaseException] = []

    def guarded(request: list[float]) -> list[float] | None:
        try:
            return gather(request)
        except BaseException as failure:  # It is raised again once the engine has let go.
            failures.append(failure)
            return None

    try:
        engine, messages = _engine.polish(start._engine, sample, iterations, guarded, weights)
    except ValueError:
        if failures:
            raise failures[0] from None
        raise
    return Model(engine), messages


def _fit_on_executor(table: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """One segment's model file, if it can be fitted, and its messages."""
    try:
        claims = read(table, reading_part(options), is_part=True)
        # Spark already runs one task on each core.
        model, messages = search(claims, {"threads": 1, **options})
        return {"model": model.to_json(), "messages": claims.notes + messages}
    except ValueError as error:
        return {"model": None, "messages": [f"not fitted: {error}"]}


def _fit_segments(df: DataFrame, by: str, options: Mapping[str, Any]) -> dict[Any, Model]:
    def fit_group(table: Any) -> Any:
        outcome = json.dumps(_fit_on_executor(table, options))
        return pa.table({"segment": table[by].slice(0, 1), "outcome": [outcome]})

    schema = f"segment {df.schema[by].dataType.simpleString()}, outcome string"
    rows = df.groupBy(column_called(by)).applyInArrow(fit_group, schema).collect()

    models = {}
    for segment, text in rows:
        outcome = json.loads(text)
        warn(f"segment {segment}: {message}" for message in outcome["messages"])
        if outcome["model"] is not None:
            models[segment] = Model(_engine.Model.from_json(outcome["model"]))
    return models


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
    if "long" in reading or (needs_all_rows_at_once and by is None):
        raise ValueError("long needs a pivot in Spark first, and sarmanov and bootstrap need by")

    if "columns" not in reading:
        preview = _preview(df, by, reading)
        warn(preview.left_out)
        reading["columns"] = preview.columns
    if by is not None:
        return _fit_segments(df, by, {**options, **reading})

    weights = reading.get("weights")
    seed = options.get("seed", 1)
    table = weighted_sample(df, list(reading["columns"]), sample_size, seed, weights)
    sample = read(table, {**reading, "weights": WEIGHT}, is_part=True)
    warn(f"in the sample, {note}" for note in sample.notes)

    start, _ = search(sample, options)
    model, messages = _polish(start, sample, iterations, _gatherer(df, reading), weights)
    warn(messages)
    return model
