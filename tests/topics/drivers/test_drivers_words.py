from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import messy, numeric, study_of
from xper_core import decompose
from xper_core.data.book import Sample
from xper_core.data.dictionary import RAW_NAMES
from xper_core.study.settings import XperOptions
from xper_core.topics.drivers import words
from xper_core.topics.drivers.analysis.drivers import beats_chance, leaders
from xper_core.topics.drivers.analysis.views import by_segment, by_value
from xper_core.topics.drivers.plots import driver_waterfall, value_scatter
from xper_core.topics.drivers.section import decomposition, finding


@pytest.fixture(scope="module")
def planted():
    X, y = messy(900)
    return study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {}})


def test_the_finding_on_noise_and_on_a_planted_book(planted):
    X, y = numeric(900)
    noise = study_of(X.assign(bad=np.random.default_rng(0).permutation(y)), "bad", {"logit": {}})
    found = finding(noise.cache, noise.scope())
    assert (found.status, found.features) == ("none", ()) and "no feature is named" in found.text
    found = finding(planted.cache, planted.scope())
    assert found.status == "found" and found.text.startswith("income earns")
    assert set(found.features) == {name for name in planted.book.X if name in found.text}


def test_a_named_bundle_gives_its_columns(planted):
    options = XperOptions(bundles=(("money", ("income", "debt")),))
    found = finding(planted.cache, replace(planted.scope(), options=options))
    assert found.text.startswith("money earns") and found.features[:2] == ("income", "debt")


def test_a_reversed_model_is_worse_than_chance():
    X, y = numeric(200, 2)
    values = decompose(lambda X: 1 / (1 + np.exp(X.x0)), X, y)
    sentence = words.drivers_sentence(values, leaders(values), RAW_NAMES)
    assert "is worse than chance" in sentence and "x0 makes it worse" in sentence


def test_chart_table_and_sentence_allow_alike_for_many_features(planted):
    """2.2 standard errors would do for one feature, and does not for five."""
    values = decomposition(planted.cache, planted.scope())
    values = replace(values, standard_error=values.values.abs() / 2.2)
    found = leaders(values, planted.book.test)
    assert found.status == "none" and "no single feature" in words.drivers_sentence(
        values, found, RAW_NAMES
    )
    labels = [note.text for note in driver_waterfall(values, planted.book.test).layout.annotations]
    assert all("could be zero" in label for label in labels[1:-1])
    assert set(words.value_table(values, found, RAW_NAMES).frame["Could be zero"]) == {"yes"}


def test_three_defaults_are_too_few_to_tell():
    X = pd.DataFrame({"debt": np.linspace(0, 1, 60)})
    sample = Sample("test", X, (np.arange(60) >= 57) * 1.0, np.ones(60))
    values = decompose(lambda X: X.debt, X, sample.y)
    assert "too few cases" in words.drivers_sentence(values, leaders(values, sample), RAW_NAMES)


@pytest.mark.parametrize("metric", ["auc", "r2"])
def test_the_quick_test_against_chance_agrees_with_the_decomposition(metric):
    X, verdicts = numeric(150, 2)[0][["x0"]], []
    for slope in np.linspace(0, 0.5, 11):
        y = slope * X.x0.to_numpy() + np.random.default_rng(1).normal(size=150)
        sample = Sample("test", X, y if metric == "r2" else 1.0 * (y > 0), np.ones(150))
        values = decompose(lambda X: 0.5 + X.x0 / 10, X, sample.y, metric)
        verdicts.append(leaders(values, sample).standing == "clear")
        assert beats_chance(sample, 0.5 + X.x0.to_numpy() / 10) == verdicts[-1]
    assert set(verdicts) == {False, True}


def test_small_segments_are_not_called_alike(planted):
    rows, values = planted.book.test, decomposition(planted.cache, planted.scope())
    few = np.arange(len(rows.y)) < 12
    assert "too few" in words.segment_sentence(
        by_segment(values, rows, {"a": few, "b": ~few}), RAW_NAMES
    )


@pytest.mark.parametrize("feature", ["debt", "job", "owner"])
def test_values_against_the_feature_show_every_borrower_by_outcome(planted, feature):
    rows, values = planted.book.test, decomposition(planted.cache, planted.scope())
    means = by_value(values, rows, feature)
    figure = value_scatter(values, feature, means, planted.book, rows)
    clouds = [trace for trace in figure.data if trace.customdata is not None]
    for cloud, outcome in zip(clouds, (1, 0), strict=True):
        assert sorted(cloud.customdata) == list(rows.X.index[rows.y == outcome])
        np.testing.assert_allclose(cloud.y, values.individual.loc[list(cloud.customdata), feature])
        assert np.isfinite(cloud.x).all()
    if feature == "owner":
        expected = values.individual[feature].groupby([rows.y, rows.X[feature]]).mean()
        np.testing.assert_allclose(means["mean"], expected)
