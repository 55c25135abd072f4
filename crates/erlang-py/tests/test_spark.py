import decimal
import re

import erlangmix
import erlangmix.spark
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from erlangmix._bridge import read
from erlangmix._spark_reading import plan_reading
from erlangmix._spark_rows import Rows
from pyspark.sql.functions import expr
from spark_session import session_on

READING = {"columns": ["X", "Y"], "censored": {"Y": "Capped"}}

# More rows than the excerpt from which the reading is decided, and a fit of few passes.
MANY = 30_000
BRIEF = {"sample_size": 500, "iterations": 1, "scale": "per-component", "components": 1}


@pytest.fixture(scope="module")
def spark():
    with session_on("local[2]") as session:
        yield session


@pytest.fixture(scope="module")
def frame(lives):
    x, y, _ = lives.rvs(6000, 1).T
    return pd.DataFrame(
        {"X": x, "Y": np.minimum(y, 10), "Capped": y > 10, "Region": ["north", "south"] * 3000}
    )


def parameters(model):
    return np.concatenate(
        [[part["weight"], *part["scales"]] for part in model.record["fitted_components"]]
    )


def test_one_distributed_step_equals_the_local_one(spark, frame):
    df = spark.createDataFrame(frame).repartition(5, "Region").cache()
    assert 0 in df.rdd.glom().map(len).collect()
    start = erlangmix.fit(frame[:300], components=2, scale="mixed", **READING)
    claims = read(frame, READING)
    local, _ = erlangmix.spark._polish(start, claims, 1, claims.answer)
    plan, rows, _ = plan_reading(Rows.of(df), READING)
    gather = erlangmix.spark._gatherer(rows, plan)
    distributed, _ = erlangmix.spark._polish(start, claims, 1, gather)
    assert parameters(distributed) == pytest.approx(parameters(local), rel=1e-9)
    assert distributed.record["log_likelihood"] == pytest.approx(
        local.record["log_likelihood"], rel=1e-9
    )
    assert parameters(local) != pytest.approx(parameters(start), rel=1e-3)


@pytest.mark.filterwarnings("ignore:left out")
def test_a_fit_from_a_sample_ends_near_the_local_fit(spark, frame):
    model = erlangmix.spark.fit(
        spark.createDataFrame(frame).cache(), sample_size=1500, censored={"Y": "Capped"}
    )
    assert (model.record["rows"], model.record["largest"][0]) == (6000, frame.X.max())
    assert model.record["log_likelihood"] == pytest.approx(
        model.check(frame, **READING)["log_likelihood"], rel=1e-7
    )
    assert model.record["input"]["settings"] == READING
    assert model.record["bic"] == pytest.approx(
        erlangmix.fit(frame, **READING).record["bic"], abs=20
    )


def test_segments_are_fitted_on_the_executors(spark, frame):
    models = erlangmix.spark.fit(spark.createDataFrame(frame), by="Region", **READING)
    assert sorted(models) == ["north", "south"]
    assert parameters(models["north"]) == pytest.approx(
        parameters(erlangmix.fit(frame[::2], **READING))
    )


