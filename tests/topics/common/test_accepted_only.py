"""The caveat for a book that has outcomes only for the accepted. The books are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.books import trained
from tests.data.test_checks import opened
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import cutoff_caveat, everyone_caveat
from xper_core.topics.models.section import strategy
from xper_core.topics.overview.section import figures
from xper_core.topics.stress import section as stress


def applications(by_risk=True):
    """2,000 applicants with their true outcomes, and flags for the 800 whose outcome is not seen."""
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(2000, 2)), columns=["debt", "usage"])
    is_bad = random.random(2000) < expit(-2 + 0.9 * table.debt + 0.5 * table.usage)
    score = by_risk * table.debt + 0.7 * random.normal(size=2000)
    return table.assign(bad=np.where(is_bad, "Default", "Paid")), score > score.quantile(0.6)


def judged(table, unseen, tmp_path, status=None, **options):
    table = table.assign(bad=table.bad.mask(unseen, status))
    options |= {"bad": ["Default"], "exclude": [status] if status else None}
    study = trained(Study(opened(table, tmp_path, **options)), {"logit": {}})
    return study, study.cache.get(unseen_outcomes, study.scope().fit)


def test_riskier_rows_get_what_the_model_expects_for_them(tmp_path):
    table, hidden = applications()
    study, unseen = judged(table, hidden, tmp_path)
    pds, is_bad = study.scope().fit.predictions, table.bad == "Default"
    assert (len(unseen.pds), unseen.on_record) == (800, False)
    assert unseen.rate_of_all == pytest.approx(pds.where(hidden, is_bad * 1.0).mean())
    assert unseen.rate_of_all == pytest.approx(is_bad.mean(), abs=0.03)
    assert unseen.approved(0.2) == pytest.approx((pds[hidden] <= 0.2).mean())


@pytest.mark.parametrize("by_risk", [False, True])
def test_the_overview_strategy_and_stress_say_it_once_and_only_then(tmp_path, by_risk):
    study, unseen = judged(*applications(by_risk), tmp_path)
    cache, scope = study.cache, study.scope()
    assert (unseen is not None) == by_risk
    cards, basis = figures(cache, study.scope(Settings(payoffs=Payoffs(100, 900))))
    assert ("extrapolation" in basis, "everyone" not in str(cards)) == (by_risk, by_risk)
    for blocks in (strategy.blocks, stress.blocks):
        texts = [block for block in blocks(cache, scope) if isinstance(block, str)]
        assert texts.count(cutoff_caveat(unseen, scope)) == by_risk


@pytest.mark.parametrize(
    ("status", "refused"), [("Current", False), ("Late", False), ("Declined", True)]
)
def test_a_status_tells_running_loans_from_refusals(tmp_path, status, refused):
    _, unseen = judged(*applications(), tmp_path, status)
    assert unseen.on_record if refused else unseen is None


@pytest.mark.parametrize("newest", [False, True])
def test_blank_outcomes_of_the_newest_loans_are_no_refusals(tmp_path, newest):
    table, hidden = applications()
    days = np.arange(2000) % 700 + 600 * hidden * newest
    table["issued"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    assert (judged(table, hidden, tmp_path)[1] is None) == newest


def test_the_decision_on_record_comes_before_the_pds(tmp_path):
    table, hidden = applications()
    assert judged(table.assign(d="approved"), hidden, tmp_path, decision="d")[1] is None
    table, hidden = applications(by_risk=False)
    table["d"] = np.where(hidden & (table.index < 1000), "refused", "approved")
    study, unseen = judged(table, hidden, tmp_path, decision="d")
    assert (len(unseen.pds), unseen.on_record) == ((table.d == "refused").sum(), True)
    assert "riskier" not in everyone_caveat(study.book, unseen)


def test_weights_count_and_missing_ones_give_no_rate_for_all(tmp_path):
    table, hidden = applications()
    study, unseen = judged(table.assign(w=1 + 2 * hidden), hidden, tmp_path, weight="w")
    expected = study.scope().fit.predictions.where(hidden, (table.bad == "Default") * 1.0)
    assert unseen.rate_of_all == pytest.approx(np.average(expected, weights=1 + 2 * hidden))
    table["w"] = np.where(hidden, np.nan, 1 + table.index % 2)
    study, unseen = judged(table, hidden, tmp_path, weight="w")
    assert unseen.rate_of_all is None
    assert "unweighted" in everyone_caveat(study.book, unseen)
