"""A later period under each kind of model and outcome, and the faults that pass for drift."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import r2_score, roc_auc_score

from tests.books import copy_of, trained
from tests.periods import dated_book, dated_study, loans, with_table
from xper_core.data.book import open_book
from xper_core.data.source import Source
from xper_core.data.special_codes import new_codes
from xper_core.errors import InputError
from xper_core.models.training import Recipe
from xper_core.monitoring.recommendation import Losses, Recommendation
from xper_core.study.fitting import fit_model
from xper_core.study.importing import with_model_file
from xper_core.study.periods import file_period
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_core.topics.monitoring import section
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.evidence import change_in, feature_moves, score_move
from xper_core.topics.monitoring.analysis.faults import data_checks
from xper_core.topics.monitoring.section import answer
from xper_core.topics.monitoring.words.checks import recommendation_sentence, recurring_lines
from xper_core.topics.monitoring.words.periods import data_check_line
from xper_core.validation.performance import Score

BOOK, LATER = loans(seed=0, start="2020-01-01", days=731), loans(300)
LATE = LATER.status == "late"
SAFE = LATER[LATER.pd < 0.5]


@pytest.fixture(scope="module")
def study():
    return dated_study()


@pytest.fixture(scope="module")
def scored():
    return with_score_column(Study(dated_book()), ScoreOptions("pd"), all_unseen=True)


def reviewed(study, table):
    study = copy_of(study)
    study = with_table(study, table)
    return study, review(study.cache, study.scope(), study.periods[0])


def faults(study, table):
    period = file_period(study.book, Source("later.csv", table))
    found = data_checks(study.cache, study.scope().fit, period, None)
    return {own.key: own for own in found if own.key in ("copies", "stuck", "direction")}


def assert_decomposed(study, pds):
    study, found = reviewed(study, LATER)
    change = change_in(study.cache, study.scope(), study.periods[0], "auc")
    assert (found.scores[1].value, change.after) == pytest.approx([roc_auc_score(LATE, pds)] * 2)
    assert change.mix + change.relationship == pytest.approx(change.after - found.scores[0].value)
    assert found.backtests[1].level["pd"] == pytest.approx(np.mean(pds))
    assert "leakage" not in recommendation_sentence(study.book, found)


def test_an_imported_model():
    terms = b"term,coefficient\nIntercept,-1.9\nincome,-1\ndebt,0.04\n"
    study = with_model_file(Study(dated_book()), "own.csv", terms, all_unseen=True)
    assert_decomposed(study, expit(-1.9 - LATER.income + 0.04 * LATER.debt))


def test_a_column_of_scores(scored):
    assert_decomposed(scored, LATER.pd)
    with pytest.raises(InputError, match="which the stand-in for pd needs"):
        reviewed(scored, LATER[["pd", "status"]])


def test_a_scorecard():
    study = Study(dated_book())
    study = trained(study, {"scorecard": {}})
    model = study.scope().fit.model
    assert_decomposed(study, model.predict(LATER[model.features]))


def test_a_continuous_outcome():
    noise = np.random.default_rng(0).normal(size=len(BOOK))
    table = BOOK.assign(loss=BOOK.income + noise)
    study = Study(dated_book(table, target="loss", bad=(), continuous=True))
    study = trained(study, {"linear": {}})
    later = LATER.assign(loss=0.2 * LATER.income + noise[:300])
    study, found = reviewed(study, later)
    expected = r2_score(later.loss, study.scope().fit.model.predict(later))
    assert (found.scores[1].value, found.statuses["power"]) == (pytest.approx(expected), "fail")
    assert f"The R² is {expected:.3f}" in section.finding(study.cache, study.scope()).text


def test_profit_takes_each_periods_own_amounts(study):
    study = copy_of(
        study, settings=replace(study.settings, payoffs=Payoffs(0.1, 0.6, "debt", "debt"))
    )
    study = with_table(study, LATER)
    scope = study.scope()

    def profit(table):
        approved = scope.fit.model.predict(table) <= scope.policy.cutoff
        return np.mean(approved * table.debt * np.where(table.status == "late", -0.6, 0.1))

    change = change_in(study.cache, scope, study.periods[0], "profit")
    expected = profit(BOOK.loc[study.book.test.X.index]), profit(LATER)
    assert (change.before, change.after) == pytest.approx(expected)
    assert change.mix + change.relationship == pytest.approx(expected[1] - expected[0])


def test_a_leak_is_mentioned_beside_the_recommendation():
    def leaking(table):
        noise = np.random.default_rng(0).normal(size=len(table))
        return table.assign(debt=4 * (table.status == "late") + noise)

    study, found = reviewed(dated_study(table=leaking(BOOK)), leaking(LATER).drop(columns="status"))
    assert "Validation suspects leakage" in recommendation_sentence(study.book, found)


@pytest.mark.parametrize(
    ("table", "key", "status", "said"),
    [
        (pd.concat([LATER, LATER[:3]], ignore_index=True), "copies", "watch", "3 of 303 rows"),
        (pd.concat([LATER, LATER], ignore_index=True), "copies", "fail", "300 of 600 rows"),
        (LATER.assign(debt=35.0), "stuck", "watch", "“debt”"),
        (LATER.assign(job="clerk"), "stuck", "watch", "“job”"),
        (LATER.assign(income=-LATER.income, debt=70 - LATER.debt), "direction", "watch", "worse"),
        (
            SAFE.assign(status=SAFE.status.map({"late": "paid", "paid": "late"})),
            "direction",
            "fail",
            "the other way round",
        ),
    ],
)
def test_a_fault_that_would_pass_for_drift(study, table, key, status, said):
    found = faults(study, table)
    assert {name: own.status for name, own in found.items()} == {key: status}
    assert said in data_check_line(study.book, found[key])


@pytest.mark.parametrize("wrong", [999, 99, -1, -999, 0, 100 * LATER.debt, LATER.debt / 100])
def test_a_code_or_another_unit_in_part_of_a_file_is_a_fault_and_no_sign_of_youth(study, wrong):
    study, found = reviewed(study, LATER.assign(debt=LATER.debt.where(LATER.index % 4 > 0, wrong)))
    (alarm,) = (check for check in found.data if check.status in ("watch", "fail"))
    assert (alarm.key, found.recommendation.ground) == ("odd_values", "fault")
    assert "“debt” has a value" in data_check_line(study.book, alarm)
    assert "may not be real" in answer(study.cache, study.scope(), study.periods[0]).text


def test_a_few_odd_rows_that_could_make_the_miss_are_no_reason_to_recalibrate(study):
    later = loans(3000).assign(income=lambda own: own.income + 2)
    pds = study.scope().fit.model.predict(later)
    later["status"] = np.where(np.random.default_rng(0).random(3000) < pds, "late", "paid")
    assert reviewed(study, later)[1].recommendation.action != "recalibrate"
    later.loc[later.index % 25 == 0, "debt"] *= 100
    found = reviewed(study, later)[1]
    assert (found.at_face_value.action, found.recommendation.ground) == (
        "recalibrate",
        "odd values",
    )
    assert "odd values could explain that" in recommendation_sentence(study.book, found)
    later.loc[later.index % 5 == 1, "status"] = "late"
    assert reviewed(study, later)[1].recommendation.action in ("recalibrate", "rebuild")


def test_more_of_the_zeros_that_a_column_had_are_only_on_watch():
    def with_zeros(table, every):
        return table.assign(debt=table.debt.where(table.index % every > 0, 0))

    found = reviewed(dated_study(table=with_zeros(BOOK, 100)), with_zeros(LATER, 8))[1]
    assert {check.key: check.status for check in found.data}["odd_values"] == "watch"


@pytest.mark.parametrize(
    ("added", "low", "high", "codes"),
    [
        ([999] * 30 + [890, 912], 420, 886, [999]),
        ([-1] * 30 + [-2] * 12 + [7], 0, 5, [-2, -1]),
        ([99] * 30, 0, 98, []),
        ([70] * 30, 21, 69, []),
        (list(range(-40, 0)), 0, 5000, []),
        (list(range(70, 100)) * 12, 21, 69, []),
    ],
)
def test_a_new_code_is_told_from_drift_past_the_old_range(added, low, high, codes):
    numbers = np.r_[np.linspace(low, high, 200).round(), added, np.nan]
    assert list(new_codes(numbers, low, high)) == codes


def test_reversed_scores_are_a_fault_and_no_reason_to_recalibrate(scored):
    assert reviewed(scored, SAFE.assign(pd=1 - SAFE.pd))[1].recommendation.ground == "fault"


def test_ids_that_recur_are_counted_and_remarked_on(study):
    ids = [*BOOK.loan[-40:], *BOOK.loan[:25], None, *LATER.loan[66:]]
    twin, found = reviewed(study, LATER.assign(loan=ids))
    shared, learnt = recurring_lines(found)
    assert "40 of the period's 300" in shared
    assert "25 of the period's 300" in learnt
    assert shared in [own for own in section.blocks(twin.cache, twin.scope()) if type(own) is str]
    assert not recurring_lines(replace(found, recurring=(14, 0)))


def test_defaults_that_arrive_first_fail_no_pd(study):
    found = reviewed(study, LATER.assign(status=LATER.status.where(LATE | (LATER.index < 90))))[1]
    assert (found.backtests[1].level_status, found.statuses["level"]) == ("fail", "untested")
    assert "If those that have are typical" in recommendation_sentence(study.book, found)
    worse = LATER.status.where(LATER.index < 60, "late").where(LATER.index >= 45)
    assert reviewed(study, LATER.assign(status=worse))[1].statuses["level"] == "fail"


def test_mild_advice_says_what_it_leaves_open(study):
    found = reviewed(study, LATER)[1]
    steady = replace(
        found,
        scores=(Score(0.8, 0.012), Score(0.79, 0.016)),
        at_face_value=Recommendation("steady"),
    )
    assert "fall in the AUC of up to 0.049" in recommendation_sentence(study.book, steady)
    upper = found.backtests[1].level["upper"]
    assert "as high as" not in recommendation_sentence(study.book, steady)
    unsure = replace(found.backtests[1], level=found.backtests[1].level.replace(upper, 0.9))
    wide = replace(steady, backtests=(found.backtests[0], unsure))
    assert "mean PD should be as high as 90.0%" in recommendation_sentence(study.book, wide)
    hidden = replace(steady, at_face_value=Recommendation("level"), losses=Losses(-0.07, 0.08))
    assert "has also lost 0.080 of AUC" in recommendation_sentence(study.book, hidden)


def test_sound_files_have_none_of_those_faults(study):
    tables = [loans(rows, seed) for seed, rows in enumerate((1, 2, 5, 20, 60, 200), 1)]
    assert not any(faults(study, table) for table in tables)


def test_the_psi_counts_a_periods_borrowers(study):
    book = study.book
    table = book.source.table.assign(client=np.arange(len(book.source.table)))
    roles = replace(book.roles, borrower="client")
    named = Study(open_book(Source("book.csv", table), roles, book.split))
    fit = fit_model(named.book, Recipe("logit"), "Logit")
    few = loans(40).assign(client=np.arange(40))
    repeated = few.loc[few.index.repeat(12)].reset_index(drop=True).assign(id=np.arange(480))
    for moves in (score_move, feature_moves):
        once, often = (
            moves(named.cache, fit, None, file_period(named.book, Source("later.csv", rows)))
            for rows in (few, repeated)
        )
        assert not often["moved"].any()
        assert list(often["by_chance"]) == pytest.approx(list(once["by_chance"]))
