from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from tests.books import numeric, trained
from tests.study.test_score_column import PDS, with_scores
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source, Words
from xper_core.errors import InputError
from xper_core.study.settings import Payoffs, Policy, Settings
from xper_core.study.study import Study
from xper_core.topics.stress.analysis.downturn import (
    downturn,
    loan_figures,
    odds_factor,
    usual_rate,
)
from xper_core.topics.stress.section import blocks, finding
from xper_core.topics.stress.words.downturn import downturn_sentence, payoffs_sentence


def weighted_study(**source):
    X, y = numeric(900, 2)
    table = X.assign(bad=y, weight=np.where(y, 1.0, 3.0), size=200.0)
    roles = Roles("bad", ("1",), (*X,), weight="weight")
    study = Study(open_book(Source("loans", table, **source), roles))
    return trained(study, {"logit": {}})


@pytest.fixture(scope="module")
def study():
    return weighted_study()


def test_with_everyone_approved_profit_is_a_line_in_the_rate(study):
    policy = Policy(1.0, Payoffs(0.1, 0.4, "size", "size"))
    found = downturn(study.cache, study.scope().fit, policy, usual_rate(study.cache))
    assert found.after.rate == pytest.approx(1.5 * found.today.rate, abs=0.003)
    for own in (found.today, found.after):
        assert own.approved_rate == pytest.approx(own.rate)
        assert own.profit == pytest.approx(20 - 100 * own.rate)


def test_without_money_the_sentence_and_its_chart_give_rates_and_no_profit(study):
    sentence, chart, *_ = blocks(study.cache, study.scope())
    assert len(chart.data) == 2 and "rofit" not in sentence
    assert all(" to ".join(bars.text) in sentence for bars in chart.data)


def test_the_cost_is_a_weighted_sum_over_the_approved_and_the_chart_says_the_same(study):
    scope = study.scope(Settings(payoffs=Payoffs(0.1, 0.4, "size", "size")))
    test = study.book.test
    approved = study.book.source.table.loc[test.X.index][scope.fit.on(test) <= scope.policy.cutoff]
    profit = (approved["weight"] * (20 - 100 * approved["bad"])).sum()
    turn = downturn(study.cache, scope.fit, scope.policy, usual_rate(study.cache))
    more_defaults = (turn.after.approved_rate - turn.today.approved_rate) * approved["weight"].sum()
    sentence, chart, *_ = blocks(study.cache, scope)
    cost = 100 * more_defaults
    assert chart.data[0].y == pytest.approx([profit, -cost, profit - cost])
    assert all(text.lstrip("-") in sentence for text in chart.data[0].text)
    assert f"{len(test.y)} test rows (weighted" in sentence


def test_only_the_users_own_payoffs_can_show_a_loss(study):
    def at(payoffs):
        return downturn(study.cache, study.scope().fit, Policy(0.3, payoffs), 0.6)

    assert at(Payoffs()).today.profit > 0 and at(Payoffs()).after.is_clear_loss
    assert not at(Payoffs()).turns_to_loss
    assert downturn_sentence(study.book, at(Payoffs(100, 500))).endswith(", a loss.")
    assert not at(Payoffs(100, 10)).turns_to_loss
    text = finding(study.cache, study.scope(Settings(payoffs=Payoffs(0.1, 0.4, "size")))).text
    assert "gain 10% of size" in text and "lose 0.4" in text and "illustrative" not in text


def test_no_approvals_or_no_rise_get_no_figures(study):
    scope = study.scope()
    nobody = downturn(study.cache, scope.fit, replace(scope.policy, cutoff=0), 0.6)
    assert "Nobody is approved" in downturn_sentence(study.book, nobody)
    same = downturn(study.cache, scope.fit, scope.policy, nobody.today.rate)
    assert "nothing would change" in downturn_sentence(study.book, same)
    with pytest.raises(InputError, match="only raises the present"):
        downturn(study.cache, scope.fit, scope.policy, 0.01)


def test_the_approved_suffer_as_when_every_borrowers_odds_rise_alike():
    random = np.random.default_rng(0)
    log_odds, weights = random.normal(-2.4, 1.3, 200_000), np.ones(200_000)
    y, later = (random.random(200_000) < expit(log_odds)) * 1.0, expit(log_odds + 0.65)
    approved = log_odds < -1.8
    after = loan_figures(
        y, approved, weights, 1, 5, odds_factor(y, approved, weights, later.mean())
    )
    assert after.rate == pytest.approx(later.mean())
    assert after.approved_rate == pytest.approx(later[approved].mean(), abs=0.005)


def test_a_perfect_model_is_not_spared_a_rise_that_the_refused_cannot_take():
    y, weights = np.r_[np.zeros(80), np.ones(20)], np.ones(100)
    after = loan_figures(y, y == 0, weights, 1, 5, odds_factor(y, y == 0, weights, 0.3))
    assert (after.rate, after.approved_rate) == pytest.approx((0.3, 10 / 80))


def test_a_multiple_that_looks_like_a_percentage_is_questioned(study):
    sentence = payoffs_sentence(study.book, Payoffs(8, 45, "size", "size"))
    assert "45% was meant" in sentence
    for sound in (Payoffs(8, 45), Payoffs(0.08, 0.45, "size", "size")):
        assert "was meant" not in payoffs_sentence(study.book, sound)


def test_a_column_of_scores_decides_and_not_its_stand_in():
    study = with_scores(PDS)
    scope, test = study.scope(), study.book.test
    today = test.y[PDS[test.X.index] <= scope.policy.cutoff].mean()
    text = finding(study.cache, scope).text
    assert f"go from {today:.1%} to" in text and "real scores, not the stand-in" in text


def test_a_denial_costs_no_money():
    study = weighted_study(words=Words(bad="denied", rate="denial rate"))
    sentence, chart, caption, _, lines, _, table, *_ = blocks(study.cache, study.scope())
    assert "denial rate" in sentence and "no money" in caption and "Profit" not in table.frame
    assert "Profit" not in sentence + str(chart.layout.annotations) + str(lines.layout)


def test_each_chart_of_the_report_names_the_rows_that_it_rests_on(monkeypatch):
    monkeypatch.setattr("xper_core.topics.stress.analysis.stress._MOST_ROWS", 150)
    study = weighted_study()
    _, bars, _, _, lines, *_, flips, _ = blocks(study.cache, study.scope())
    named = ["150" in own.layout.title.text for own in (bars, lines, flips)]
    assert named == [False, True, True]
