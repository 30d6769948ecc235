import re

import numpy as np
import pandas as pd
import pytest

from tests.books import trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.study import Study
from xper_core.topics.drivers.analysis import drivers
from xper_core.topics.drivers.plots import share_bars
from xper_core.topics.overview.words.skill import skill_sentence


def study_of(slope):
    random = np.random.default_rng(3)
    table = pd.DataFrame(random.normal(size=(2000, 5)), columns=list("abcde"))
    table["bad"] = (slope * table["b"] + random.logistic(size=2000) > 1).astype(int)
    study = Study(open_book(Source("book", table), Roles("bad", ("1",), tuple("abcde"))))
    return trained(study, {"xgboost": {"trees": 10}})


def said(study):
    found, sample = study.cache.get(drivers.first_estimate, study.scope().fit, ())
    return skill_sentence(study.book, drivers.leaders(found, sample), estimate=True)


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
    study = study_of(2)
    assert re.search(r"about \d+% from b\b.*quick estimate", said(study))
    estimate, sample = study.cache.get(drivers.first_estimate, study.scope().fit, ())
    chart = share_bars(estimate, sample, study.book.dictionary, estimate=True)
    assert "random 300 of 600" in chart.layout.title.text


def test_the_estimate_names_nothing_in_noise():
    study = study_of(0)
    estimate, sample = study.cache.get(drivers.first_estimate, study.scope().fit, ())
    assert not drivers.leaders(estimate, sample).helping
    assert "too rough" in said(study)
