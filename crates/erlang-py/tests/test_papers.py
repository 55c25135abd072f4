import pickle
import re

import erlangmix
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats


def test_every_call_on_the_manuals_page_runs(data, monkeypatch):
    monkeypatch.chdir(data.parent)
    page = (data.parent / "docs/papers.md").read_text().split("## Where the product differs")[0]
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)

    cells = [row.split(" | ")[-1] for row in page.splitlines() if row.startswith("| ")]
    calls = [call for cell in cells for call in re.findall("`(.*?)`", cell)]
    calls = [call for call in calls if not call.startswith("fit ")]
    for call in calls:
        result = eval(call, names)
        assert len(result) > 0 if isinstance(result, (dict, str)) else np.isfinite(result).all()
    assert len(calls) > 15


def test_izawas_model_has_the_bessel_density_and_any_shape_has_reserves(tmp_path):
    shape, rho, x, y = 2, 0.5, 1.3, 7.0
    erlangmix.Izawa(shape, [1, 5], rho, columns=["A", "B"]).model().save(tmp_path / "izawa.json")
    bessel = special.iv(shape - 1, 2 * np.sqrt(rho * x * y / 5) / (1 - rho))
    above = (x * y) ** ((shape - 1) / 2) * np.exp(-(x + y / 5) / (1 - rho)) * bessel
    below = special.gamma(shape) * 5 ** ((shape + 1) / 2) * (1 - rho) * rho ** ((shape - 1) / 2)
    assert erlangmix.load(tmp_path / "izawa.json").pdf([x, y]) == approx(above / below, rel=1e-11)

    fractional = pickle.loads(pickle.dumps(erlangmix.Izawa(1.5, 2, 1.0)))
    assert fractional.moment([1, 1]) == approx(stats.gamma(1.5, scale=2).moment(2))
    reserves = fractional.reserve(arrivals="mixed-poisson:2:3", force=0, horizon=1)
    assert reserves["horizons"][0]["paid"]["covariance"][0][1] == approx(2 * 15 + 3 * 9)
    with pytest.raises(ValueError, match="a whole number"):
        fractional.model()


def test_the_common_shock_is_as_simulated_and_pickles_at_any_size(random):
    model = erlangmix.common_shock(0.5, [1, 2], [10, 40])
    counts = random.poisson(0.5, (400_000, 1)) + random.poisson([1, 2], (400_000, 2))
    claims = random.gamma(counts, [10, 40])
    assert model.cov() == approx(np.cov(claims.T), rel=0.05)
    assert model.sf([15, 90]) == approx((claims > [15, 90]).all(axis=1).mean(), abs=0.003)
    assert model.cdf([0, 0]) == approx(np.exp(-3.5))

    wide = erlangmix.common_shock(0.5, [1] * 8, 10).scaled(2)
    assert pickle.loads(pickle.dumps(wide)).mean() == approx([30] * 8)


def test_descriptions_joint_premiums_and_weights_are_the_command_lines(lives, data, command):
    path = data / "models/three-lives.json"
    described = lives.describe(0.9, ends={"X": 50, "Y": 60, "Z": 70})
    assert described == command("describe", path, "--level=0.9", "--ends=50,60,70")

    chances = [0, 0.2, 0.3, 0.5]
    prices = lives.price(
        0.5,
        random_lines=chances,
        joint_esscher={"Z": 0.1},
        joint_size_bias={"X": 0.5},
        joint_tail_variance=0.2,
        joint_threshold={"Y": 4},
    )
    joint = ["--joint-esscher=Z=0.1", "--joint-size-bias=X=0.5", "--joint-tail-variance=0.2"]
    lines = "--random-lines=0,0.2,0.3,0.5"
    assert prices == command("price", path, "--level=0.5", lines, *joint, "--joint-threshold=Y=4")

    table = lives.export(random_lines=chances, total=True, equilibrium=1)["components"]
    saved = command("export", path, lines, "--total", "--equilibrium=1")["components"]
    assert [own["weight"] for own in table] == approx([own["weight"] for own in saved])


def test_an_improper_bound_is_a_table_but_no_model(data):
    model = erlangmix.load(data / "models/lee-lin-example-4-1.json")
    with pytest.warns(erlangmix.ErlangmixWarning, match="weights are negative"):
        table = model.export(dependence="countercomonotonic")["components"]
    assert sum(own["weight"] < 0 for own in table) == 3
    with pytest.raises(ValueError, match="improper"):
        model.blended(countercomonotonic=1)


def test_a_transform_whose_mean_rests_on_the_cut_of_a_tail_warns(lives):
    with pytest.warns(erlangmix.ErlangmixWarning, match="means and TVaRs are understated"):
        lives.marginal("X").mixed_gamma(2.2).equilibrium()


def test_a_negative_rate_and_lee_and_lins_estimator(lives, amounts):
    assert lives.life(rate=-0.02)["at_least"][0]["insurance"] > 1
    assert lives.life(force=-1.5)["at_least"][0]["annuity"] == np.inf
    with pytest.raises(ValueError, match="above -1"):
        lives.life(rate=-1)

    model = erlangmix.fit(amounts, method="lee-lin", start_scale=400)
    settings = model.record["input"]["settings"]
    assert settings == {"columns": ["X1"], "method": "lee-lin", "start_scale": 400}
    assert model.mean() == approx(amounts.mean())
