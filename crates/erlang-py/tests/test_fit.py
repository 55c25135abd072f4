import _thread
import json
import signal
import subprocess
import sys
import threading
import time

import erlangmix
import jsonschema
import numpy as np
import pandas as pd
import polars as pl
import pytest
from erlangmix.sklearn import ErlangMixture
from sklearn.model_selection import GridSearchCV, cross_val_score


def components(model):
    return json.loads(model.to_json())["components"]


def test_each_column_has_its_own_tail_and_moments():
    random = np.random.default_rng(1)
    claims = {"Heavy": 1000 * random.pareto(1.5, 4000), "Light": random.gamma(3, 100, 4000)}
    model = erlangmix.fit(claims, scale="factor")
    assert model.tails == {
        "Heavy": {"kind": "pareto", "index": pytest.approx(1.5, rel=0.15)},
        "Light": {"kind": "exponential"},
    }
    assert np.diag(model.cov()) == pytest.approx([np.inf, 3 * 100**2], rel=0.1)


def test_every_kind_of_data_gives_the_command_lines_model(data, command, tmp_path):
    path = data / "loss-alae.csv"
    command(path, "--censored", "Loss=Censored", "--no-report", "--out", tmp_path)
    expected = components(erlangmix.load(tmp_path / "model.json"))
    frame = pd.read_csv(path)
    for source in (
        path,
        str(path),
        frame,
        frame.convert_dtypes(),
        frame.astype(object),
        pl.read_csv(path),
    ):
        assert components(erlangmix.fit(source, censored={"Loss": "Censored"})) == expected
    assert components(erlangmix.fit(frame.to_numpy(), censored={"X1": "X3"})) == expected


def test_decisions_are_warnings_and_faults_are_exceptions(data):
    with pytest.warns(erlangmix.ErlangmixWarning, match="left out the column (Date|Total)"):
        model = erlangmix.fit(
            pd.read_csv(data / "danish-fire.csv", parse_dates=["Date"]), components=1
        )
    assert model.columns == ["Building", "Contents", "Profits"]
    with pytest.raises(ValueError, match="row 2, column X1"):
        erlangmix.fit([1.5, -2, 3, 4, 5, 6])
    with pytest.raises(OSError, match="no such file"):
        erlangmix.load(data / "absent.json")
    with pytest.raises(TypeError, match="colums"):
        erlangmix.fit([1.5, 2, 3, 4, 5], colums=["A"])
    with pytest.raises(ValueError, match="per-line"):
        erlangmix.fit([1.5, 2, 3, 4, 5], scale="wide")


def test_segments_are_fitted_apart(lives):
    frame = pd.DataFrame(
        {"Region": ["north", "south"] * 100 + ["tiny"], "Loss": lives.rvs(201, 1)[:, 0]}
    )
    with pytest.warns(erlangmix.ErlangmixWarning, match="segment tiny: not fitted"):
        models = erlangmix.fit_by(frame, "Region")
    assert components(models["south"]) == components(erlangmix.fit(frame.Loss[1::2]))


def test_the_model_file_records_the_same_settings_as_the_command(data, command, tmp_path):
    path = data / "loss-alae.csv"
    flags = """--columns Loss,ALAE --censored Loss=Censored --limit ALAE=200000 --drop-invalid
        --truncated-below Loss=5 --blank zero --header 1 --delimiter , --decimal point
        --encoding utf-8 --scale per-line --components 2 --criterion aic --effort quick
        --no-tail-weight --max-iterations 500 --bootstrap 2 --seed 7 --threads 1"""
    keywords = {
        "columns": ["Loss", "ALAE"],
        "censored": {"Loss": "Censored"},
        "limit": {"ALAE": 200_000},
        "drop_invalid": True,
        "truncated_below": {"Loss": 5},
        "blank": "zero",
        "header": 1,
        "delimiter": "comma",
        "decimal": "point",
        "encoding": "utf-8",
        "scale": "per-line",
        "components": 2,
        "criterion": "aic",
        "effort": "quick",
        "no_tail_weight": True,
        "max_iterations": 500,
        "bootstrap": 2,
        "seed": 7,
    }
    command(path, *flags.split(), "--no-report", "--out", tmp_path)
    of_command = json.loads((tmp_path / "model.json").read_text())
    with pytest.warns(erlangmix.ErlangmixWarning, match="Loss was truncated"):
        of_python = json.loads(erlangmix.fit(path, threads=2, **keywords).to_json())

    assert of_python["fit"]["input"]["settings"] == keywords
    # The options as typed are all that differs, down to the order of the keys.
    for document in (of_command, of_python):
        del document["fit"]["input"]["options"]
    assert json.dumps(of_python) == json.dumps(of_command)


