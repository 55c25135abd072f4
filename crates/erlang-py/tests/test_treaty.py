import math

import pytest
from pytest import approx


def test_every_way_to_write_a_layer_gives_the_commands_treaty(lives, data, command):
    spec = "4xs8:aad=1:reinstatements=1/0.5:share=0.8"
    options = "--frequency", "poisson:3", "--on", "X+Y", "--distortion", "ph:0.8"
    layers = "--layer", spec, "--layer", "infxs12", "--simulations", 20_000
    expected = command("treaty", data / "models/three-lives.json", *options, *layers)

    terms = {"limit": 4, "attachment": 8, "aad": 1, "reinstatements": [1, 0.5], "share": 0.8}
    for tower in ([spec, "unlimited xs 12"], [terms, (math.inf, 12)]):
        treaty = lives.treaty(
            tower, frequency="poisson:3", on=["X", "Y"], distortion="ph:0.8", simulations=20_000
        )
        assert treaty["layers"][0] == expected["layers"][0]
        assert treaty["net"] == expected["net"]
        assert treaty["layers"][1]["limit"] == math.inf
        assert "`simulations`" in treaty["notes"][0]


def test_expenses_follow_the_loss_in_a_price_as_in_a_treaty(lives):
    expense = {"Z": "pro-rata"}
    one_claim = lives.price(layer=[(4, 8)], expense=expense)["layers"][0]["premium"]
    treaty = lives.treaty("4xs8", frequency="poisson:3", expense=expense, simulations=20_000)
    assert treaty["layers"][0]["premium"] == approx(3 * one_claim, rel=1e-9)
    assert one_claim != approx(lives.price(layer=[(4, 8)])["layers"][0]["premium"])


def test_a_plot_is_written(lives, tmp_path):
    lives.treaty("4xs8", frequency="poisson:3", plot=tmp_path / "tower.svg")
    assert "4 xs 8" in (tmp_path / "tower.svg").read_text()


def test_annual_covers_point_to_the_treaty(lives):
    assert "`Model.treaty`" in lives.price(layer=[(4, 8)], frequency="poisson:3")["notes"][0]


@pytest.mark.parametrize(
    ("layer", "error", "words"),
    [
        (["4xs8", "4xs10"], ValueError, "overlap"),
        ({"limit": 4, "attachment": 8, "deductible": 1}, ValueError, "no term of a layer"),
        ({"limit": 4}, TypeError, "needs a limit and an attachment"),
        ([], ValueError, "needs a layer"),
    ],
)
def test_bad_terms_are_named(lives, layer, error, words):
    with pytest.raises(error, match=words):
        lives.treaty(layer, frequency="poisson:3")
