import numpy as np
import pandas as pd
import pytest

from tests.books import numeric, study_of
from xper_core.topics.groups import analysis as groups
from xper_core.topics.groups import words
from xper_core.topics.groups.plots import group_portraits


@pytest.mark.parametrize(("in_class", "rows"), [(10, 150), (60, None), (1000, 300)])
def test_a_long_book_is_sampled_to_hold_enough_defaults_and_says_so(monkeypatch, in_class, rows):
    monkeypatch.setattr(groups, "_ENOUGH_ROWS", 150)
    monkeypatch.setattr(groups, "_ENOUGH_IN_CLASS", in_class)
    monkeypatch.setattr(groups, "MOST_GROUPED", 300)
    X, y = numeric(600, 3)
    study = study_of(X.assign(bad=y), "bad", {"logit": {}})
    scope, sample = study.scope(), study.cache.get(groups.grouped_sample)
    if rows:
        assert len(sample.y) == pytest.approx(rows, abs=1)
    else:
        assert sample.y.sum() == pytest.approx(in_class, abs=1)
    for basis in groups.BASES:
        values = study.cache.get(groups.grouped_values, scope.fit, basis)
        assert values.index.equals(sample.X.index)
    found = study.cache.get(groups.separate_models, scope.fit, scope.policy, 2)
    assert f"a random {len(sample.y)} of 420" in words.groups_caption("XPER", sample)
    assert f"a random {len(sample.y)} of the 420 training" in words.separate_models_sentence(found)


def test_the_portraits_draw_each_groups_own_figures_and_name_the_planted_trait():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"arrears": random.random(900) < 0.3, "noise": random.normal(size=900)})
    bad = random.random(900) < np.where(X.arrears, 0.6, 0.1)
    study = study_of(X.astype(float).assign(bad=bad.astype(int)), "bad", {"logit": {}})
    book, fit, train = study.book, study.scope().fit, study.book.train
    summary = study.cache.get(groups.group_summary, fit, "SHAP", 2)
    traits = study.cache.get(groups.group_traits, fit, "SHAP", 2)
    figure = group_portraits(book, summary, traits, train)
    rows = pd.DataFrame({"bad": train.y, "pd": fit.on(train)}).groupby(train.X.arrears.to_numpy())
    expected = [rows.size() / len(train.y), rows["bad"].mean(), rows["pd"].mean()]
    np.testing.assert_allclose([bars.x for bars in figure.data], expected)
    assert [list(rules["Feature"]) for rules in traits] == [["arrears"], ["arrears"]]
    assert all("Most have “arrears" in heading.text for heading in figure.layout.annotations)
    assert f"{expected[1][1]:.1%} in group 2" in words.groups_sentence(book, summary, "SHAP")
    assert "Most have" not in words.group_description(book, traits[0][:0])
    assert words.group_description(book, traits[1].assign(These=0.4)).startswith("40.0% have")
