import pickle

import erlangmix
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

WEIGHTS = np.array([0.2, 0.3, 0.5])
SHAPES = np.array([[2, 5, 10], [4, 8, 2], [1, 3, 5]])


@pytest.mark.parametrize("function", ["pdf", "cdf", "sf"])
def test_the_distribution_matches_scipy_over_any_shape(lives, function):
    points = np.random.default_rng(1).uniform(0.5, 9, (4, 5, 3))
    parts = getattr(stats.gamma, function)(points[..., None, :], SHAPES)
    assert getattr(lives, function)(points) == approx(parts.prod(axis=-1) @ WEIGHTS, rel=1e-11)
    assert getattr(lives.marginal("Y"), function)(points[..., 1]) == approx(
        parts[..., 1] @ WEIGHTS, rel=1e-11
    )
    totals = getattr(stats.gamma, function)(3 * points[..., None], SHAPES.sum(axis=1)) @ WEIGHTS
    assert getattr(lives.total(), function)(3 * points) == approx(totals, rel=1e-9)


def test_quantiles_moments_and_samples(lives):
    assert lives.marginal(2).cdf(lives.ppf([0.1, 0.99])[:, 2]) == approx([0.1, 0.99])
    assert lives.total().ppf([0, 1]).tolist() == [0, np.inf]
    sample = lives.rvs(100_000, random_state=1)
    assert lives.mean() == approx(WEIGHTS @ SHAPES)
    assert lives.cov() == approx(np.cov(sample.T), abs=0.2)
    assert np.array_equal(lives.rvs((2, 2), 1).reshape(4, 3), sample[:4])
    assert np.isscalar(lives.marginal(0).rvs())
    assert lives.pdf(pd.DataFrame({"Z": [3], "Y": [2], "X": [1]})) == approx([lives.pdf([1, 2, 3])])


def test_transforms_can_be_priced_pickled_and_saved(lives, data, tmp_path):
    excess = lives.scaled({"X": 2}).excess({"X": 3}).marginal("X", "Y")
    expected = 2 * integrate.quad(lives.marginal("X").sf, 1.5, np.inf)[0] + lives.mean()[1]
    excess.save(tmp_path / "model.json")
    for model in (
        excess,
        pickle.loads(pickle.dumps(excess)),
        erlangmix.load(tmp_path / "model.json"),
    ):
        assert model.price()["mean"] == approx(expected)
    signed = erlangmix.load(data / "models/sarmanov-pair.json").given("A", 1.0)
    assert pickle.loads(pickle.dumps(signed.total())).mean() == signed.mean()
    assert lives.order_statistic(1).sf(2.0) == approx(lives.sf([2, 2, 2]))
    assert lives.with_dependence(0).cov()[0, 1] == approx(0, abs=1e-12)
    heavy = lives.mixed_gamma(1.8)
    assert heavy.var().tolist() == [np.inf] * 3
    with pytest.raises(ValueError, match="Pareto"):
        heavy.size_biased()


def test_the_commands_give_the_command_lines_figures(lives, data, command):
    path = data / "models/three-lives.json"
    prices = lives.price(
        0.99, layer=[(5, 20)], portfolio={"I": (["X", "Y"], 4)}, frequency="poisson:3"
    )
    options = ["--level=0.99", "--layer=5xs20", "--portfolio=I=X+Y:4", "--frequency=poisson:3"]
    assert prices == command("price", path, *options)
    assert lives.life(force=0.05, term=5) == command("life", path, "--force=0.05", "--term=5")
    reserves = lives.reserve(
        arrivals="exp:1", lag={"X": "erlang:2:1"}, force=0.05, horizon=3, moment=[(1, 1, 1)]
    )
    options = [
        "--arrivals=exp:1",
        "--lag=X=erlang:2:1",
        "--force=0.05",
        "--horizon=3",
        "--moment=1,1,1",
    ]
    assert reserves == command("reserve", path, *options)
    endless = lives.reserve(arrivals=lives.marginal("X"), force=0, horizon=np.inf)
    assert endless["horizons"][0]["incurred"]["mean"] == [np.inf] * 3


def test_a_lag_names_its_line_by_name_or_place(lives):
    process = {"arrivals": "exp:1", "force": 0.05, "horizon": 3}
    by_name = lives.reserve(lag={"y": "exp:2"}, **process)
    assert by_name == lives.reserve(lag={1: "exp:2"}, **process)
    assert by_name["horizons"][0]["ibnr"]["mean"][1] > 0
    with pytest.raises(ValueError, match="take its marginal"):
        lives.reserve(lag={"Y": lives}, **process)
    with pytest.warns(erlangmix.ErlangmixWarning, match="moments of order 3.00 are infinite"):
        lives.mixed_gamma(3).reserve(**process)


def test_models_and_reports_display_with_names_as_text(lives, tmp_path):
    frame = pd.DataFrame(lives.rvs(300, 1)[:, :2], columns=["<b>", "Y"])
    model = erlangmix.fit(frame)
    report = model.check(frame, bootstrap=5)
    assert report["basis"] == "bootstrap"
    assert model.check(frame, holdout=0.3)["basis"] == "classical"
    assert "&lt;b&gt;" in model._repr_html_()
    assert "<b>" not in report._repr_html_()
    report.save(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<svg") == 21
    assert pickle.loads(pickle.dumps(report)).html == report.html
