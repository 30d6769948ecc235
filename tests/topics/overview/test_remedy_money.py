from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.books import study_of
from xper_core.study.mending import without_features
from xper_core.study.settings import Payoffs, Settings
from xper_core.topics.overview.analysis.before_after import before_and_after
from xper_core.topics.overview.words.before_after import gain_sentence


@pytest.fixture(scope="module")
def study():
    """`twin` follows `debt`, and adds nothing to it."""
    random = np.random.default_rng(0)
    debt, late, noise = random.normal(size=(3, 4000))
    bad = (random.random(4000) < expit(debt + 1.2 * late - 1.7)).astype(int)
    table = pd.DataFrame({"debt": debt, "late": late, "twin": debt + noise, "default": bad})
    study = study_of(table, "default", {"logit": {}})
    return replace(study, settings=Settings(payoffs=Payoffs(100, 300)))


def without(study, feature):
    fit = without_features(study.book, study.scope().fit, (feature,), "protected")
    return before_and_after(study.cache, study.with_model(fit).scope(), fit)


def test_leaving_out_a_feature_that_matters_costs_money(study):
    compared, test = without(study, "late"), study.book.test
    old, new = compared.before.fit, compared.after.fit
    earned, approved = np.where(test.y, -300, 100), old.on(test) <= old.cutoff
    as_many = np.argsort(new.on(test))[: approved.sum()]
    assert compared.profit.value == pytest.approx(earned[as_many].sum() - earned[approved].sum())
    assert "less on them (95%" in gain_sentence(study.book, compared)


def test_no_cost_is_claimed_for_a_useless_feature_or_without_money(study):
    compared = without(study, "twin")
    assert compared.profit is None or not compared.profit.is_under(0)
    assert without(replace(study, settings=Settings()), "late").profit is None
