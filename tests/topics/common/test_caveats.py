"""Sentences that would mislead without a caveat, on simulated books whose truth is known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.books import numeric, study_of
from xper_core import decompose, train
from xper_core.data.book import open_book
from xper_core.data.dictionary import Dictionary
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.topics.borrower.analysis.reasons import score_applicants
from xper_core.topics.borrower.words.reasons import opening, scoring_notes
from xper_core.topics.drivers.analysis.drivers import leaders
from xper_core.topics.drivers.words import drivers_sentence
from xper_core.topics.groups.words import separate_models_sentence
from xper_core.topics.network import section as network
from xper_core.topics.network.analysis import communities
from xper_core.topics.overview.words.scores import power_sentence
from xper_core.topics.validation.analysis.checks import checks
from xper_core.topics.validation.words.checks import checks_sentence
from xper_core.topics.validation.words.fairness import disparity_sentence
from xper_core.validation.fairness import disparity
from xper_core.validation.leads import Lead
from xper_core.validation.no_loss import decide


def logit_study(X, y):
    return study_of(X.assign(bad=y), "bad", {"logit": {}})


def test_a_reversed_feature_that_undoes_the_others_is_named():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(400, 2)), columns=["debt", "usage"])
    y = (X.usage - X.debt + random.logistic(size=400) > 0).astype(int)
    values = decompose(lambda X: expit(X.usage + X.debt), X, y)
    found = leaders(values)
    assert (found.standing, found.harming) == ("chance", ("debt",))
    assert "debt works against it" in drivers_sentence(values, found, Dictionary())


def test_reasons_of_a_model_that_knows_nothing_carry_a_warning():
    X, y = numeric(600)
    for outcome, warned in ((np.random.default_rng(0).permutation(y), True), (y, False)):
        study = logit_study(X, outcome)
        fit, book = study.scope().fit, study.book
        scored = score_applicants(study.cache, fit, fit.cutoff, X[:20])
        above = opening(max(scored.reasons, key=len), scored.against, book.units, refused=True)
        notes = " ".join(scoring_notes(book, scored, fit, fit.cutoff))
        assert ("only noise" in above, "only noise" in notes) == (warned, warned)


def test_a_community_is_not_explained_by_a_feature_that_the_model_hardly_uses():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(1500, 2)), columns=["debt", "age"])
    study = logit_study(X, (2 * X.debt + random.logistic(size=1500) > 1.5).astype(int))
    text = network.finding(study.cache, study.scope()).text
    standout = study.cache.get(communities, study.scope().fit, "SHAP", True).described[0]
    assert standout.incidental == ("age",)
    assert "debt at least" in text and "age little weight" in text


def test_a_loss_that_goes_with_the_next_feature_does_not_show_that_the_weakest_counts():
    X, y = numeric(600)

    def status(losses):
        path = SimpleNamespace(
            total=3,
            folds=[None] * 3,
            fit_ahead=lambda needed, likely: None,
            rows=SimpleNamespace(y=np.asarray(y, dtype=float), weights=np.ones(600), groups=None),
            predictions=lambda count, folds: expit(X.x0.to_numpy()),
            loss=lambda count, folds: Lead(losses[count], 0.01),
        )
        return decide(path)[1]

    assert status({2: 0.03, 1: 0.06}) == "weakest counts"
    assert status({2: 0.03, 1: 0.003}) == "too few rows"


def test_a_gain_of_group_models_is_not_all_put_down_to_the_groups():
    scores = pd.DataFrame({"auc": {"single": 0.91, "xper_groups": 0.98}})
    for status in ("gain", "unclear"):
        found = SimpleNamespace(status=status, scores=scores, train=SimpleNamespace(drawn_from=0))
        sentence = separate_models_sentence(found)
        assert ("Boosted trees" in sentence) == (status == "gain")


def test_a_tiny_book_gets_no_confident_headline():
    study = logit_study(*numeric(50))
    fit = study.scope().fit
    assert "That is rough" in power_sentence(study.book, "Logit", pd.Series({"auc": 0.9}), "clear")
    assert checks_sentence(checks(study.cache, fit, fit.cutoff)).startswith("All 11 checks are unt")


def test_too_few_approvals_are_not_called_too_few_rows():
    rows = np.arange(360)
    found = disparity(rows < 4, np.ones(360), {str(own): rows % 4 == own for own in range(4)})
    assert (found.status, found.approves_too_few) == ("untested", True)
    assert "only 4 of 360" in disparity_sentence(found)


def test_notes_say_what_was_counted():
    X, y = numeric(200)
    source = Source("loans", X.assign(bad=y, w=np.where(y, 1, 20)))
    weighted = open_book(source, Roles("bad", ("1",), features=("x0",), weight="w"))
    assert f"{np.mean(y):.1%} of the outcomes, before weighting by “w”." in weighted.notes[0]
    assert study_of(X, "x0", {}).book.notes[-1].endswith("each decile of the outcome.")
    X.loc[0, "x1"] = np.nan
    assert "1 missing training value takes" in train("logit", X, y).notes[0]
