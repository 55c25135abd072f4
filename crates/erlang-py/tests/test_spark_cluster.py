"""Executors in processes of their own, which share nothing with the driver."""

import os

import erlangmix
import erlangmix.spark
import pandas as pd
import pyspark
import pytest
from spark_session import session_on

OPTIONS = {"sample_size": 1000, "iterations": 2, "scale": "mixed", "drop_invalid": True}


@pytest.mark.filterwarnings("ignore::erlangmix.ErlangmixWarning")
def test_tasks_that_fail_once_change_nothing(random, tmp_path, monkeypatch):
    losses = random.lognormal(7, 1, 6000).round(2)
    losses[::60] *= -1
    frame = pd.DataFrame({"Loss": losses})

    def fail_once(batches):
        yield from batches
        task = pyspark.TaskContext.get()
        if task.partitionId() == 1 and task.attemptNumber() == 0:
            (tmp_path / f"stage {task.stageId()}").touch()
            raise RuntimeError("the first attempt fails, after all its rows")

    monkeypatch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
    monkeypatch.setenv("SPARK_SCALA_VERSION", "2.13")
    monkeypatch.setenv("SPARK_WORKER_DIR", str(tmp_path / "work"))
    with session_on("local-cluster[2,1,1024]") as spark:
        steady = spark.createDataFrame(frame).repartition(2).localCheckpoint()
        expected = erlangmix.spark.fit(steady, **OPTIONS)
        model = erlangmix.spark.fit(steady.mapInArrow(fail_once, steady.schema), **OPTIONS)

    assert len(list(tmp_path.glob("stage *"))) > 5
    assert model.to_json() == expected.to_json()
    assert (model.record["rows"], model.record["input"]["dropped_rows"]) == (5900, 100)
    local = erlangmix.fit(frame, scale="mixed", drop_invalid=True)
    assert model.mean() == pytest.approx(local.mean(), rel=0.02)
