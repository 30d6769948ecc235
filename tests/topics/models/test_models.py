import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.books import numeric, study_of
from tests.verdicts.models import book
from xper_core import delong_test
from xper_core.report.documents import report
from xper_core.study.fitting import add_tuned
from xper_core.study.history import History
from xper_core.topics.models.analysis.contest import contest as contest_of
from xper_core.topics.models.section.contest import finding
from xper_core.topics.models.words.contest import contest_sentence
from xper_core.topics.overview.section import verdict
from xper_core.topics.overview.words.scores import power_sentence
from xper_core.validation.contest import compare
from xper_core.validation.leads import against_chance

TWO = {"logit": {}, "xgboost": {"trees": 30, "rate": 0.2}}


@pytest.fixture(scope="module")
def noise():
    X, _ = numeric(600)
    return study_of(X.assign(bad=np.random.default_rng(3).integers(0, 2, 600)), "bad", TWO)


def test_on_noise_no_model_is_said_to_rank_borrowers(noise):
    found = finding(noise.cache, noise.scope())
    assert found.status == "none"
    assert noise.cache.get(contest_of, noise.scope().lineup).status == "chance"
    assert found.text.startswith("No model")
    fitness = verdict(noise.cache, noise.scope()).fitness
    assert fitness.worries[0].concern == "chance"
    document = report(noise.cache, noise.scope(), ())
    assert "not shown to beat" in document.lead
    assert document.judgement.worries[0][1].endswith("That could be pure chance.")


def test_a_model_that_sees_what_a_logit_cannot_is_named():
    X, _ = numeric(1200)
    bad = (2 * X.x0**2 + np.random.default_rng(1).logistic(size=1200) > 2).astype(int)
    study = study_of(X.assign(bad=bad), "bad", TWO)
    found = finding(study.cache, study.scope())
    assert found.status == "found"
    assert found.text.startswith("XGBoost ranks borrowers best")


@pytest.mark.parametrize(
    ("noises", "rows", "simple", "words"),
    [
        ([0.3, 0.3, 1], 3000, ["m2"], "Both are clearly ahead of m2"),
        ([0, 0.6, 1], 3000, ["m2", "m1"], "m0 leads the baseline, m2, by 0."),
        ([0.4, 0.4, 0.6], 150, ["m2"], ", which could be chance."),
        ([0, 0.05, 0.1], 20_000, ["m2", "m0"], "m2 has a test AUC"),
        ([0, 0.1], 5000, ["m0"], "add less than 0.01"),
        ([0, 0.1], 5000, ["m0", "m1"], "No model is clearly best"),
        ([0.4, 0.5], 150, ["m0"], "No model is clearly best"),
        ([0], 500, [], "m0 reaches"),
        ([12], 40_000, [], "little better than chance"),
    ],
)
def test_the_headline_goes_as_far_as_the_evidence(noise, noises, rows, simple, words):
    said = contest_sentence(noise.book, compare(*book(0, noises, rows), simple))
    assert words in said
    assert "a test AUC of" in said


def test_the_pairs_allow_for_their_number():
    y, models, weights = book(0, [0.2, 0.4, 0.6], 600)
    pairs = compare(y, models, weights, []).pairs
    alone = [delong_test(y, models[a], models[b]).p_value for a, b in pairs.iloc[:, :2].to_numpy()]
    assert pairs.p_value.min() == pytest.approx(3 * min(alone))


def test_the_test_against_chance_is_mann_and_whitneys():
    for seed in range(30):
        y, models, weights = book(seed, [1], 200, slope=0.5)
        pds = models["m0"].round()
        p = stats.mannwhitneyu(pds[y == 1], pds[y == 0], use_continuity=False).pvalue
        assert (against_chance(y, pds, weights) == "chance") == (p > 0.05)
    y, models, weights = book(0, [0], 300)
    assert against_chance(y, -models["m0"], weights) == "worse"
    assert against_chance(y, np.ones(300), weights) == "chance"


def test_a_negative_r2_explains_nothing():
    X, _ = numeric(100)
    regression = study_of(X.assign(lgd=np.sin(np.arange(100))), "lgd", {}).book
    said = power_sentence(regression, "Linear", pd.Series({"r2": -0.2}), "worse")
    assert "no better than its mean" in said


def test_the_highest_trial_is_no_proven_gain():
    X, y = numeric(150, 4)
    history = History(study_of(X.assign(bad=y), "bad", {"logit": {"ridge": 1e4}}))
    for seconds, words in ((600, "proves no gain"), (1e-9, "stay as they were")):
        name = add_tuned(history, history.current.models["Logit"], "grid", seconds)
        assert words in history.current.models[name].model.notes[0]
