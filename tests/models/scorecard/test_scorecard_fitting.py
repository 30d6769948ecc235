import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.books import messy, numeric
from xper_core import InputError, Scorecard, select_features, train
from xper_core.models.cores import LinearCore
from xper_core.models.resampling import SCHEMES
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.models.scorecard.edits import split_bin
from xper_core.models.scorecard.evidence import on_empty_bins
from xper_core.models.scorecard.scaling import Scaling
from xper_core.models.structure import structure_of

X, y = messy(600)


def said(card, words):
    return any(words in note for note in card.notes)


def reasons(card):
    return {own.bins.feature: own.reason for own in card.dropped}


@pytest.mark.parametrize("weights", [np.ones(600), 1.0 + np.arange(600) % 4])
def test_woe_iv_coefficients_and_pds_equal_independent_ones(weights):
    card = train("scorecard", X, y, sample_weight=weights)
    woe = {}
    for bins in card.bins:
        column = X[bins.feature]
        if bins.holds == "levels":
            groups = column.map({v: n for n, own in enumerate(bins.bins) for v in own.levels})
        else:
            groups = pd.cut(column * 1.0, [-np.inf, *bins.edges, np.inf], right=False, labels=False)
        groups = groups.fillna(99)
        good, bad = ((weights * own).groupby(groups).sum() for own in (1 - y, y))
        rate, good, bad = bad / (good + bad), good / good.sum(), bad / bad.sum()
        expected = np.c_[groups.groupby(groups).size(), rate, np.log(good / bad)]
        table = card.points.query("feature == @bins.feature and count > 0")
        np.testing.assert_allclose(table[["count", "default_rate", "woe"]], expected, atol=1e-12)
        np.testing.assert_allclose(table["iv"], (good - bad) * np.log(good / bad), atol=1e-12)
        assert len(bins.edges) < 8
        assert all(own.share >= 0.05 - 1e-9 for own in bins.bins if own.interval)
        woe[bins.feature] = groups.map(np.log(good / bad))
    design = sm.add_constant(pd.DataFrame(woe))
    logit = sm.GLM(y, design, sm.families.Binomial(), freq_weights=weights).fit(tol=1e-13)
    np.testing.assert_allclose(card.coefficients["coefficient"], logit.params, atol=1e-7)
    np.testing.assert_allclose(card.predict(X), logit.predict(), atol=1e-7)
    odds = (1 - card.predict(X)) / card.predict(X)
    np.testing.assert_allclose(card.score(X), 600 + 20 * np.log2(odds / 50), atol=1e-8)
    np.testing.assert_array_equal(
        card.points_by_feature(X).iloc[:, ::-1].sum(axis=1), card.score(X)
    )
    assert isinstance(structure_of(card, X).core, LinearCore)


def test_a_weight_is_a_repeated_row():
    times = np.arange(600) % 3
    rows = np.repeat(np.arange(600), times)
    own = X[["income", "arrears", "job"]]
    weighted = train("scorecard", own, y, sample_weight=times)
    repeated = train("scorecard", own.iloc[rows], y.to_numpy()[rows])
    np.testing.assert_allclose(weighted.predict(X), repeated.predict(X), atol=1e-7)
    assert said(weighted, "weight of 0 count in no bin: 200")


def test_special_codes_are_found_or_named_and_stay_outside_the_trend():
    coded = X.assign(income=X.income.mask(np.arange(600) % 9 == 0, 999999))
    for named, codes in (({}, [999999]), ({"income": [0, -1]}, [-1, 0]), ({"income": []}, [])):
        card = train("scorecard", coded, y, special_codes=named)
        found = {own.codes[0]: own.count for own in card.bins[0].bins if own.codes}
        assert found == {code: (coded.income == code).sum() for code in codes}
        assert said(card, "looks like a special code") == (not named)


def test_dates_and_flags_read_as_such():
    days = pd.Timestamp("2020-01-10") + pd.to_timedelta((X.income > 0) * 5, "D")
    card = train("scorecard", pd.DataFrame({"day": days, "late": X.arrears > 0}), y)
    spans = ["(-inf, 2020-01-15)", "[2020-01-15, inf)"]
    assert list(card.points["bin"]) == [*spans, "Missing", "False", "True", "Missing"]


def test_what_training_never_held_is_average_and_reported():
    card = train("scorecard", X, y)
    new = X[:3].assign(income=np.nan, job="pilot")
    for name in ("income", "job"):
        bins = card.candidates[name]
        assert {bins.bins[place].woe for place in bins.places(new[name])} == {0}
        assert "takes 3 here" in on_empty_bins(bins, new[name])[0]
        assert on_empty_bins(bins, X[name]) == []


