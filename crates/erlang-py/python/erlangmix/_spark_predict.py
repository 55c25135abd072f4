"""Figures for each row of a Spark frame, worked out where the rows lie."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, types

from ._bridge import Extent, warn
from ._model import Model
from ._rating import predictions, read_risks
from ._spark_rows import plain_places

# Enough rows to show a decimal mark and the order of days and months.
_EXCERPT_ROWS = 10_000


def predict(model: Model, df: DataFrame, **options: Any) -> DataFrame:
    """`df` with the columns of `Model.predict`, which takes the same keywords, after its own.

    Only the first rows are looked at now. They decide how all are read, and give the warnings.
    An invalid row fails the job that reads it, unless `drop_invalid` leaves it out.
    """
    places = plain_places(df)
    names = [df.columns[place] for place in places]
    # Spark takes a dot in a name for a nested field.
    renamed = df.toDF(*(f"c{place}" for place in range(len(df.columns))))

    def risks_in(table: Any) -> Any:
        return table.select(places).rename_columns(names)

    excerpt = risks_in(renamed.limit(_EXCERPT_ROWS).toArrow())
    first_risks, _ = read_risks(model._engine, excerpt, options)
    extent: Extent = {"risks": {"conventions": json.loads(first_risks.conventions())}}
    of_first_row, messages = predictions(model._engine, excerpt.slice(0, 1), options, extent)
    warn(dict.fromkeys(first_risks.notes + messages))
    added = [name for name in of_first_row if name != "row"]
    if taken := {name.casefold() for name in df.columns} & {name.casefold() for name in added}:
        raise ValueError(f"the frame already has {', '.join(sorted(taken))}; rename or drop it")

    def of_partition(batches: Iterator[Any]) -> Iterator[Any]:
        for batch in batches:
            table = pa.Table.from_batches([batch])
            figures, _ = predictions(model._engine, risks_in(table), options, extent)
            table = table.take(figures["row"] - 1)
            for place, name in enumerate(added):
                cells = pa.array(np.ascontiguousarray(figures[name]), from_pandas=True)
                table = table.append_column(f"figure{place}", cells)
            yield from table.to_batches()

    fields = [
        types.StructField(f"figure{place}", types.DoubleType()) for place in range(len(added))
    ]
    schema = types.StructType([*renamed.schema.fields, *fields])
    return renamed.mapInArrow(of_partition, schema).toDF(*df.columns, *added)