def test_defaults_are_not_recorded(lives):
    frame = pd.DataFrame({"Loss": lives.rvs(100, 1)[:, 0]})
    model = erlangmix.fit(frame, scale="auto", seed=1, effort="normal", blank="missing")
    assert "settings" not in model.record["input"]


def is_busy():
    before = time.process_time()
    time.sleep(0.2)
    return time.process_time() - before > 0.01


LONG_JOBS = {
    "fit": lambda frame: erlangmix.fit(frame, effort="thorough", threads=1),
    "sarmanov": lambda frame: erlangmix.fit(frame, effort="thorough", sarmanov="fgm", threads=1),
    "segments": lambda frame: erlangmix.fit_by(frame.assign(S="a"), "S", effort="thorough"),
    "bootstrap": lambda frame: erlangmix.fit(frame[:300], components=1, bootstrap=100_000),
}


@pytest.mark.parametrize("job", LONG_JOBS)
def test_a_long_job_releases_the_gil_and_stops_on_ctrl_c(job):
    amounts = np.random.default_rng(1).lognormal(size=(30_000, 12)).cumprod(axis=1)
    frame = pd.DataFrame(amounts).add_prefix("Line ")
    # A job in the background starts with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1.0, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        LONG_JOBS[job](frame)

    # The work itself must end too, and not only the call.
    deadline = time.monotonic() + 60
    while is_busy():
        assert time.monotonic() < deadline


def test_the_estimator_works_in_model_selection(lives):
    amounts = lives.rvs(600, 1)
    search = GridSearchCV(ErlangMixture(scale="common"), {"n_components": [1, 3]}, cv=3).fit(
        amounts
    )
    best = search.best_estimator_
    assert search.best_params_ == {"n_components": 3}
    assert best.bic(amounts) == pytest.approx(best.model_.record["bic"])
    assert best.score_samples(amounts) == pytest.approx(best.model_.logpdf(amounts))
    assert best.sample(5).shape == (5, 3)
    scores = cross_val_score(ErlangMixture(), pd.DataFrame(amounts, columns=list("abc")), cv=3)
    assert scores.mean() == pytest.approx(lives.logpdf(amounts).mean(), abs=0.1)


def test_scikit_learn_and_spark_stay_optional():
    optional = {"sklearn", "pandas", "pyspark"}
    code = f"import sys, erlangmix; sys.exit(len({optional} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_model_files_follow_the_schema(data, lives):
    schema = json.loads((data.parent / "docs/model.schema.json").read_text())
    fitted = json.loads(erlangmix.fit(lives.rvs(200, 1), scale="mixed", bootstrap=2).to_json())
    for document in [
        fitted,
        *(json.loads(path.read_text()) for path in (data / "models").iterdir()),
    ]:
        jsonschema.validate(document, schema)
    fitted["components"][0]["shapes"][0] = 0
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(fitted, schema)


def test_claims_listed_only_when_their_total_is_large():
    every = np.random.default_rng(7).gamma([2, 3], [500, 200], (8000, 2))
    seen = pd.DataFrame(every[every.sum(1) > 1500], columns=["A", "B"])
    with pytest.warns(erlangmix.ErlangmixWarning, match=r"truncated_below=.*A\+B.*1500"):
        erlangmix.fit(seen, components=1)
    with pytest.warns(erlangmix.ErlangmixWarning, match=r"A\+B was truncated"):
        model = erlangmix.fit(seen, truncated_below={"A+B": 1500})

    assert model.price()["mean"] == pytest.approx(seen.sum(axis=1).mean(), rel=0.01)
    assert model.price(ground_up=True)["mean"] == pytest.approx(1600, rel=0.1)
    assert model.check(seen)["verdict"]["fits"] == ["A", "B", "total", "joint"]
