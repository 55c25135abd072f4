"""Deciding once, from all partitions, how a Spark frame is read."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _engine
from ._bridge import Extent, checked, encoded, read
from ._frames import Columns, columns_of_frame
from ._spark_rows import Batch, Rows, uniforms

# Enough rows to tell amounts from ids, ages and limits, and few enough to fetch at once.
_EXCERPT_ROWS = 10_000
# Which columns are amounts must not depend on the seed of the fit.
_EXCERPT_SEED = 0


@dataclass(frozen=True)
class Plan:
    """How every part of a frame is read."""

    # The user's options, with the amounts named.
    options: Mapping[str, Any]
    # The engine's decimal marks and placeholders.
    conventions: Any

    def extent(self, row_numbers: Iterable[int] = (), *, is_fitted: bool = False) -> Extent:
        """Rows that are fitted get the reader's warnings, which the others would only repeat."""
        part = {"conventions": self.conventions, "row_numbers": row_numbers, "warns": is_fitted}
        return {"part": part}

    def read(self, batch: Batch) -> _engine.Claims:
        """Invalid rows are dropped here, and judged once all are counted."""
        options = {**self.options, "drop_invalid": True}
        return read(batch.table, options, extent=self.extent(batch.numbers))


def plan_reading(rows: Rows, options: Mapping[str, Any]) -> tuple[Plan, Rows, list[str]]:
    """The plan, the rows of claims with only the columns in use, and the reader's notes."""
    rows = rows.numbered()
    excerpt = _excerpt(rows)
    plan, notes = _plan_from(excerpt, options)

    keys, notes_on_totals = _totals(rows, plan)
    if keys:
        # A total is larger than any placeholder that it includes, and so hides it.
        plan, notes = _plan_from(excerpt.without(keys), options)

    in_use = _engine.columns_in_use(rows.names, encoded(checked(plan.options)))
    return plan, replace(rows.only(in_use), left_out=keys), notes + notes_on_totals


def _plan_from(excerpt: Batch, options: Mapping[str, Any]) -> tuple[Plan, list[str]]:
    extent: Extent = {"excerpt": {"row_numbers": excerpt.numbers}}
    claims = read(excerpt.table, {**options, "drop_invalid": True}, extent=extent)
    plan = Plan({**options, "columns": claims.columns}, json.loads(claims.conventions()))
    return plan, claims.notes_on_columns


def _columns(batch: Batch) -> Columns:
    return columns_of_frame(batch.table) or []


def _telling(batch: Batch) -> Batch:
    return batch.take(_engine.telling_rows(_columns(batch)))


def _excerpt(rows: Rows) -> Batch:
    """A sample of the rows, with those that it might miss though they decide how all are read."""
    chance = _EXCERPT_ROWS / rows.count

    def survey(batches: Iterable[Batch]) -> tuple[Batch, Batch]:
        sampled, telling = [], []
        for batch in batches:
            is_sampled = uniforms(batch.numbers, _EXCERPT_SEED) < chance
            sampled.append(batch.take(np.flatnonzero(is_sampled)))
            telling.append(_telling(batch.take(np.flatnonzero(~is_sampled))))
        return Batch.joined(sampled), _telling(Batch.joined(telling))

    sampled, telling = zip(*rows.ask(survey), strict=True)
    return Batch.joined([*sampled, _telling(Batch.joined(telling))])


def _totals(rows: Rows, plan: Plan) -> tuple[tuple[int, ...], list[str]]:
    """The keys of the rows that are totals, and a note on them."""
    options, extent = encoded(checked(plan.options)), encoded(plan.extent())

    def outlines(batches: Iterable[Batch]) -> list[tuple[str, Any, Any]]:
        found = []
        for batch in batches:
            outline, places = _engine.outline(_columns(batch), options, extent)
            found.append((outline, batch.numbers[places], batch.keys[places]))
        return found

    parts = [part for partition in rows.ask(outlines) for part in partition]
    texts, numbers, keys = zip(*parts, strict=True)
    places, note = _engine.totals(list(texts), np.concatenate(numbers).tolist())
    return tuple(np.concatenate(keys)[places].tolist()), [note] if note else []
