import numpy as np
import pandas as pd
import pytest

from tests.books import numeric, study_of
from xper_core import accumulated_local_effects
from xper_core.data.book import Sample
from xper_core.data.dictionary import RAW_NAMES
from xper_core.text import Units
from xper_core.topics.effects.analysis import TRIM, Shape, shape, strongest_pairs
from xper_core.topics.effects.plots import effect_detail
from xper_core.topics.effects.section import finding
from xper_core.topics.effects.words import shape_sentence


@pytest.mark.parametrize(("sign", "missing"), [(1, "raises"), (-1, "lowers")])
def test_the_words_follow_the_sign_of_a_missing_value(sign, missing):
    sentence = shape_sentence(Shape("debt", "rises", 0.1, 1, 9, sign * 0.05), Units(), RAW_NAMES)
    assert "The model's PD rises by 10.0 percentage points as debt goes from 1 to 9" in sentence
    assert f"A missing value {missing} it by 5.0 percentage points" in sentence


def test_a_few_extreme_rows_reach_neither_sentence_nor_chart():
    X = pd.DataFrame({"debt": np.r_[np.arange(1.0, 1991), np.full(10, 1e6)]})
    curve = accumulated_local_effects(
        lambda X: 0.3 - X.debt.clip(upper=2000) / 20_000 + 0.6 * (X.debt > 5000),
        X,
        "debt",
        trim=TRIM,
    )
    sentence = shape_sentence(shape(curve, 0.01, 1), Units(), RAW_NAMES)
    assert (
        sentence == "The model's PD falls by 9.8 percentage points as debt goes from 20 to 1,980."
    )
    figure = effect_detail({"model": curve}, Sample("test", X, *np.ones((2, 2000))), Units())
    assert max(max(trace.x) for trace in figure.data) == 1980
    assert "39 extreme rows off the chart" in figure.layout.title.text


def test_a_rare_level_is_counted_and_not_named():
    X = pd.DataFrame({"job": ["clerk", "nurse"] * 200 + ["pilot"] * 3})
    curve = accumulated_local_effects(lambda X: 0.1 + 0.5 * (X.job == "pilot"), X, "job")
    assert shape_sentence(shape(curve, 0.01, 1), Units(), RAW_NAMES) == (
        "The model's PD hardly moves with the usual values of job. One value has too few rows to judge."
    )


def test_the_finding_on_noise_and_on_a_planted_book():
    X, y = numeric(900)
    noise = study_of(X.assign(bad=np.random.default_rng(0).permutation(y)), "bad", {"logit": {}})
    found = finding(noise.cache, noise.scope())
    assert (found.status, found.features) == ("none", ()) and "not beat chance" in found.text
    planted = study_of(X.assign(bad=y), "bad", {"logit": {}})
    found = finding(planted.cache, planted.scope())
    assert (found.status, found.features) == ("found", ("x0",)) and "PD rises" in found.text


@pytest.mark.parametrize(
    ("kind", "settings", "pairs"),
    [
        ("probit", {}, []),
        ("xgboost", {"trees": 60, "depth": 1, "rate": 0.3}, []),
        ("xgboost", {"trees": 40, "depth": 3, "rate": 0.3}, [{"x0", "x1"}]),
    ],
)
def test_pairs_are_named_only_where_the_model_combines_them(kind, settings, pairs):
    X, y = numeric(3000, 3)
    study = study_of(X.assign(bad=y), "bad", {kind: settings})
    assert list(map(set, strongest_pairs(study.cache, study.scope().fit)[:1])) == pairs
