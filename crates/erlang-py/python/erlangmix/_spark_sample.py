"""A sample of a Spark frame that stands for all its rows.

A row is kept with a chance in proportion to its claims, and weighted by their number over that
chance. The extremes of each column decide the tails, so they are all kept. So is a row of each
level of each rating factor.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from . import _engine
from ._bridge import read
from ._frames import Floats
from ._spark_reading import Plan
from ._spark_rows import Batch, Integers, Rows, uniforms

# The column that the sample gains.
_WEIGHT = "erlangmix_weight"

# The columns' largest amounts together take one row in this many, and so do their smallest.
_ROWS_PER_EXTREME = 10
# A factor with more levels than this is an id, and the others need not be in the sample.
_MOST_LEVELS = 10_000
# As many as the reader shows.
_FAULTS_KEPT = 5


@dataclass
class Census:
    """What all the rows of a frame, or of a part of it, come to."""

    claims: float
    dropped_rows: int
    first_faults: list[str]
    # For each amount and then for each negated, the largest values, falling, and their rows.
    ends: list[tuple[Floats, Integers]]
    # By rating factor and level, the first row that has it.
    first_rows: dict[int, dict[str, int]]

    @staticmethod
    def of(rows: Rows, plan: Plan, sample_size: int) -> Census:
        kept = max(2, sample_size // (_ROWS_PER_EXTREME * len(plan.options["columns"])))

        def of_batch(batch: Batch) -> Census:
            claims = plan.read(batch)
            numbers, weights, signed = _parts(claims)
            ends = [_largest(values, numbers, kept) for values in signed]
            first_rows = _by_factor(claims.first_rows(_MOST_LEVELS))
            return Census(math.fsum(weights), *claims.faults(), ends, first_rows)

        def of_partition(batches: Iterable[Batch]) -> Census:
            return Census._summed([of_batch(batch) for batch in batches], kept)

        return Census._summed(rows.ask(of_partition), kept)

    @staticmethod
    def _summed(parts: Sequence[Census], kept: int) -> Census:
        ends = []
        for own_ends in zip(*(part.ends for part in parts), strict=True):
            values, numbers = zip(*own_ends, strict=True)
            ends.append(_largest(np.concatenate(values), np.concatenate(numbers), kept))
        return Census(
            math.fsum(part.claims for part in parts),
            sum(part.dropped_rows for part in parts),
            [fault for part in parts for fault in part.first_faults][:_FAULTS_KEPT],
            ends,
            _by_factor(
                (factor, level, row)
                for part in parts
                for factor, rows in part.first_rows.items()
                for level, row in rows.items()
            ),
        )


def _by_factor(first_rows: Iterable[tuple[int, str, int]]) -> dict[int, dict[str, int]]:
    by_factor: dict[int, dict[str, int]] = {}
    for factor, level, row in first_rows:
        levels = by_factor.setdefault(factor, {})
        if len(levels) < _MOST_LEVELS:
            levels.setdefault(level, row)
    return by_factor


def _parts(claims: _engine.Claims) -> tuple[Integers, Floats, list[Floats]]:
    """The claims' row numbers, their weights, and each amount as it is and negated."""
    numbers, weights, *amounts = claims.table().T
    return numbers.astype(np.int64), weights, amounts + [-amount for amount in amounts]


def _largest(values: Floats, numbers: Integers, kept: int) -> tuple[Floats, Integers]:
    places = np.argsort(-values, kind="stable")[:kept]
    places = places[~np.isnan(values[places])]
    return values[places], numbers[places]


def weighted_sample(rows: Rows, plan: Plan, census: Census, size: int, seed: int) -> _engine.Claims:
    """About `size` rows, weighted to stand for all."""
    claims = census.claims
    # A row is extreme if it is beyond the last value kept. Where an end is all tied, as zeros
    # are, none is, so the outermost row is named too.
    edges = [values[-1] if len(values) else np.inf for values, _ in census.ends]
    needed_rows = [numbers[0] for _, numbers in census.ends if len(numbers)]
    needed_rows += [row for levels in census.first_rows.values() for row in levels.values()]

    def draw(batches: Iterable[Batch]) -> list[Batch]:
        drawn = []
        for batch in batches:
            numbers, weights, signed = _parts(plan.read(batch))
            chances = np.minimum(1.0, weights * size / claims)
            chances[np.isin(numbers, needed_rows)] = 1.0
            for values, edge in zip(signed, edges, strict=True):
                chances[values > edge] = 1.0

            is_drawn = uniforms(numbers, seed) < chances
            own = batch.take(np.searchsorted(batch.numbers, numbers[is_drawn]))
            own_weights = pa.array(weights[is_drawn] / chances[is_drawn])
            own.table = own.table.append_column(_WEIGHT, own_weights)
            drawn.append(own)
        return drawn

    sample = Batch.joined([batch for partition in rows.ask(draw) for batch in partition])
    options = {**plan.options, "weights": _WEIGHT}
    return read(sample.table, options, extent=plan.extent(sample.numbers, is_fitted=True))
