import os
import sys

import erlangmix
import erlangmix.spark
import numpy as np
import pandas as pd
import pytest
from erlangmix._bridge import read
from pyspark.sql import SparkSession

READING = {"columns": ["X", "Y"], "censored": {"Y": "Capped"}}


@pytest.fixture(scope="module")
def spark():
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    builder = SparkSession.builder.master("local[2]").config(map=settings)
    with builder.getOrCreate() as session:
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
    distributed, _ = erlangmix.spark._polish(
        start, claims, 1, erlangmix.spark._gatherer(df, READING)
    )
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
    distributed = erlangmix.spark.fit(spark.createDataFrame(frame).cache(), **options)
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
