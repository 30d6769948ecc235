"""The check of young loans, on Validation and on Monitoring."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from tests.young_loans import loans, study_of
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.data.thresholds import thresholds_from
from xper_core.report.html import to_html
from xper_core.report.validation import validation_report
from xper_core.study.differences import differences
from xper_core.study.periods import file_period, with_extract_date
from xper_core.study.rebooking import with_thresholds
from xper_core.study.settings import Payoffs, Policy
from xper_core.topics.common.cutoffs import best_cutoff, better_cutoff
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.words.periods import data_check_line
from xper_core.topics.validation.analysis.checks import checks
from xper_core.topics.validation.words.checks import wording

YOUNG, ENDED = "2024-04-01", "2027-04-01"
EXCLUDED = {"excluded": ("Current",)}
WITHIN_A_YEAR = {"horizon": 12, "as_of": date(2024, 4, 1), "default_date": "defaulted"}


def by_key(study):
    found = study.cache.get(checks, study.scope().fit, 0.3)
    assert all(wording(study.book, check).finding for check in found)
    return {check.key: check for check in found}


def without_running(table):
    return table[table["status"] != "Current"].reset_index(drop=True)


@pytest.mark.parametrize(
    ("table", "roles", "sign"),
    [
        (loans(YOUNG), {}, "shortfall"),
        (loans(YOUNG), EXCLUDED, "pending"),
        (without_running(loans(YOUNG, 6000)), {}, "removed"),
    ],
)
def test_young_loans_leave_the_pds_untested(table, roles, sign):
    found = by_key(study_of(table, **roles))
    assert found["maturity"].status == "watch"
    assert getattr(found["maturity"].youth, sign)
    assert (found["level"].status, found["grades"].status) == ("untested", "untested")
    assert found["level"].figures["two_sided_p"] < 0.05


@pytest.mark.parametrize(
    ("table", "roles", "level"),
    [
        (loans(ENDED), {}, "pass"),
        (loans(ENDED, rise=0.9), {}, "fail"),
        (loans(YOUNG), WITHIN_A_YEAR, "pass"),
        (loans(YOUNG, rise=-1.5), WITHIN_A_YEAR, "fail"),
    ],
)
def test_loans_that_are_old_enough_are_judged(table, roles, level):
    found = by_key(study_of(table, **roles))
    assert (found["maturity"].status, found["level"].status) == ("pass", level)


def test_pds_that_are_too_low_even_if_all_open_loans_repay_still_fail():
    found = by_key(study_of(loans(YOUNG, rise=3.5), **EXCLUDED))
    assert (found["maturity"].status, found["level"].status) == ("watch", "fail")


def test_defaults_after_the_horizon_fail_no_model_for_want_of_their_dates():
    table, undated = loans(YOUNG, 12000, days=1600), {**WITHIN_A_YEAR, "default_date": None}
    found = by_key(study_of(table, Split("time", column="issued", start="2022-10-01"), **undated))
    assert found["level"].figures["two_sided_p"] < 0.01
    assert found["maturity"].youth.overruns_horizon
    assert (found["maturity"].status, found["level"].status) == ("watch", "untested")
    is_late = table["defaulted"] > table["issued"] + pd.DateOffset(years=1)
    at_horizon = table.assign(status=table["status"].mask(is_late, "Current"))
    assert by_key(study_of(at_horizon, **undated))["maturity"].status == "pass"


def test_an_undated_book_keeps_its_verdict():
    found = by_key(study_of(loans(ENDED), Split(), date=None))
    assert (found["maturity"].status, found["level"].status) == ("untested", "pass")


def with_later(study, table):
    return replace(study, periods=(file_period(study.book, Source.of("later.csv", table)),))


def reviewed(study):
    found = study.cache.get(review, study.scope(), study.periods[0])
    assert all(data_check_line(study.book, check) for check in found.data)
    return found


def later(seen_on, **truth):
    return loans(seen_on, 3000, 1, first="2022-07-01", days=540, **truth)


def test_a_file_without_its_running_loans_does_not_point_to_recalibrating():
    study = study_of(loans(ENDED, days=1200), Split())
    young = reviewed(with_later(study, without_running(later(YOUNG))))
    assert young.at_face_value.action == "recalibrate"
    assert (young.recommendation.ground, young.statuses["level"]) == ("young", "untested")
    worse = reviewed(with_later(study, later(ENDED, rise=0.7)))
    assert (worse.recommendation.action, worse.statuses["level"]) == ("recalibrate", "fail")


def test_a_later_file_has_its_own_extract_date():
    table = later(YOUNG)
    study = with_later(study_of(loans(YOUNG, days=1200), Split(), **WITHIN_A_YEAR), table)
    assert reviewed(study).rows[1].known.all()
    name = study.periods[0].name
    dated = replace(study, periods=with_extract_date(study.periods, name, date(2024, 4, 1)))
    assert [change.code for change in differences(study, dated)] == ["extract date"]
    found = reviewed(open_study(study_bytes(dated)))
    assert (found.rows[1].known == (table["issued"] <= "2023-04-01")).all()
    assert (found.youth.status, found.statuses["level"]) == ("pass", "pass")


@pytest.mark.parametrize(
    ("limit", "table", "roles", "sign"),
    [
        ("shortfall", loans(YOUNG), {}, "shortfall"),
        ("open", loans(YOUNG), EXCLUDED, "pending"),
        ("thinning", without_running(loans(YOUNG, 6000)), {}, "removed"),
    ],
)
def test_each_sign_goes_by_the_banks_limit(limit, table, roles, sign):
    lenient = thresholds_from({"maturity": {limit: 0.99}})
    study = with_thresholds(study_of(table, **roles), lenient)
    assert getattr(by_key(study)["maturity"].youth, sign) is None
    assert open_study(study_bytes(study)).book.thresholds == lenient


@pytest.mark.parametrize(("seen_on", "is_offered"), [(YOUNG, False), (ENDED, True)])
def test_a_looser_cut_off_is_withheld_on_young_loans(seen_on, is_offered):
    study = study_of(loans(seen_on))
    fit, policy = study.scope().fit, Policy(0.03, Payoffs(1, 2))
    assert best_cutoff(study.cache, fit, policy.payoffs).cutoff > policy.cutoff
    assert (better_cutoff(study.cache, fit, policy) is not None) == is_offered


@pytest.mark.parametrize("is_young", [True, False])
def test_a_segment_that_lacks_defaults_is_named_only_if_youth_cannot_explain_it(is_young):
    table = loans(YOUNG if is_young else ENDED, 12000)
    is_spared = (table["issued"] >= "2022-01-01") & table["usage"].between(-0.2, 0.9)
    study = study_of(table.assign(status=table["status"].mask(is_spared, "Fully Paid")))
    check = by_key(study)["segments"]
    assert check.awaits_outcomes == (check.status == "untested") == is_young
    assert ("usage" in check.columns) != is_young


def test_the_report_to_sign_states_the_youth_and_the_page_adds_the_remedy():
    study = study_of(loans(YOUNG))
    assert "on Data" in wording(study.book, by_key(study)["maturity"]).with_remedy
    text = to_html(validation_report(study, study.scope(), ())).decode()
    assert "may be too young" in text and "To settle" not in text and " on Data" not in text
