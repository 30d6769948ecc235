"""What is offered for each worry, and the models that leaving out and refitting make. All simulated."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from tests.archive.helpers import assert_same
from tests.books import trained
from tests.periods import dated_book, dated_study, loans, with_table
from tests.topics.validation.protected_books import study_of
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.splits import Split
from xper_core.errors import InputError, NotApplicable
from xper_core.models.links import OddsMap
from xper_core.report.documents import report
from xper_core.report.validation import validation_report
from xper_core.study.cutting import cut_periods
from xper_core.study.fitting import add_beside
from xper_core.study.history import History
from xper_core.study.importing import with_model_file
from xper_core.study.mending import without_features
from xper_core.study.rebooking import reopened, with_book, with_reason_to_allow, with_roles
from xper_core.study.recalibrated import Aim, Basis, Recalibration, recalibrated_fit
from xper_core.study.study import Study
from xper_core.topics.common.origin_words import learnt_notice, rivals_notices
from xper_core.topics.common.tables import Table
from xper_core.topics.data.words.history import change_sentence
from xper_core.topics.monitoring import section as monitoring
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.monitoring.analysis.refitting import refit
from xper_core.topics.overview.analysis.before_after import before_and_after
from xper_core.topics.overview.analysis.fitness import fitness
from xper_core.topics.overview.analysis.listing import listed_checks
from xper_core.topics.overview.analysis.remedies import Advice, Offer, made_for, offer_for, offers
from xper_core.topics.overview.analysis.worries import Concern, Worry
from xper_core.topics.overview.section import VALIDATION
from xper_core.topics.overview.words.remedies import step
from xper_core.topics.registry import TOPICS
from xper_core.topics.validation.analysis.checks import Check
from xper_core.topics.validation.words.checks import CHECK_NAMES


def changed_loans(rows=1600, seed=5, start="2022-01-01"):
    """Income has stopped mattering, and debt matters more."""
    table = loans(rows, seed, start)
    pds = expit(-0.5 + (table.debt - 35) / 10)
    return table.assign(
        status=np.where(np.random.default_rng(9).random(rows) < pds, "late", "paid")
    )


def added(study, fit):
    """The study with the mended model, which is chosen."""
    history = History(study)
    return history.current.with_model(fit).with_chosen_model(add_beside(history, study.book, fit))


def compared(study):
    return before_and_after(study.cache, study.scope(), study.scope().fit)


def offered(study, remedy):
    return [offer for offer in offers(study.cache, study.scope()) if offer.remedy == remedy]


@pytest.fixture(scope="module")
def with_trait():
    return study_of(rows=9000)


@pytest.fixture(scope="module")
def aged():
    return with_table(dated_study(table=loans(2400, 0, "2020-01-01", 731)), changed_loans())


@pytest.fixture(scope="module")
def refitted(aged):
    return added(aged, refit(aged.cache, aged.scope().fit, aged.periods[0]))


def test_every_kind_of_worry_and_every_check_has_advice_of_its_own(aged):
    scope, name = aged.scope(), aged.periods[0].name
    worries = [Worry(kind, False, period=name) for kind in get_args(Concern) if kind != "check"]
    # Replication raises no alarm, and protected traits are tried below with their columns.
    keys = set(CHECK_NAMES) - {"replication", "protected"}
    worries += [Worry("check", False, check=Check(key, "watch")) for key in keys]
    assert "see evidence" not in {offer_for(aged.cache, scope, w).advice for w in worries}
    for advice in get_args(Advice):
        words = step(aged.book, scope.fit, Offer(None, advice, None, aged.periods[0], ("{job}",)))
        assert words.page in TOPICS
        assert words.sentence.endswith(".")


def test_a_sound_model_is_offered_nothing():
    study = with_table(dated_study(table=loans(2400, 0, "2020-01-01", 731)), loans(1200))
    assert offers(study.cache, study.scope()) == ()
    assert study.cache.get(fitness, study.scope()).status_of("validation", "none") == "none"


def test_a_trait_is_left_out_beside_the_old_model_and_its_cost_is_shown(with_trait):
    book, old = with_trait.book, with_trait.scope().fit
    (offer,) = offered(with_trait, "leave out")
    history = History(with_trait)
    name = add_beside(history, book, without_features(book, old, offer.columns, offer.check))
    study = history.current
    assert made_for(study.scope(), offer).name == name == "Logit, without race"
    assert study.models["Logit"] is old
    assert study.book is book
    assert "“Logit” by training a model without “race”" in change_sentence(
        study.changes[-1], book.dictionary
    )
    study, test, rest = study.with_chosen_model(name), book.test, ["debt", "age"]
    peer = LogisticRegression(C=1e9, tol=1e-8).fit(book.train.X[rest], book.train.y)
    auc = roc_auc_score(test.y, peer.decision_function(test.X[rest]))
    both = compared(study)
    assert both.gain.value == pytest.approx(auc - roc_auc_score(test.y, old.on(test)), abs=1e-3)
    assert (both.before.status, both.after.status, both.chose) == ("watch", "pass", False)
    assert both.standing == "worse"
    assert both.before.approved == pytest.approx((old.on(test) <= old.cutoff).mean())
    blocks = VALIDATION.blocks(study.cache, study.scope())
    assert "Before and after" in [block.title for block in blocks if isinstance(block, Table)]
    history.undo()
    assert list(history.current.models) == ["Logit"]


def test_leaving_out_noise_costs_nothing_beyond_chance():
    study = dated_study(table=loans(2400, 0, "2020-01-01", 731))
    fit = without_features(study.book, study.scope().fit, ("job",), "protected")
    assert compared(added(study, fit)).standing == "chance"


def test_an_allowed_trait_is_no_worry_but_its_cost_can_be_seen(with_trait):
    (offer,) = offered(with_reason_to_allow(with_trait, "race", "A programme"), "leave out")
    assert (offer.worry, offer.columns) == (None, ("race",))


def test_a_leak_is_left_out_and_the_test_rows_are_said_to_have_named_it():
    table = loans(900, 0, "2020-01-01", 731)
    study = dated_study(table=table.assign(debt=table.debt + 45 * (table.status == "late")))
    (offer,) = offered(study, "leave out")
    both = compared(
        added(study, without_features(study.book, study.scope().fit, ("debt",), "leakage"))
    )
    assert (offer.columns, offer.check) == (("debt",), "leakage")
    assert (both.before.status, both.after.status, both.chose) == ("fail", "pass", True)


def test_an_imported_model_is_not_refitted_but_one_can_be_trained_here(aged):
    terms = b"term,coefficient\nIntercept,-1.9\nincome,-1\ndebt,0.04\n"
    study = with_model_file(aged, "own.csv", terms, all_unseen=False).with_chosen_model("own.csv")
    scope = study.scope()
    assert "refit elsewhere" in [offer.advice for offer in offers(study.cache, scope)]
    words = step(study.book, scope.fit, Offer(None, "leak", "leakage", None, ("debt",)))
    assert "trained elsewhere" in words.sentence
    fit = without_features(study.book, scope.fit, ("debt",), "leakage")
    assert (fit.name, list(fit.model.features)) == ("Logit, without debt", ["income"])


def test_a_refit_learns_from_one_half_and_is_judged_on_the_other(aged, refitted):
    (offer,) = offered(aged, "refit")
    fit, table = refitted.scope().fit, offer.period.rows.table
    learnt, held = table.iloc[fit.learnt.positions], table.drop(index=fit.learnt.positions)
    X = pd.get_dummies(table[["income", "debt", "job"]], drop_first=True)
    peer = LogisticRegression(C=1e9, tol=1e-9, max_iter=999)
    peer.fit(X.loc[learnt.index], learnt.status == "late")
    rows = period_rows(refitted.cache, fit, offer.period)
    assert list(rows.ids) == list(held.loan)
    np.testing.assert_allclose(rows.pds, peer.predict_proba(X.loc[held.index])[:, 1], atol=2e-3)
    both = compared(refitted)
    assert both.rows == len(held) == 800
    assert both.before.score.value == pytest.approx(
        roc_auc_score(held.status == "late", aged.scope().fit.model.predict(held))
    )
    assert (both.standing, both.before.status, both.after.status) == ("clear", "fail", "untested")
    for side in (both.before, both.after):
        lines = listed_checks(refitted.cache, refitted.with_chosen_model(side.fit.name).scope())
        assert [line.status for line in lines if line.period and line.key == "power"] == [
            side.status
        ]
    said = [b for b in monitoring.blocks(refitted.cache, refitted.scope()) if isinstance(b, str)]
    assert any("800 of the 1,600 rows" in sentence for sentence in said)


def test_the_learnt_loans_are_known_after_saving_and_in_another_file(aged, refitted):
    study = open_study(study_bytes(replace(refitted, periods=())))
    fit, table = study.scope().fit, aged.periods[0].rows.table
    assert_same(fit.learnt, refitted.scope().fit.learnt)
    with pytest.raises(NotApplicable, match="no longer in the study"):
        compared(study)
    longer = pd.concat([table, changed_loans(200, 6, "2023-01-01")]).sample(frac=1, random_state=0)
    for again, rows in ((table, 800), (longer, 1000), (longer.drop(columns="loan"), 1000)):
        period = with_table(study, again.reset_index(drop=True)).periods[0]
        assert len(period_rows(study.cache, fit, period).y) == rows
    with pytest.raises(InputError, match="all the rows"):
        only = table.iloc[fit.learnt.positions].reset_index(drop=True)
        period_rows(study.cache, fit, with_table(study, only).periods[0])


def test_a_refit_outlives_another_split_but_not_another_outcome(refitted):
    book, fit = refitted.book, refitted.scope().fit
    resplit = with_book(refitted, reopened(book, book.source, book.roles, Split()))
    assert list(resplit.models) == [fit.name]
    assert not with_roles(refitted, replace(book.roles, bad=("paid",))).models
    with pytest.raises(NotApplicable, match="recent loans"):
        _ = fit.recipe


def test_borrowers_stay_whole_and_coarse_features_leave_out_no_stranger():
    def coarse(table):
        return table.assign(income=table.income > 0, debt=table.debt // 20, client=table.index // 4)

    study = dated_study(table=coarse(loans(900, 0, "2020-01-01", 731)), id=None, borrower="client")
    study = with_table(
        with_table(study, coarse(changed_loans())), coarse(loans(300, 7, "2023-01-01"))
    )
    first, later = study.periods
    fit = refit(study.cache, study.scope().fit, first)
    held = period_rows(study.cache, fit, first).table.client
    assert len(held) == pytest.approx(800, abs=8)
    assert not held.isin(first.rows.table.client.iloc[fit.learnt.positions]).any()
    assert len(period_rows(study.cache, fit, later).y) == 300


def test_a_scorecard_may_choose_a_feature_that_it_had_dropped():
    table = loans(3000, 0, "2020-01-01", 731)
    later = changed_loans()
    later.loc[(later.job == "self") & (later.index % 2 == 0), "status"] = "late"
    study = with_table(trained(Study(dated_book(table)), {"scorecard": {}}), later)
    old = study.scope().fit
    assert "job" not in old.model.features
    assert "job" in refit(study.cache, old, study.periods[0]).model.features


def test_a_refit_on_test_rows_says_so_and_monitoring_leaves_them_out():
    table = pd.concat([loans(1600, 0, "2020-01-01", 731), changed_loans(800)], ignore_index=True)
    study = dated_study(table=table, split=Split("time", 0.67, "signed"))
    study = replace(study, periods=cut_periods(study.book, "signed", "year"))
    fit = refit(study.cache, study.scope().fit, study.periods[-1])
    study = added(study, fit)
    assert f"400 of the {len(study.book.test.y):,} test rows" in learnt_notice(study.book, fit)[0]
    assert rivals_notices(study.book, study.with_chosen_model("Logit").scope())
    for period in (None, *cut_periods(study.book, "signed", "quarter")):
        assert not period_rows(study.cache, fit, period).X.index.isin(fit.learnt.labels).any()


def test_a_rival_refitted_on_a_later_file_is_not_compared_on_old_loans_without_a_word(
    aged, refitted
):
    assert not rivals_notices(aged.book, aged.scope())
    (notice,) = rivals_notices(refitted.book, refitted.with_chosen_model("Logit").scope())
    assert "other loans than it was made for" in notice


def test_validation_is_a_worry_in_the_report_if_only_a_periods_check_fails(aged):
    weighed = aged.cache.get(fitness, aged.scope())
    assert all(worry.topic != "validation" for worry in weighed.worries)
    assert weighed.status_of("validation", "found") == "worry"


def test_too_few_defaults_are_not_refitted_on(aged):
    study = with_table(replace(aged, periods=()), changed_loans(100))
    scope, period = study.scope(), study.periods[0]
    worry = Worry("rebuild", True, period=period.name)
    assert offer_for(study.cache, scope, worry).advice == "too few to refit"
    with pytest.raises(InputError, match="60 borrowers"):
        refit(study.cache, scope.fit, period)


def test_a_recalibrated_refit_still_knows_what_it_learnt_from(refitted):
    fit, period = refitted.scope().fit, refitted.periods[0]
    made = Recalibration(Aim(), Basis.of(period, refitted.periods), OddsMap(0.1), 800, 0.4, 0.42)
    recalibrated = recalibrated_fit(refitted.book, fit, made)
    assert len(period_rows(refitted.cache, recalibrated, period).y) == 800


def test_the_books_samples_neither_pass_nor_fail_a_refit_and_both_reports_say_why(refitted):
    scope, cache = refitted.scope(), refitted.cache
    weighed = fitness(cache, scope)
    statuses = {check.key: check.status for check in weighed.checks}
    assert {statuses[key] for key in ("power", "level", "grades", "overfitting")} == {"untested"}
    assert weighed.status == "unproven"
    for document in (report(cache, scope, ("validation",)), validation_report(refitted, scope, ())):
        blocks = [block for part in (*document.front, *document.sections) for block in part.blocks]
        assert learnt_notice(refitted.book, scope.fit)[0] in [
            b for b in blocks if isinstance(b, str)
        ]
        assert "Before and after" in [b.title for b in blocks if isinstance(b, Table)]


def test_a_refit_that_has_lost_its_gain_is_not_cleared_by_the_older_reference(refitted):
    """It ranks the old loans badly, so a later loss of most of its power is no fall from those."""
    later = loans(1200, 5, "2024-01-01")
    pds = refitted.scope().fit.predict(later, later)
    noisy = np.random.default_rng(0).random(len(later)) < (pds + pds.mean()) / 2
    study = with_table(refitted, later.assign(status=np.where(noisy, "late", "paid")), "next.csv")
    first, second = (review(study.cache, study.scope(), period) for period in study.periods)
    assert first.scores[1].less(second.scores[1]).lower > 0.05
    assert first.recommendation.ground == "refitted"
    assert first.statuses["power"] == second.statuses["power"] == "untested"
    assert second.recommendation.action != "no action"


def test_reversed_pds_are_offered_nothing_but_turning_them_round():
    terms = b"term,coefficient\nIntercept,1.9\nincome,1\ndebt,-0.04\n"
    study = with_model_file(dated_study(), "own.csv", terms, all_unseen=False)
    scope = study.with_chosen_model("own.csv").scope()
    advice = [offer.advice for offer in offers(study.cache, scope)]
    assert len(advice) > 2 and set(advice) == {"turn round"}


@pytest.mark.parametrize(("intercept", "advice"), [(0.0, "shape"), (1.0, "recalibrate")])
def test_one_shift_is_offered_for_grades_only_if_the_level_misses_too(intercept, advice):
    table = loans(3000)
    table["status"] = np.where(
        np.random.default_rng(0).random(3000) < expit(-table.income), "late", "paid"
    )
    too_steep = f"term,coefficient\nIntercept,{intercept}\nincome,-3\n".encode()
    study = with_model_file(
        Study(dated_book(table, Split())), "steep.csv", too_steep, all_unseen=True
    )
    by_check = {offer.check: offer.advice for offer in offers(study.cache, study.scope())}
    assert by_check["grades"] == advice
