import numpy as np
import pandas as pd
import pytest

from tests.books import trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.study import Study
from xper_core.topics.drivers.analysis import drivers
from xper_core.topics.drivers.words import estimate_sentence


def study_of(slope):
    random = np.random.default_rng(3)
    table = pd.DataFrame(random.normal(size=(2000, 5)), columns=list("abcde"))
    table["bad"] = (slope * table["b"] + random.logistic(size=2000) > 1).astype(int)
    study = Study(open_book(Source("book", table), Roles("bad", ("1",), tuple("abcde"))))
    return trained(study, {"xgboost": {"trees": 10}})


def said(study):
    found, sample = study.cache.get(drivers.first_estimate, study.scope().fit, ())
    return estimate_sentence(found, drivers.leaders(found, sample), sample, study.book.dictionary)


def test_the_estimate_is_within_its_error_of_the_exact_values():
    study = study_of(2)
    scope = study.scope()
    found, _ = study.cache.get(drivers.first_estimate, scope.fit, ())
    exact = study.cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)["auc"]
    assert exact.exact
    assert found.performance == pytest.approx(exact.performance)
    assert ((found.values - exact.values).abs() <= 4 * found.approximation_error).all()


def test_the_estimate_names_a_planted_feature_and_the_rows_it_rests_on(monkeypatch):
    monkeypatch.setattr(drivers, "_ESTIMATE_ROWS", 300)
    sentence = said(study_of(2))
    assert "random 300 of 600" in sentence
    assert "performance: b about" in sentence


def test_the_estimate_names_nothing_in_noise():
    study = study_of(0)
    estimate, sample = study.cache.get(drivers.first_estimate, study.scope().fit, ())
    assert not drivers.leaders(estimate, sample).helping
    assert "too rough" in said(study)
