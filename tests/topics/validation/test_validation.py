from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from sklearn.metrics import confusion_matrix

from tests.books import messy, study_of, trained
from xper_core import score
from xper_core.data.book import open_book
from xper_core.data.demos import mortgages
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_core.topics.models.analysis import contest as models
from xper_core.topics.validation.analysis import checks, fairness
from xper_core.topics.validation.analysis import evidence as validation
from xper_core.validation.calibration import grades


@pytest.fixture(scope="module")
def planted():
    """Postcode stands in for the group, which no model sees."""
    random = np.random.default_rng(0)
    group = random.random(4000) < 0.3
    table = pd.DataFrame(random.normal(size=(4000, 3)), columns=["income", "debt", "postcode"])
    table["postcode"] += 2 * group
    risk = special.expit(-2 - 1.5 * table.income + table.debt + 0.7 * table.postcode)
    table = table.assign(
        group=np.where(group, "B", "A"),
        day=pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(4000) // 5, "D"),
        bad=(random.random(4000) < risk).astype(int),
    )
    roles = Roles("bad", ("1",), ("income", "debt", "postcode"), attributes=("group",), date="day")
    study = Study(open_book(Source("planted", table), roles))
    return trained(study, {"logit": {}})


def test_a_planted_proxy_is_found(planted):
    fit, rows = planted.scope().fit, planted.book.test
    gap = fairness.gap_by_feature(planted.cache, fit, planted.scope().policy, "group", "B").value
    approved = pd.Series(fit.on(rows) <= fit.cutoff, rows.X.index)
    rates = approved.groupby(planted.book.source.table.group).mean()
    assert gap.sum() == pytest.approx(rates["B"] - rates["A"])
    assert gap["postcode"] / gap.sum() > 0.8


def test_checks_pass_a_true_model_and_fail_one_with_halved_pds(planted):
    def statuses(fit):
        return {c.key: c.status for c in checks.checks(planted.cache, fit, fit.cutoff)}

    true = statuses(planted.scope().fit)
    assert true.pop("fairness") == "fail"
    assert set(true.values()) == {"pass", "untested"}
    halved = statuses(replace(planted.scope().fit, predictions=planted.scope().fit.predictions / 2))
    assert (halved["level"], halved["grades"]) == ("fail", "fail")


def test_periods_cover_the_test_rows(planted):
    periods = validation.periods(planted.cache, planted.scope().fit).table
    assert (len(periods), periods.rows.sum()) == (6, 1200)
    assert periods.score.between(0.75, 0.95).all()


def test_race_is_compared_though_no_model_sees_it():
    study = Study(mortgages())
    study = trained(study, {"logit": {}})
    found = fairness.fairness(study.cache, study.scope().fit, study.scope().fit.cutoff, "Race")
    ratio = found.measures.loc[("ratio", "Black")]
    assert (found.reference, "Race" in study.scope().fit.model.features) == ("White", False)
    assert ratio.lower < ratio.value < ratio.upper < 1


def test_jeffreys_is_the_beta_distribution():
    y, pds = np.repeat([1.0, 0, 1, 0], [9, 91, 20, 80]), np.repeat([0.03, 0.2], 100)
    expected = stats.beta.cdf([0.03, 0.2], [9.5, 20.5], [91.5, 80.5])
    np.testing.assert_allclose(grades(y, pds, np.ones(200)).p, expected)


@pytest.mark.parametrize("cutoff", [0.0, 0.123, 0.5, 1.0])
def test_the_explorer_equals_the_scores(planted, cutoff):
    rows, fit = planted.book.test, planted.scope().fit
    found = models.at_cutoff(models.cutoff_curve(planted.cache, fit, Payoffs()), cutoff)
    refused = confusion_matrix(rows.y, fit.on(rows) > cutoff)[:, 1]
    np.testing.assert_allclose(found[["good_refused", "bad_refused"]], refused)
    assert found.profit == pytest.approx(score(rows.y, fit.on(rows), threshold=cutoff)["profit"])


def test_intervals_agree_with_the_binomial(planted):
    fit, rows = planted.scope().fit, planted.book.test
    caught = (fit.on(rows) > fit.cutoff)[rows.y == 1]
    margin = models.margins(planted.cache, fit, planted.scope().policy)["sensitivity"]
    assert margin == pytest.approx(1.96 * caught.std() / np.sqrt(len(caught)), rel=0.2)


def test_monte_carlo_runs_every_scheme_on_the_same_splits():
    X, y = messy(400)
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {}})
    runs = models.monte_carlo(study.cache, study.scope().lineup, True, 5)
    by_scheme = runs.auc.to_numpy().reshape(4, 5)
    assert runs.scheme.nunique() == 4
    assert np.corrcoef(by_scheme).min() > 0.7
