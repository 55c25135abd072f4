"""Errors, notes, warnings and advice name keywords, and never the command line's flags."""

import json
import re
import warnings

import erlangmix
import pytest

# Not a custom property of the report's style sheet, which is `--name:` or `var(--name)`.
FLAG = re.compile(r"(?<!var\()--[a-z][a-z-]*(?![a-z:-])")

LOSSES = [1.5, 2.5, 3.25, 4.5, 7.5, 9.5, 12.5]
CAPPED = {
    "Own Loss": [1.5, 2.5, 3.25, 4.5, 9.0, 9.0, 9.0],
    "Limit": [9.0] * 7,
    "Count": [2, 1, 3, 1, 2, 5, 1],
}


def messages_of(call):
    """The warnings of a call, then its error if it has one."""
    errors = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except ValueError as error:
            errors.append(str(error))
    return "\n".join([str(warning.message) for warning in caught] + errors)


def assert_names(text, *remedies):
    assert not FLAG.findall(text)
    for remedy in remedies:
        assert remedy in text


@pytest.fixture(scope="module")
def example(data):
    """A model that the command line fitted."""
    return erlangmix.load(data.parent / "reports/example/model.json")


@pytest.mark.parametrize(
    ("claims", "options", "remedy"),
    [
        ({"Loss": [*LOSSES, -3]}, {}, "leave such rows out with drop_invalid=True"),
        ({"Loss": [*LOSSES, -3]}, {"drop_invalid": True}, "left out 1 row"),
        ({"Loss": [*LOSSES, None], "Fees": [2.5, *LOSSES]}, {}, 'blank="zero"'),
        ({"Loss": ["1.200", "3.400", "5.600"]}, {}, 'decimal="point" or decimal="comma"'),
        ({"Name": ["a", "b", "c"]}, {}, "name them with `columns`"),
        (CAPPED, {}, 'add limit={"Own Loss": 9}'),
        ({"Loss": [-loss for loss in LOSSES]}, {}, 'add negate=["Loss"]'),
        (CAPPED, {}, 'add limit={"Own Loss": "Limit"}'),
        (CAPPED, {}, 'add weights="Count"'),
        (CAPPED, {"columns": "Count", "limit": {"Own Loss": 9}}, "add it to `columns`"),
        (CAPPED, {"long": ("Count", "Count", "Limit")}, "`long` needs three different columns"),
    ],
)
def test_the_reader_of_a_frame(claims, options, remedy):
    assert_names(messages_of(lambda: erlangmix.fit(claims, **options)), remedy)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, "header=ROW names one"),
        ({"sheet": "Claims"}, "`sheet` is for .xlsx workbooks"),
        ({"encoding": "morse"}, "encoding"),
        ({"header": 99}, "check `header`"),
    ],
)
def test_the_reader_of_a_file(tmp_path, options, remedy):
    path = tmp_path / "claims.csv"
    path.write_text("".join(f"{loss}\n" for loss in LOSSES))
    assert_names(messages_of(lambda: erlangmix.fit(path, **options)), remedy)


def test_a_remedy_can_be_pasted_whatever_the_columns_name():
    name = 'Tab "Ø" \\ 損'
    claims = {name: CAPPED["Own Loss"]}
    suggestion = re.search("add limit=(.*)", messages_of(lambda: erlangmix.fit(claims)))
    assert json.loads(suggestion[1]) == {name: 9}


def test_the_advice_and_the_report(lives):
    claims = {"Loss": [*lives.rvs(200, 1)[:, 0], -1]}
    with pytest.warns(erlangmix.ErlangmixWarning):
        report = erlangmix.fit(claims, drop_invalid=True).check(claims, drop_invalid=True)
    assert_names(json.dumps(report), "bootstrap=200 or holdout=0.25")
    assert_names(report.html, "bootstrap=200 or holdout=0.25", "drop_invalid")


@pytest.mark.parametrize("has_settings", [True, False])
def test_a_model_from_the_command_line(example, data, tmp_path, has_settings):
    document = json.loads(example.to_json())
    record = document["fit"]["input"]
    assert "--censored" in record["options"]
    record["settings"] = {"censored": {"Loss": "Censored"}} if has_settings else {}
    (tmp_path / "model.json").write_text(json.dumps(document))

    model = erlangmix.load(tmp_path / "model.json")
    text = messages_of(lambda: model.check(data / "loss-alae.csv", bootstrap=5))
    assert_names(
        text, "fitted with `censored`", 'censored={"Loss": "Censored"}', "drop `bootstrap`"
    )


def test_the_columns_of_a_check(example, data):
    text = messages_of(lambda: example.check(data / "loss-alae.csv", columns=["Loss"]))
    assert_names(text, "`columns` has 1 entries but needs 2")


@pytest.mark.filterwarnings("ignore::erlangmix.ErlangmixWarning")
def test_the_prices_of_a_truncated_fit_that_was_cut_short(lives):
    claims = {"Loss": lives.rvs(300, 1)[:, 0] + 1}
    model = erlangmix.fit(claims, truncated_below={"Loss": 1}, components=4, max_iterations=1)
    assert_names(json.dumps(model.price()), "ground_up=True", "higher `max_iterations`")
    assert_names(messages_of(model.price), "higher `max_iterations`")
    assert_names(messages_of(lambda: model.check(claims)), 'truncated_below={"Loss": 0}')


def test_a_refused_simulation(lives):
    text = messages_of(lambda: lives.price(cap={"X": 3}, simulate=True, simulations=10))
    assert_names(text, "set `simulations`")