@pytest.mark.parametrize("scale", ["factor", "mixed"])
def test_distributed_passes_keep_the_tail_weighting(spark, scale):
    frame = pd.DataFrame({"Loss": np.random.default_rng(1).lognormal(8, 1.5, 3000)})
    options = {"scale": scale, "components": 1}
    local = erlangmix.fit(frame, **options)
    distributed = erlangmix.spark.fit(
        spark.createDataFrame(frame).cache(), sample_size=2999, **options
    )
    assert distributed.record["tail_weighted"]
    assert distributed.tails["Loss"]["kind"] == local.tails["Loss"]["kind"]
    assert distributed.mean() == pytest.approx(local.mean(), rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*was truncated")
def test_partitions_allow_for_a_floor_on_the_sum(spark, frame):
    seen = frame.loc[frame.X + frame.Y > 8, ["X", "Y"]]
    options = {"truncated_below": {"X+Y": 8}, "scale": "per-component", "components": 1}
    model = erlangmix.spark.fit(spark.createDataFrame(seen), sample_size=1000, **options)
    local = model.check(seen)["log_likelihood"]
    assert model.record["log_likelihood"] == pytest.approx(local, rel=1e-7)


def assert_as_local(spark, frame, **options):
    """Fits `frame` in Spark and locally, and returns the first."""
    with pytest.warns() as said:
        model = erlangmix.spark.fit(spark.createDataFrame(frame).cache(), **BRIEF, **options)
        local = erlangmix.fit(frame, scale="per-component", components=1, **options)
    assert model.columns == local.columns
    for figure in ("rows", "largest", "largest_total"):
        assert model.record[figure] == local.record[figure]
    assert model.record["input"].get("dropped_rows") == local.record["input"].get("dropped_rows")
    return model, [str(warning.message) for warning in said]


def test_a_small_frame_gives_the_local_model(spark, amounts):
    frame = pd.DataFrame({"Loss": amounts})
    model = erlangmix.spark.fit(spark.createDataFrame(frame))
    assert model.to_json() == erlangmix.fit(frame).to_json()


def test_an_extract_is_read_as_it_is_locally(spark, random):
    own = random.gamma(3, 100, MANY).round(2)
    own[[701, 12_345]] = 5e6, 99_999_999
    own[100::100] *= -1
    late = np.r_[np.zeros(MANY - 30), random.gamma(2, 500, 30)]
    frame = pd.DataFrame(
        {
            "Region": "north",
            "Ref": random.permutation(MANY),
            "Age": random.integers(18, 85, MANY),
            "own.loss": own,
            "Cyber": late,
        }
    )
    total = frame.iloc[:1].assign(Region="all", Cyber=late.sum(), **{"own.loss": own.sum()})
    frame = pd.concat([total, frame]).astype({"own.loss": str})

    model, said = assert_as_local(spark, frame, drop_invalid=True)
    assert model.columns == ["own.loss", "Cyber"]
    assert model.record["input"]["dropped_rows"] == 300
    assert said.count("left out row 1: a total, not a claim") == 2

    with pytest.raises(ValueError, match=r"300 rows cannot be modelled:\n  row 102, column own"):
        erlangmix.spark.fit(spark.createDataFrame(frame), **BRIEF)


def test_partitions_of_a_frame_that_the_driver_holds_are_told_apart(spark, random):
    losses = np.r_[random.gamma(2, 1000, 1499).round(2), 9_999_999]
    df = spark.createDataFrame(pa.table({"Loss": losses})).withColumn("Lag", expr("interval 1 day"))
    with pytest.raises(ValueError, match="row 1500, column Loss: 9999999"):
        erlangmix.spark.fit(df, **BRIEF)


def test_one_cell_settles_the_decimal_mark_of_every_partition(spark, random):
    cells = [f"{amount:,}".replace(",", ".") for amount in random.integers(1000, 900_000, MANY)]
    cells[23_456] = "950,5"
    model, _ = assert_as_local(spark, pd.DataFrame({"Loss": cells}), columns=["loss"])
    assert model.record["largest"][0] > 800_000


def test_subtotals_are_found_across_partitions(spark, random):
    groups = []
    for name in ("north", "south", "west"):
        losses = random.gamma(3, 100, MANY // 3).round(2)
        groups.append(pd.DataFrame({"Region": name, "Loss": losses}))
        groups.append(pd.DataFrame({"Region": [f"Total {name}"], "Loss": [losses.sum()]}))
    model, _ = assert_as_local(spark, pd.concat(groups))
    assert model.record["rows"] == MANY


def test_weights_in_text_are_read_under_ansi_mode(spark, random):
    assert spark.conf.get("spark.sql.ansi.enabled") == "true"
    counts = ["1,200", "n/k", "2.0", *["3"] * 1997]
    frame = pd.DataFrame({"Loss": random.gamma(3, 100, 2000), "N": counts})
    model, _ = assert_as_local(spark, frame, weights="n", drop_invalid=True)
    assert model.record["rows"] == 1200 + 2 + 3 * 1997


@pytest.mark.filterwarnings("ignore:left out")
def test_segments_may_be_named_in_any_case_and_with_dots(spark, amounts):
    regions = ["NA", "\u00a0NA\t", "EU"] * 100
    rows = [
        (region, decimal.Decimal(f"{x:.2f}"), [1])
        for region, x in zip(regions, amounts, strict=True)
    ]
    rows.append(("Total", sum(row[1] for row in rows), []))
    df = spark.createDataFrame(rows, "`sales.Region` string, Loss decimal(12, 2), Tags array<int>")
    models = erlangmix.spark.fit(df, by="SALES.region", components=1)
    assert {name: model.record["rows"] for name, model in models.items()} == {"NA": 200, "EU": 100}


@pytest.mark.filterwarnings("ignore::erlangmix.ErlangmixWarning")
def test_the_manuals_examples_run_as_written(spark, data, tmp_path, monkeypatch):
    examples = re.findall(
        r"```python\n(.*?)```", (data.parent / "docs/python.md").read_text(), re.S
    )
    (tmp_path / "data").symlink_to(data)
    monkeypatch.chdir(tmp_path)

    names = {}
    exec("".join(examples), names)
    assert len(examples) == 3
    assert names["model"].mean() == pytest.approx(erlangmix.load("model.json").mean())
