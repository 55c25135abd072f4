"""A Spark frame as batches of rows that the engine can read."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark import TaskContext
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as sql

Answer = TypeVar("Answer")
Integers = NDArray[np.int64]

# Each row gets the hash of its cells, by which it is known in whatever order a pass finds it.
_KEY = "key"

# The types that can hold an amount, a flag, a date or a label.
_PLAIN_TYPES = (
    types.NumericType,
    types.StringType,
    types.BinaryType,
    types.BooleanType,
    types.DateType,
    types.TimestampType,
    types.TimestampNTZType,
)


@dataclass
class Batch:
    """Some consecutive rows."""

    # With the names that the user knows.
    table: Any
    # The number of each row in the whole frame, from one.
    numbers: Integers
    keys: Integers

    @staticmethod
    def joined(batches: Sequence[Batch]) -> Batch:
        """The rows of all, in the order of their numbers."""
        whole = Batch(
            pa.concat_tables([batch.table for batch in batches]),
            np.concatenate([batch.numbers for batch in batches]),
            np.concatenate([batch.keys for batch in batches]),
        )
        return whole.take(np.argsort(whole.numbers, kind="stable"))

    def take(self, places: Any) -> Batch:
        places = np.asarray(places, dtype=np.int64)
        return Batch(self.table.take(places), self.numbers[places], self.keys[places])

    def without(self, keys: Sequence[int]) -> Batch:
        return self.take(np.flatnonzero(~np.isin(self.keys, keys))) if keys else self


@dataclass(frozen=True)
class Rows:
    """A frame whose columns are renamed by their places.

    Spark takes a dot in a name for a nested field and has its own rule for case. So it never sees
    the names, and the engine matches them as it does for a local frame.
    """

    df: DataFrame
    names: list[str]
    count: int
    # How many rows come before each partition. A row's number names it in messages and seeds its
    # draws, and nothing is lost if a pass has other partitions.
    offsets: dict[int, int] = field(default_factory=dict)
    # The keys of the rows that are totals.
    left_out: tuple[int, ...] = ()

    @staticmethod
    def of(df: DataFrame) -> Rows:
        """The columns of `df` that hold one value in each row."""
        plain = plain_places(df)
        if not plain:
            raise ValueError("the frame has no column of numbers or text; select the amounts")
        renamed = df.toDF(*(f"given{place}" for place in range(len(df.columns))))
        cells = [sql.col(f"given{place}") for place in plain]
        kept = [cell.alias(f"c{place}") for place, cell in enumerate(cells)]
        keyed = renamed.select(*kept, sql.xxhash64(*cells).alias(_KEY))

        return Rows(keyed, [df.columns[place] for place in plain], df.count())

    def numbered(self) -> Rows:
        """The same rows, numbered on from one partition to the next."""

        # Spark's own `spark_partition_id` is zero throughout a frame that the driver holds.
        def size(batches: Iterable[Batch]) -> tuple[int, int]:
            return _partition(), sum(len(batch.numbers) for batch in batches)

        sizes = dict(self.ask(size))
        offsets = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
        return replace(self, offsets=offsets)

    def only(self, places: Sequence[int]) -> Rows:
        """The same rows with only these columns, so that a pass moves no others."""
        kept = [self.column(place).alias(f"c{new}") for new, place in enumerate(places)]
        names = [self.names[place] for place in places]
        return replace(self, df=self.df.select(*kept, _KEY), names=names)

    def column(self, place: int) -> Column:
        return sql.col(f"c{place}")

    def claims(self) -> DataFrame:
        """The frame without its totals."""
        return self.df.where(~sql.col(_KEY).isin(*self.left_out)) if self.left_out else self.df

    def collected(self) -> Any:
        """All the rows as one Arrow table."""
        return named(self.df.toArrow(), self.names)

    def ask(self, question: Callable[[Iterable[Batch]], Answer]) -> list[Answer]:
        """The answer of each partition that has rows, in their order.

        The answers are results and no side effects, so a task that is retried counts once.
        """
        names, offsets, left_out = self.names, self.offsets, self.left_out

        def answer_partition(batches: Iterator[Any]) -> Iterator[Any]:
            partition = _partition()
            own = _numbered(batches, names, offsets.get(partition, 0), left_out)
            if (first := next(own, None)) is None:
                return
            try:
                answer: Answer | ValueError = question(chain([first], own))
            except ValueError as error:  # A fault in the claims, which no retry would mend.
                answer = error
            yield pa.record_batch({"partition": [partition], "answer": [pickle.dumps(answer)]})

        found = self.df.mapInArrow(answer_partition, "partition long, answer binary").collect()
        answers = [pickle.loads(row.answer) for row in sorted(found)]
        for answer in answers:
            if isinstance(answer, ValueError):
                raise answer
        return answers


def plain_places(df: DataFrame) -> list[int]:
    """The places of the columns that hold one value in each row."""
    kinds = [column.dataType for column in df.schema.fields]
    return [place for place, kind in enumerate(kinds) if isinstance(kind, _PLAIN_TYPES)]


def named(table: Any, names: list[str]) -> Any:
    """The columns of a renamed frame's table under their own names."""
    return table.select(range(len(names))).rename_columns(names)


def _partition() -> int:
    context = TaskContext.get()
    return context.partitionId() if context else 0


def _numbered(
    batches: Iterator[Any], names: list[str], offset: int, left_out: Sequence[int]
) -> Iterator[Batch]:
    for arrow_batch in batches:
        table = pa.Table.from_batches([arrow_batch])
        numbers = offset + 1 + np.arange(len(table))
        offset += len(table)
        batch = Batch(named(table, names), numbers, table[_KEY].to_numpy()).without(left_out)
        if len(batch.numbers):
            yield batch


def uniforms(numbers: Integers, seed: int) -> NDArray[np.float64]:
    """A random number for each row, which depends on nothing but its number and the seed.

    This is the SplitMix64 generator, whose n-th output needs none of the earlier ones.
    """
    state = np.uint64(seed % 2**64) + numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray((state ^ (state >> np.uint64(31))) / 2.0**64)
