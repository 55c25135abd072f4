import datetime
import pickle
import re

import erlangmix
import erlangmix.spark
import numpy as np
import pandas as pd
import polars as pl
import pytest
from erlangmix.sklearn import ErlangRegressor
from sklearn.utils.estimator_checks import check_estimator
from spark_session import session_on

pytestmark = pytest.mark.filterwarnings("ignore::erlangmix.ErlangmixWarning")

FACTORS = ["age", "value", "region", "cover", "date", "doors"]
OPTIONS = {"columns": ["loss"], "covariates": FACTORS}
RISK = {"age": 22, "value": 3e4, "region": "North", "cover": "full", "date": "2027-07-01"}


@pytest.fixture(scope="module")
def spark():
    with session_on("local[2]") as session:
        yield session


@pytest.fixture(scope="module")
def path(data):
    return data / "motor-simulated.csv"


@pytest.fixture(scope="module")
def book(path):
    return pd.read_csv(path, parse_dates=["date"])


@pytest.fixture(scope="module")
def model(path):
    return erlangmix.fit(path, **OPTIONS)


def test_frames_with_dates_give_the_files_model(model, book, path):
    for frame in (book, pl.read_csv(path, try_parse_dates=True)):
        assert erlangmix.fit(frame, **OPTIONS).record["rating"] == model.record["rating"]


def test_a_risk_has_the_commands_prices_and_its_own_predictions(model, command, tmp_path):
    model.save(tmp_path / "model.json")
    flags = [f"--at={name}={value}" for name, value in RISK.items()]
    expected = command("price", tmp_path / "model.json", "--level", 0.99, *flags)
    risk = pickle.loads(pickle.dumps(model)).at(RISK, date=datetime.date(2027, 7, 1))
    assert risk.price(0.99)["levels"] == expected["levels"]

    figures = model.predict(pd.DataFrame([{**RISK, "loss": 900}]), level=0.99, limit=5000)
    assert figures["tvar_0.99"] == pytest.approx([expected["levels"][0]["tvar"]])
    assert figures["log_density"] == pytest.approx([risk.logpdf(900)])
    excess = risk.total().stop_loss(5000)
    assert figures["limited_mean_5000"] == pytest.approx([expected["mean"] - excess])


def test_relativities_are_ratios_of_means_and_the_trend_is_found(model):
    table = pd.DataFrame(model.relativities).set_index(["factor", "at"])["relativity"]
    ratio = model.at(cover="fleet").mean() / model.at(cover="basic").mean()
    assert table["cover", "fleet"] / table["cover", "basic"] == pytest.approx(ratio)
    trend = model.trends["date"]["loss"]
    assert abs(trend["estimate"] - 0.05) < 3 * trend["standard_error"] < 0.03


def test_an_unseen_level_is_refused_in_keywords(model):
    with pytest.raises(ValueError, match=r"Mars.*average_unseen=True"):
        model.at(region="Mars")
    with pytest.raises(ValueError, match=r"Mars.*average_unseen=True"):
        model.predict(pd.DataFrame([{**RISK, "region": "Mars"}]))


def test_numbered_categories_are_levels(book):
    coded = book.assign(region=pd.Categorical(book.region.astype("category").cat.codes))
    fitted = erlangmix.fit(coded, columns=["loss"], covariates=["region"])
    assert sum(fitted.relativities["claims"]) == len(book)


def test_the_regressor_pairs_rows_by_position_and_gives_the_models_figures(model, book):
    factors = book[FACTORS].set_axis(book.index[::-1])
    regressor = ErlangRegressor().fit(factors, book.loss)
    figures = model.predict(book)
    assert regressor.predict(factors) == pytest.approx(figures["mean"])
    assert regressor.log_density(factors, book.loss) == pytest.approx(figures["log_density"])


def test_the_regressor_passes_scikit_learns_checks():
    excused = {"check_regressor_multioutput": "its amounts are negative, whatever the tags say"}
    regressor = ErlangRegressor(1, effort="quick")
    results = check_estimator(regressor, expected_failed_checks=excused, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) >= 40


def test_spark_fits_over_partitions_and_keeps_a_rare_level(spark, book):
    rare = book.assign(region=book.region.mask(book.index == 1234, "Moon"))
    options = {**OPTIONS, "scale": "mixed", "components": 2}
    df = spark.createDataFrame(rare).repartition(2).cache()
    spread = erlangmix.spark.fit(df, sample_size=1000, iterations=6, **options)
    local = erlangmix.fit(rare, **options)

    scores = [own.predict(rare)["log_density"].sum() for own in (spread, local)]
    assert spread.record["rating"]["log_likelihood"] == pytest.approx(scores[0])
    assert scores[0] == pytest.approx(scores[1], abs=0.005 * len(book))
    assert spread.record["rows"] == len(book)


def test_spark_predicts_what_a_local_frame_does(spark, model, book):
    # Many of these dates do not show which comes first, the day or the month.
    book = book.assign(
        date=(book.date - pd.to_timedelta(book.index % 14, "D")).dt.strftime("%d/%m/%Y")
    )
    df = spark.createDataFrame(book.reset_index()).repartition(3)
    predicted = erlangmix.spark.predict(model, df, level=0.99).toPandas().sort_values("index")
    local = model.predict(book, level=0.99)
    assert list(predicted) == ["index", *book, *list(local)[1:]]
    for name in ("mean", "var_0.99", "log_density"):
        np.testing.assert_allclose(predicted[name], local[name])


def test_the_manuals_example_runs(data, monkeypatch):
    monkeypatch.chdir(data.parent)
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (data.parent / "docs/rating.md").read_text(), re.S)[1],
        names,
    )
    assert names["rates"]["mean"].mean() == pytest.approx(names["model"].mean())
