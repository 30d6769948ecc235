import pytest

from tests.books import numeric, study_of
from xper_core.topics.groups import analysis as groups
from xper_core.topics.groups import words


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