@pytest.mark.parametrize("outcome", [0, 1])
def test_a_bin_with_one_outcome_has_a_finite_woe_of_the_right_sign(outcome):
    lacking = y.index[y == outcome][:2]
    card = train("scorecard", X.assign(income=X.income.mask(X.index.isin(lacking))), y)
    assert card.bins[0].bins[-1].woe == pytest.approx(
        (1 - 2 * outcome) * np.log(1 + 4 * (y != outcome).sum() / (y == outcome).sum())
    )
    assert said(card, "would be infinite")


def test_useless_repeated_and_wrongly_signed_features_are_left_out_with_a_note():
    random = np.random.default_rng(0)
    a, b = random.random((2, 3000)) < 0.5
    echo = np.where(random.random(3000) < 0.85, a, ~a)
    bad = 3 * a - 1.0 * echo + random.logistic(size=3000) > 1.5
    card = train(
        "scorecard", pd.DataFrame({"a": a, "twin": a, "b": b, "echo": echo, "one": 1}), bad
    )
    expected = {"twin": "repeats others", "b": "low IV", "echo": "wrong sign", "one": "one bin"}
    assert (card.features, reasons(card)) == (["a"], expected)
    assert all(said(card, f"“{name}”") for name in expected)


@pytest.mark.parametrize(
    "column",
    [
        [1, 2],
        ["a", "b", "c"],
        [np.nan, 1, np.nan, 1],
        [0, 0, 1, 1, 0, 1],
        [np.inf, 1e308, -1e308, 0],
    ],
    ids=str,
)
def test_a_tiny_book_gets_pds_at_its_default_rate(column):
    tiny, bad = pd.DataFrame({"x": column, "empty": np.nan}), np.arange(len(column)) % 2
    assert train("scorecard", tiny, bad).predict(tiny).mean() == pytest.approx(bad.mean(), abs=1e-4)


def test_with_no_feature_worth_keeping_everyone_gets_the_default_rate():
    card = train("scorecard", X, y, min_iv=9)
    np.testing.assert_allclose(card.predict(X), y.mean())
    assert said(card, "every borrower gets the same score")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_resampling_keeps_the_real_bins_and_the_level(scheme):
    card = train("scorecard", X, y, resample=scheme)
    assert card.predict(X).mean() == pytest.approx(y.mean(), abs=1e-6)
    assert sum(own.count for own in card.bins[0].bins) == 600


@pytest.mark.parametrize("rule", ["paper", "no_loss"])
def test_selection_ranks_the_features_that_a_card_drops(rule):
    numbers, bad = numeric(400, 2)
    found = select_features("scorecard", numbers.assign(rare=np.arange(400) < 3), bad, rule=rule)
    assert list(found.importance.index) == ["x0", "x1", "rare"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"y": X.income}, "needs good and bad outcomes"),
        ({"sample_weight": y}, "one outcome"),
        ({"special_codes": {"job": [1]}}, "number columns"),
        ({"special_codes": {"income": -1}}, "list of numbers"),
        ({"log": ["income"]}, "go by order"),
        ({"edits": ["drop"]}, "not str"),
        ({"kind": "logit", "special_codes": {"income": [1]}}, "scorecard only"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        train(**{"kind": "scorecard", "X": X, "y": y} | arguments)


def test_a_card_from_given_points_scores_edges_in_64_bits_and_refuses_what_it_lacks():
    spans = (Bin((0, 0.3), points=10), Bin((0.3, 1), points=30), Bin(codes=(0.5,), points=-10))
    card = Scorecard.of([FeatureBins("x", "numbers", spans)], Scaling(), base_points=570)
    rows = pd.DataFrame({"x": [0, np.nextafter(0.3, 0), 0.3, 0.5]})
    assert list(card.score(rows)) == [580, 580, 600, 560]
    np.testing.assert_allclose(card.predict(rows), [1 / 26, 1 / 26, 1 / 51, 1 / 13.5])
    for value in (-0.1, 1, np.nan):
        with pytest.raises(InputError, match="has no bin for"):
            card.score(pd.DataFrame({"x": [value]}))
    with pytest.raises(InputError, match="overlap"):
        FeatureBins("x", "numbers", (Bin((0, 2)), Bin((1, 3))))


@pytest.mark.parametrize(("flagged", "bad"), [(12, 11), (60, 60), (60, 0)])
def test_a_strong_flag_outside_the_limits_is_not_called_useless(flagged, bad):
    rows = np.arange(400)
    X = pd.DataFrame({"flag": (rows < flagged) * 1})
    y = np.where(rows < flagged, rows < bad, rows % 4 == 0) * 1
    card = train("scorecard", X, y)
    assert "enough rows and both outcomes" in " ".join(card.notes)
    assert "Split its bin by hand" in " ".join(card.notes)
    split = train("scorecard", X, y, edits=[split_bin(card.candidates["flag"], 1)])
    assert np.ptp(split.predict(X)) > 0.2
