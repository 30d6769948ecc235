"""The verdict and the worth, on simulated books whose truth is known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit
from sklearn.metrics import r2_score, roc_auc_score

from tests.books import copy_of, trained
from tests.topics.validation.test_segments_check import study_with
from xper_core.data.book import open_book
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import Roles
from xper_core.data.source import Source, Words
from xper_core.monitoring.recommendation import Losses
from xper_core.report.documents import finding
from xper_core.study.periods import Period
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study
from xper_core.topics.common.money import in_money
from xper_core.topics.monitoring.analysis import checks as monitoring_checks
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.overview.analysis import worth
from xper_core.topics.overview.section import against_rival, figures, latest_period, verdict
from xper_core.topics.overview.words.worries import plain_worry
from xper_core.topics.overview.words.worth import YOUNG_LOANS
from xper_core.topics.stress.words.downturn import NEEDS_PAYOFFS

TREES = {"trees": 25, "depth": 2, "rate": 0.3}


def loans(rows=1500, slope=1.3, crossed=0.0, level=-1.2, seed=0):
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(2, rows)).round(2)
    bad = random.random(rows) < expit(level + slope * a + crossed * a * b)
    amount, weight = random.integers(1000, 9000, rows), random.integers(1, 4, rows)
    return pd.DataFrame({"a": a, "b": b, "amount": amount, "weight": weight, "bad": bad * 1})


def study_of(table, models=None, words=None, bad=("1",), **roles):
    dictionary = Dictionary((Entry("amount", "Exposure", "€"),))
    source = Source("loans", table, words=words or Words(), dictionary=dictionary)
    study = Study(open_book(source, Roles("bad", bad, ("a", "b"), **roles)))
    return trained(study, models or {"logit": {}})


def judged(study):
    return verdict(study.cache, study.scope())


def values(study, settings=None):
    return [card.value for card in figures(study.cache, study.scope(settings)).cards]


def altered(study, predictions, **changes):
    twin, fit = copy_of(study), study.scope().fit
    return twin.with_model(replace(fit, predictions=predictions(fit.predictions), **changes))


@pytest.fixture(scope="module")
def sound():
    return study_of(loans())


@pytest.fixture(scope="module")
def rivals():
    table = loans(slope=0.5, crossed=2.5)
    return study_of(table, {"scorecard": {}, "xgboost": TREES}, weight="weight")


def test_a_sound_model_is_fit_and_its_untested_checks_are_not_passed(sound):
    found = judged(sound)
    assert (found.fitness.status, found.worries) == ("fit", ())
    statuses = [check.status for check in found.fitness.checks]
    assert (statuses.count("pass"), set(statuses)) == (7, {"pass", "untested"})
    assert found.headline.startswith("Logit looks fit") and "all 7 checks" in found.headline
    assert found.limits.startswith("Untested") and "not passed" in found.limits
    assert found.limits.endswith("not a regulatory approval.")


def test_noise_is_unfit_and_too_few_rows_prove_nothing():
    noise, tiny = judged(study_of(loans(slope=0))), judged(study_of(loans(60)))
    assert noise.fitness.status == "unfit"
    assert "could be pure chance" in noise.worries[0]
    assert tiny.fitness.status == "unproven"
    assert "not yet shown" in tiny.headline


def test_a_leak_is_the_first_worry():
    table = loans(600)
    found = judged(study_of(table.assign(b=table.b + 5 * table.bad)))
    assert found.fitness.status == "unfit"
    assert found.fitness.worries[0].check.columns[0] == "b"
    assert "flatter" in found.worries[0]
    assert ": b may not" in found.plain_worries[0] and "AUC" not in found.plain_worries[0]


def test_pds_that_are_too_low_or_reversed_are_unfit(sound):
    low = judged(altered(sound, lambda pds: pds / 2))
    assert low.fitness.status == "unfit"
    assert "too low" in low.worries[0]
    halved, seen = sound.scope().fit.on(sound.book.test).mean() / 2, sound.book.test.y.mean()
    assert "too low" in low.plain_worries[0]
    assert low.plain_worries[0].endswith(f"of {halved:.1%}, and it was {seen:.1%}.")
    imported = replace(sound.scope().fit.model, kind="imported logit")
    turned = judged(altered(sound, lambda pds: 1 - pds, model=imported))
    assert (turned.fitness.status, turned.fitness.worries[0].concern) == ("unfit", "reversed")
    assert "not fit" in turned.headline and turned.headline.endswith("reversed.")
    assert f"{len(turned.fitness.worries) - 2} more worr" in turned.limits


def test_unequal_approvals_are_a_worry_of_validation():
    table = loans()
    table["sex"] = np.where(table.a + table.b > 0, "f", "m")
    study = study_of(table, attributes=("sex",))
    found, fit, test = judged(study).fitness, study.scope().fit, study.book.test
    approved = (fit.on(test) <= fit.cutoff)[table.sex[test.X.index] == "f"].mean()
    assert f"approves {approved:.0%} of “f”" in judged(study).plain_worries[0]
    assert (found.status, found.worries[0].check.key) == ("unfit", "fairness")
    assert found.status_of("validation", "found") == "worry"
    assert found.status_of("drivers", "found") == "found"


@pytest.mark.parametrize(("level", "status"), [(-1.2, "fit"), (-0.3, "unfit")])
def test_the_latest_period_counts(sound, level, status):
    study = copy_of(sound)
    study = replace(
        study, periods=(Period("Later", Source("later", loans(600, level=level, seed=1))),)
    )
    found = judged(study)
    assert found.fitness.status == status
    assert ("recalibrating" in found.headline) == (status == "unfit")
    # The period's figures are given once: as a worry, or else as a fact.
    fact = latest_period(study.book, study.scope(), found.fitness)
    assert (fact is None) == (status == "unfit")
    said = fact.text if fact else found.plain_worries[0]
    assert f"it was {loans(600, level=level, seed=1).bad.mean():.1%}" in said


@pytest.mark.parametrize(("has_outcomes", "status"), [(False, "unfit"), (True, "fit")])
def test_only_a_period_that_can_be_judged_clears_an_earlier_one(sound, has_outcomes, status):
    study, newest = copy_of(sound), loans(600, seed=1)
    tables = loans(600, level=-0.3, seed=2), newest if has_outcomes else newest.drop(columns="bad")
    study = replace(
        study,
        periods=tuple(Period(f"Q{n}", Source("later", own)) for n, own in enumerate(tables, 1)),
    )
    found = judged(study)
    assert found.fitness.status == status
    earlier = [(worry.period, worry.concern) for worry in found.fitness.worries if worry.is_earlier]
    assert earlier == ([] if has_outcomes else [("Q1", "recalibrate")])
    assert ("earlier period" in found.headline and "recal" in found.headline) != has_outcomes
    assert [worry[:3] for worry in found.worries] == ([] if has_outcomes else ["Q1:"])
    assert figures(study.cache, study.scope()).basis.startswith("At development")


def with_periods(study, *tables):
    twin = copy_of(study)
    return replace(
        twin,
        periods=tuple(Period(f"Q{n}", Source("later", own)) for n, own in enumerate(tables, 1)),
    )


@pytest.mark.parametrize(("later", "status"), [(1, "unfit"), (2, "fit")])
def test_later_periods_clear_a_finding_once_they_have_half_of_its_outcomes(sound, later, status):
    steady = [loans(600, seed=5)] * later
    study = with_periods(sound, loans(2000, level=-0.3, seed=2), *steady)
    found = judged(study).fitness
    assert (found.action, found.status) == ("no action", status)
    assert study.cache.has(review, study.scope(), study.periods[0]) == (status == "unfit")


def test_a_fall_in_a_period_that_looks_young_is_not_called_fit(sound):
    study = with_periods(sound, loans(1500, slope=-1.3, level=-2.6, seed=1))
    found = judged(study)
    assert study.cache.get(review, study.scope(), study.periods[0]).recommendation.ground == "young"
    worry = found.fitness.worries[0]
    assert (found.fitness.status, worry.concern) == ("unproven", "unexplained")
    assert (worry.period, worry.ground, worry.alarms[0]) == ("Q1", "young", "power")
    assert "not yet shown" in found.headline and "latest period" in found.headline
    assert found.worries[0].startswith("Q1:") and "ranks worse" in found.worries[0]
    assert "still to come" in found.worries[0]


def test_a_young_period_that_ranks_as_before_is_only_a_worry(sound):
    found = judged(with_periods(sound, loans(1500, level=-2.6, seed=1)))
    assert found.fitness.status == "reservations"


def test_a_fall_of_unknown_cause_is_not_blamed_on_the_model(sound, monkeypatch):
    monkeypatch.setattr(monitoring_checks, "_losses", lambda *_: Losses())
    alike = loans(4000, seed=1).query("abs(a) < 0.5")
    said = judged(with_periods(sound, alike))
    assert said.fitness.status == "unproven"
    worry = said.fitness.worries[0]
    assert (worry.concern, worry.grave) == ("unexplained", False)
    assert "cannot show whether" in said.worries[0]


def test_a_call_to_recalibrate_whose_check_is_only_on_watch_is_a_worry(sound):
    study = with_periods(sound, loans(3000, level=-0.9, seed=1))
    found = judged(study).fitness
    assert study.cache.get(review, study.scope(), study.periods[0]).statuses["level"] == "watch"
    assert (found.action, found.status) == ("recalibrate", "reservations")


def test_a_periods_alarm_is_named(sound):
    study, later = copy_of(sound), loans(600, seed=1).drop(columns="bad")
    study = replace(study, periods=(Period("Q1", Source("later", later.assign(b=later.b + 1))),))
    summary = judged(study)
    (worry,), (sentence,) = summary.fitness.worries, summary.worries
    assert (worry.period, worry.topic, worry.alarms) == ("Q1", "monitoring", ("feature_stability",))
    assert sentence.startswith("Q1") and "feature stability" in sentence
    assert summary.plain_worries[0].startswith("Q1: the borrowers differ")


def test_without_money_the_figures_are_counts_of_test_loans(sound):
    fit, y = sound.scope().fit, sound.book.test.y
    refused = fit.on(sound.book.test) > fit.cutoff
    avoided, lost, added = values(sound)
    assert avoided == f"{y[refused].sum():.0f} of {y.sum():.0f}"
    assert lost == f"{(1 - y)[refused].sum():.0f} of {(1 - y).sum():.0f}"

    # Defaults rise by half, by one factor on the odds of the approved and of the refused.
    def defaults(side, factor):
        return side.sum() * expit(logit(y[side].mean()) + np.log(factor))

    factor = brentq(lambda f: defaults(refused, f) + defaults(~refused, f) - 1.5 * y.sum(), 1, 20)
    more = defaults(~refused, factor) - y[~refused].sum()
    assert int(added.removesuffix(" defaults")) == pytest.approx(more, abs=1)
    basis = figures(sound.cache, sound.scope()).basis
    assert "no money is counted" in basis and YOUNG_LOANS not in basis


def test_figures_on_young_loans_say_so():
    table = loans(4000).assign(start=pd.date_range("2020-01-01", periods=4000, freq="6h"))
    table.loc[3000:, "bad"] *= np.arange(1000) % 8 == 0
    study = study_of(table, date="start")
    assert YOUNG_LOANS in figures(study.cache, study.scope()).basis


@pytest.mark.parametrize("cutoff", [0.0, 1.0])
@pytest.mark.parametrize("payoffs", [Payoffs(), Payoffs(100, 900)])
def test_a_cut_off_that_parts_nobody_has_figures(sound, cutoff, payoffs):
    cards, _ = figures(sound.cache, sound.scope(Settings(cutoff=cutoff, payoffs=payoffs)))
    assert not re.search(r"\b(nan|inf)\b", str(cards))


def test_money_is_counted_only_from_the_users_gain_and_loss(rivals):
    book, scope = rivals.book, rivals.scope()
    assert worth.refusals(rivals.cache, scope.fit, scope.policy).money is None
    assert against_rival(rivals.cache, scope, False).text.endswith("fewer defaults.")

    scope = rivals.scope(Settings(payoffs=Payoffs(0.1, 0.6, "amount", "amount")))
    rows = book.source.table.loc[book.test.X.index]
    lent, pds = rows.amount * rows.weight, scope.fit.on(book.test)
    earned, approved = lent * np.where(rows.bad, -0.6, 0.1), pds <= scope.policy.cutoff
    (adds, profit, lost, _), basis = figures(rivals.cache, scope)
    assert adds.value == in_money(book, -earned[~approved].sum(), signed=True)
    assert profit.value == in_money(book, earned[approved].sum())
    assert lost.value == in_money(book, 0.6 * lent @ rows.bad)
    assert all(in_money(book, total) in lost.meaning for total in (0.6 * lent @ pds, lent.sum()))
    assert "10% of Exposure" in basis and f"{rows.weight.sum():,}" in basis

    # The scorecard's tied PDs are approved in part, so that it reaches the same weight.
    tied = rows.assign(lost=rows.bad * rows.weight).groupby(
        rivals.models["Scorecard"].on(book.test)
    )
    sums = tied[["weight", "lost"]].sum().cumsum()
    theirs = np.interp(rows.weight[approved].sum(), sums.weight, sums.lost)
    avoided = (theirs - (rows.bad * rows.weight)[approved].sum()) / rows.weight.sum()
    assert worth.margin(rivals.cache, scope).bads_avoided.value == pytest.approx(avoided)


def test_a_chosen_scorecard_meets_the_best_other_model(rivals):
    fact = against_rival(rivals.cache, rivals.scope(Settings("Scorecard")), False)
    assert fact.label == "Against XGBoost"
    assert fact.text.endswith("more defaults.")


def test_no_lead_is_claimed_over_an_equal_or_a_missing_rival(sound):
    study = copy_of(sound, settings=Settings("Probit"))
    study = trained(study, {"probit": {}})
    fact = against_rival(study.cache, study.scope(), False)
    assert fact.label == "Against Logit"
    assert not any(letter.isdigit() for letter in fact.text)
    study = replace(study, models={"Probit": study.models["Probit"]})
    assert against_rival(study.cache, study.scope(), False).text.startswith("Not compared")


def test_denials_are_never_money():
    words = Words("denied", "granted", "denied applications", "granted applications")
    study = study_of(loans(400), words=words)
    scope = study.scope(Settings(payoffs=Payoffs(100, 900)))
    cards, basis = figures(study.cache, scope)
    assert cards[0].name.startswith("Denied applications") and "downturn" not in str(cards)
    assert "not a default, so no money" in basis


def test_a_continuous_outcome_needs_no_level_of_pds_to_be_fit():
    table = loans(600)
    table["bad"] = table.a + np.random.default_rng(1).normal(size=600)
    study = study_of(table, {"linear": {}}, bad=(), continuous=True)
    assert judged(study).fitness.status == "fit"
    test = study.book.test
    assert values(study)[0] == f"{r2_score(test.y, study.scope().fit.on(test)):.0%}"


def shown_status(study, key):
    found = finding(study.cache, study.scope(), key)
    return judged(study).fitness.status_of(key, found.status, found.undecided)


@pytest.mark.parametrize("key", ["effects", "groups", "selection", "network"])
def test_a_test_that_could_not_be_made_is_not_nothing_found(key):
    assert shown_status(study_of(loans(60, slope=0)), key) == "untested"


def test_a_search_that_was_made_may_find_nothing(sound):
    assert shown_status(sound, "groups") == "none"


def test_a_downturn_is_not_cleared_without_a_gain_and_a_loss(sound):
    found = finding(sound.cache, sound.scope(), "stress")
    assert found.undecided
    assert NEEDS_PAYOFFS in found.text
    priced = finding(sound.cache, sound.scope(Settings(payoffs=Payoffs(0.3, 0.6))), "stress")
    assert not priced.undecided


def plain_words(study, key):
    """The plain sentences of the worries that this check raises."""
    weighed = judged(study).fitness
    raised = (worry for worry in weighed.worries if worry.check and worry.check.key == key)
    return [plain_worry(study.book, weighed, worry, "") for worry in raised]


def test_weak_power_is_said_as_the_chance_of_picking_the_bad_case(sound):
    study = study_of(loans(3000, slope=0.45))
    test = study.book.test
    auc = roc_auc_score(test.y, study.scope().fit.on(test))
    (said,) = plain_words(study, "power")
    assert "weaker than required" in said and f"picks the bad one {auc:.0%} of the time" in said
    assert not plain_words(sound, "power")


def test_a_weak_segment_is_said_with_what_was_expected_and_seen(sound):
    study = study_with(lift=2)
    test = study.book.test
    inside = (test.X["usage"] == 0).to_numpy()
    expected, seen = study.scope().fit.on(test)[inside].mean(), test.y[inside].mean()
    (said,) = plain_words(study, "segments")
    assert (
        said.startswith("For “usage: 0”") and f"of {expected:.1%}, and it was {seen:.1%}." in said
    )
    assert not plain_words(sound, "segments")


def test_overfitting_is_said_without_a_score(sound):
    study = study_of(loans(), {"xgboost": {"trees": 30, "depth": 16, "rate": 1.0}})
    (said,) = plain_words(study, "overfitting")
    assert "a simpler one does better" in said and "AUC" not in said
    assert not plain_words(sound, "overfitting")
