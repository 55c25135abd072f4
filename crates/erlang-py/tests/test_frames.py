"""Each library's way of holding claims gives the result of the plainest one."""

import datetime
import json
import subprocess
import sys
from decimal import Decimal

import erlangmix
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from erlangmix.sklearn import ErlangMixture
from sklearn.utils.estimator_checks import check_estimator

pytestmark = pytest.mark.filterwarnings("ignore::erlangmix.ErlangmixWarning")

ONE = {"components": 1, "scale": "per-component"}


def components(data, **options):
    return json.loads(erlangmix.fit(data, **ONE, **options).to_json())["components"]


def rows_by(data, column):
    models = erlangmix.fit_by(data, column, **ONE)
    return {name: model.record["rows"] for name, model in models.items()}


@pytest.fixture
def pair(amounts):
    return erlangmix.fit({"A": amounts, "B": amounts[::-1] / 10}, **ONE)


def test_a_forked_worker_can_use_all_that_its_parent_did():
    program = """
import erlangmix, multiprocessing, numpy
def job():
    model = erlangmix.fit(numpy.random.default_rng(0).lognormal(5, 1, (300, 2)), scale="factor")
    points = model.rvs(20_000, 1)
    total = model.total()
    figures = model.cdf(points), model.cov(), model.ppf(0.9), total.sf(points[:999]), total.mean()
    return repr(model) + model._repr_html_() + model.to_json() + str(figures) + str(model.price())
expected = job()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(job).get(120) == expected
"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", program], check=True, timeout=300)


@pytest.mark.parametrize(
    "frame",
    [
        lambda columns: pd.DataFrame(columns | {"Claim": pd.array(columns["Claim"], "Int64")}),
        lambda columns: pd.DataFrame(columns | {"Claim": pd.Categorical(columns["Claim"])}),
        lambda columns: columns | {"Claim": [n and Decimal(n) for n in columns["Claim"]]},
        pa.table,
        pl.DataFrame,
        dict,
    ],
)
def test_long_claim_numbers_stay_distinct_even_beside_a_null(frame, amounts):
    numbers = [None, *range(2**60, 2**60 + 299)]
    payments = frame({"Claim": numbers, "Line": ["Own"] * 300, "Paid": amounts})
    model = erlangmix.fit(payments, long=("Claim", "Line", "Paid"), drop_invalid=True, **ONE)
    assert model.record["rows"] == 299


def test_claim_numbers_that_floats_have_merged_are_refused(amounts):
    payments = {"Claim": 2.0**60 + np.arange(300), "Line": ["Own"] * 300, "Paid": amounts}
    with pytest.raises(ValueError, match="too long to be told apart"):
        erlangmix.fit(payments, long=("Claim", "Line", "Paid"))


def test_labels_are_read_before_positions(pair, amounts):
    backwards = pd.Series({"B": 20.0, "A": 500.0})
    assert pair.excess(backwards).mean() == pytest.approx(pair.excess([500, 20]).mean())
    assert pair.price(cap=backwards) == pair.price(cap={"B": 20, "A": 500})
    for point in (backwards, {"b": 20, "a": 500}, pa.table({"B": [20], "A": [500]})):
        assert pair.sf(point) == pair.sf([500, 20])
    with pytest.raises(ValueError, match="no value for B"):
        pair.sf(pd.Series({"A": 1.0, "C": 2.0}))

    frame = pd.DataFrame({"A": amounts, "B": np.roll(amounts, 1)})
    shuffled = {"A": frame.A, "B": frame.B[::-1]}
    options = {"truncated_below": {"A+B": frame.sum(axis=1).min()}}
    assert erlangmix.fit(shuffled, **ONE).record["largest_total"] == frame.sum(axis=1).max()
    assert components(shuffled, **options) == components(frame, **options)


def test_terms_and_orders_in_a_series_are_read_by_name(pair):
    terms = {"attachment": 500, "limit": 2000}
    treaties = [pair.treaty([layer], frequency="poisson:1") for layer in (pd.Series(terms), terms)]
    assert treaties[0] == treaties[1]

    def reserve(orders):
        return pair.reserve(arrivals="exp:1", horizon=1, rate=0, moment=[orders])

    assert reserve(pd.Series({"B": 2, "A": 0})) == reserve([0, 2])


def test_a_whole_number_is_a_label_before_it_is_a_place(pair, amounts):
    frame = pd.DataFrame({1: amounts, 2: amounts[::-1], "to_frame": "x"})
    model = erlangmix.fit(frame, columns=[1, 2], **ONE)
    assert model.scaled({1: 2}).mean() == pytest.approx(model.mean() * [2, 1])
    assert pair.scaled({1: 2}).mean() == pytest.approx(pair.mean() * [1, 2])
    with pytest.raises(ValueError, match="2"):
        pair.scaled({2: 2})


def test_a_null_in_a_dictionary_is_no_point(pair):
    points = pa.table({"A": pa.array([100.0, None, 900]).dictionary_encode(), "B": [1, 1, 1]})
    assert np.isnan(pair.sf(points)).tolist() == [False, True, False]


def test_what_is_masked_is_missing(pair, amounts):
    cells = np.c_[amounts, amounts[::-1]].round().astype(int)
    cells[::7, 1] = 99_999
    masked = np.ma.masked_equal(cells, 99_999)
    expected = components(masked.astype(float).filled(np.nan))

    assert components(masked) == expected
    assert components({"A": masked[:, 0], "B": masked[:, 1]}) == expected
    estimator = ErlangMixture(1, scale="per-component").fit(masked)
    assert json.loads(estimator.model_.to_json())["components"] == expected
    assert pair.sf(masked[:2]).mask.tolist() == [True, False]


@pytest.mark.parametrize(
    "column",
    [
        lambda cells: pa.array(cells).dictionary_encode(),
        lambda cells: pa.chunked_array([pa.array(cells).dictionary_encode()]),
        lambda cells: pl.Series(cells, dtype=pl.Categorical),
        lambda cells: [np.nan if cell is None else cell for cell in cells],
        pd.Categorical,
        pd.Series,
    ],
)
def test_a_null_is_no_segment_and_na_is_one(column, amounts):
    regions = column(["NA", "None", None] * 100)
    assert rows_by({"A": amounts, "Region": regions}, "Region") == {"": 100, "NA": 100, "None": 100}


@pytest.mark.parametrize("limit", [400.3, 1_234_567.81])
def test_single_precision_amounts_reach_their_limit(amounts, limit):
    capped = np.minimum(amounts * limit / 900, limit)
    for single in ({"X1": capped.astype("f4")}, capped.astype("f4")):
        means = [erlangmix.fit(x, limit={"X1": limit}, **ONE).mean() for x in (single, capped)]
        assert means[0] == pytest.approx(means[1], rel=1e-5)


def test_decimals_are_amounts_wherever_floats_are(pair, amounts):
    decimals = [Decimal(f"{amount:.3f}") for amount in amounts]
    expected = components({"X1": amounts}, limit={"X1": 2000.5})
    for data in (decimals, pa.table({"X1": decimals}), pl.DataFrame({"X1": decimals})):
        assert components(data, limit={"X1": Decimal("2000.5")}) == expected
    assert pair.price(layer=[(Decimal(5), Decimal(9))]) == pair.price(layer=[(5, 9)])
    assert pair.scaled(Decimal("1.5")).sf([Decimal(9)] * 2) == pair.scaled(1.5).sf([9, 9])


def test_a_random_state_seeds_whatever_a_number_does(pair, amounts):
    def seeds(state):
        fitted = erlangmix.fit(amounts, seed=state(1), **ONE)
        estimator = ErlangMixture(1, random_state=state(1)).fit(amounts[:, None])
        simulated = pair.price(simulate=True, simulations=10_000, seed=state(1))
        return fitted.to_json(), estimator.sample(2).tolist(), simulated

    for state in (np.random.RandomState, np.random.default_rng):
        assert seeds(state) == seeds(state)
    assert seeds(np.random.RandomState) != seeds(int)


def test_a_check_recalls_the_censoring_of_the_fit(amounts, tmp_path):
    claims = {"Loss": np.minimum(amounts, 1500)}
    model = erlangmix.fit(claims, limit={"Loss": 1500}, **ONE)

    # The first release recorded only the keywords as they were typed.
    older = json.loads(model.to_json())
    del older["fit"]["input"]["settings"]
    (tmp_path / "older.json").write_text(json.dumps(older))

    for fitted in (model, erlangmix.load(tmp_path / "older.json")):
        with pytest.warns(erlangmix.ErlangmixWarning, match="was fitted with `limit`"):
            fitted.check({"Loss": amounts})


def test_scikit_learns_own_checks_pass():
    results = check_estimator(ErlangMixture(1, effort="quick"), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) >= 40


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_as_arrow_writes_it(amounts, tmp_path, compression, version):
    decimals = [None, *(Decimal(f"{amount:.2f}") for amount in amounts[:0:-1])]
    table = pa.table(
        {
            "Day": [datetime.date(2024, 1 + row % 2, 1) for row in range(300)],
            "Stamp": pa.array(np.arange(300) * 10**15, pa.timestamp("ns")),
            "Tags": [[1.5, 2.5]] * 300,
            "Region": pa.array(["NA", None, "EU"] * 100).dictionary_encode(),
            "Loss": amounts.astype("f4"),
            "Fees": pa.array(decimals, pa.decimal128(20, 4)),
        }
    )
    path = tmp_path / "claims.parquet"
    options = {"compression": compression, "data_page_version": version, "row_group_size": 128}
    pq.write_table(table, path, **options)

    assert components(path) == components({"Loss": amounts, "Fees": decimals})
    assert rows_by(path, "Region") == {"": 100, "EU": 100, "NA": 100}
    assert rows_by(path, "Day") == {"2024-01-01": 150, "2024-02-01": 150}
