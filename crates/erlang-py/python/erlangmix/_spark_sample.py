"""A sample of a Spark frame that stands for all its rows.

A row is kept with a chance in proportion to its claims, and weighted by their number over that
chance. The extremes of each column decide the tails, so they are all kept.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql

# The column that the sample gains.
WEIGHT = "erlangmix_weight"

# The columns' largest amounts together take one row in this many, and so do their smallest.
_ROWS_PER_EXTREME = 10


@dataclass
class _Extremes:
    """The rows at both ends of each column."""

    is_extreme: Column
    # Where an end is all tied, as zeros are, no row lies beyond it. One of them must still be seen.
    tied_rows: list[Any]


def column_called(name: str) -> Column:
    """Quoted, since Spark would take a dot in the name for a nested field."""
    escaped = name.replace("`", "``")
    return sql.col(f"`{escaped}`")


def weighted_sample(
    df: DataFrame, columns: list[str], size: int, seed: int, weights: str | None
) -> Any:
    """About `size` rows as an Arrow table, with their weights in the column `WEIGHT`."""
    weight = sql.lit(1.0) if weights is None else column_called(weights).cast("double")
    rows, claims = df.agg(sql.count("*"), sql.sum(weight)).collect()[0]

    chance = sql.lit(1.0)
    tied_rows = []
    if rows > size:
        rows_at_each_end = max(1, size // (_ROWS_PER_EXTREME * len(columns)))
        extremes = _extremes(df, columns, rows_at_each_end)
        tied_rows = extremes.tied_rows

        # A row with a negative weight is kept so that the reader can refuse it.
        is_certain = extremes.is_extreme | (weight <= 0)
        in_proportion = sql.least(sql.lit(1.0), weight * size / claims)
        chance = sql.when(is_certain, 1.0).otherwise(in_proportion)

    chosen = df.where(sql.rand(seed) < chance)
    sample = chosen.withColumn(WEIGHT, sql.try_divide(weight, chance)).toArrow()

    tables = [sample]
    for row in tied_rows:
        tables.append(row.append_column(WEIGHT, pa.array([1.0])).cast(sample.schema))
    return pa.concat_tables(tables)


def _extremes(df: DataFrame, columns: list[str], rows_at_each_end: int) -> _Extremes:
    extremes = _Extremes(is_extreme=sql.lit(False), tied_rows=[])
    for name in columns:
        # An amount that is only known to lie in an interval has no column of its own.
        if name not in df.columns:
            continue

        amount = column_called(name)
        known = df.where(amount.isNotNull() & ~sql.isnan(amount))
        largest = known.orderBy(amount.desc()).limit(rows_at_each_end).toArrow()
        smallest = known.orderBy(amount.asc()).limit(rows_at_each_end).toArrow()
        if len(largest) == 0:
            continue

        extremes.is_extreme |= amount > largest[name][-1].as_py()
        extremes.is_extreme |= amount < smallest[name][-1].as_py()
        for end in (largest, smallest):
            if end[name][0] == end[name][-1]:
                extremes.tied_rows.append(end.slice(0, 1))
    return extremes
