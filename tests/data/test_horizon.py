"""The horizon, the date of the extract and default dates."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.young_loans import book_of, loans
from xper_core.data.checks import check_book
from xper_core.data.horizon import FollowUp, extract_date
from xper_core.errors import InputError
from xper_core.notes import with_code
from xper_core.study.cache import Cache
from xper_core.study.differences import differences
from xper_core.study.rebooking import with_roles
from xper_core.study.study import Study
from xper_core.topics.data.vintages import vintages
from xper_core.topics.data.words.history import _sentence

TABLE = loans("2024-04-01", 1500)
WITHIN_A_YEAR = {"horizon": 12, "as_of": date(2024, 4, 1), "default_date": "defaulted"}


def test_the_last_day_of_the_horizon_counts():
    starts = ["2023-03-31", "2023-03-31", "2023-04-01", None, "2020-01-01", "2020-01-01"]
    defaults = ["2024-03-31", "2024-04-01", "2023-05-01", None, None, "2020-02-01"]
    dates = (pd.Series(pd.to_datetime(days), name="day") for days in (starts, defaults))
    y, notes = FollowUp(12, date(2024, 3, 31), *dates).applied_to(pd.Series([1.0, 1, 1, 0, 1, 0]))
    np.testing.assert_array_equal(y, [1, 0, np.nan, np.nan, 1, 0])
    assert notes[0].facts == {"rows": 1, "bad": 1, "undated": 1}
    assert [note.facts["rows"] for note in notes[1:]] == [1, 1, 1, 1]


def test_a_book_counts_what_the_horizon_changes():
    book, young = book_of(TABLE, **WITHIN_A_YEAR), TABLE["issued"] > "2023-04-01"
    late = ~young & (TABLE["defaulted"] > TABLE["issued"] + pd.DateOffset(years=1))
    assert (book.part == "applicant").equals(young)
    assert book.y.sum() == (TABLE["defaulted"].notna() & ~young & ~late).sum()
    counts = [note.facts["rows"] for note in with_code(book.notes, "too young", "late defaults")]
    assert counts == [young.sum(), late.sum()]


def test_a_horizon_alone_changes_no_outcome_and_is_listed():
    study = Study(book_of(TABLE))
    changed = with_roles(study, replace(study.book.roles, horizon=12))
    assert changed.book.y.equals(study.book.y)
    (change,) = differences(study, changed)
    assert "12 months" in _sentence(change, study.book.dictionary)


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ({"horizon": 0}, "1 to 600"),
        ({**WITHIN_A_YEAR, "date": None}, "--date"),
        ({**WITHIN_A_YEAR, "default_date": "pd"}, "“pd” is not read as dates"),
        ({**WITHIN_A_YEAR, "horizon": 120}, "1,500 loans are set aside"),
    ],
)
def test_what_cannot_be_applied_is_refused(roles, cause):
    with pytest.raises(InputError, match=cause):
        book_of(TABLE, **roles)


def test_an_ambiguous_extract_date_is_refused():
    with pytest.raises(InputError, match="year-month-day"):
        extract_date("01/04/2024")


def remarks(table, **roles):
    codes = ("default as good", "running as good", "survivors excluded")
    checks = check_book(book_of(table, **roles))
    return {check.message.code: check for check in checks if check.message.code in codes}


def test_statuses_that_do_not_read_as_good_are_remarked_on():
    assert not remarks(loans("2027-04-01", 600))
    assert not remarks(TABLE, **WITHIN_A_YEAR)
    late = TABLE.assign(status=TABLE["status"].mask(TABLE.index < 9, "91 to 120 days late"))
    found = remarks(late)
    assert found["default as good"].roles.bad == ("Charged Off", "91 to 120 days late")
    assert found["running as good"].roles.excluded == ("Current",)
    (survivors,) = remarks(TABLE, excluded=("Current",), **WITHIN_A_YEAR).values()
    assert survivors.roles.excluded == ()


def test_a_vintage_curve_passes_through_the_default_rate_at_the_horizon():
    book = book_of(TABLE, **WITHIN_A_YEAR)
    curves = vintages(Cache(book)).curves
    rates = book.y.groupby(TABLE["issued"].dt.year.astype(str)).mean()[:4]
    np.testing.assert_allclose(curves.loc[12, rates.index], rates)
    assert curves["2023"].last_valid_index() < 12
    assert vintages(Cache(book_of(TABLE))) is None


@pytest.mark.parametrize(
    ("as_of", "codes"),
    [
        (date(2024, 4, 1), []),
        (date(2023, 4, 1), ["extract too early"]),
        (date(2024, 2, 1), ["extract too early"]),
        (date(2026, 1, 1), ["extract too late"]),
    ],
)
def test_an_extract_date_that_the_loans_contradict_is_doubted(as_of, codes):
    book = book_of(loans("2024-04-01", 3000, days=1910), **{**WITHIN_A_YEAR, "as_of": as_of})
    assert [
        note.code for note in with_code(book.notes, "extract too early", "extract too late")
    ] == codes


def offered(book, code):
    return [check for check in check_book(book) if check.message.code == code]


def test_default_dates_are_offered_where_they_would_change_outcomes():
    undated, dated = (
        book_of(TABLE, **{**WITHIN_A_YEAR, "default_date": None}),
        book_of(TABLE, **WITHIN_A_YEAR),
    )
    (check,) = offered(undated, "default dates unused")
    assert check.roles == dated.roles
    assert check.message.facts["rows"] == undated.y.sum() - dated.y.sum()
    for book in (dated, book_of(TABLE), book_of(TABLE, horizon=40)):
        assert not offered(book, "default dates unused")


def test_excluding_many_running_loans_is_warned_of_until_a_horizon_settles_it():
    (check,) = offered(book_of(TABLE, excluded=("Current",)), "running excluded")
    assert not check.settled
    assert not offered(
        book_of(loans("2026-10-01", 1500), excluded=("Current",)), "running excluded"
    )
    assert not offered(book_of(TABLE, excluded=("Current",), **WITHIN_A_YEAR), "running excluded")


def test_a_column_of_decisions_is_offered_where_the_refused_have_no_outcome():
    is_refused = TABLE["pd"] > 0.2
    table = TABLE.assign(verdict=np.where(is_refused, "Declined", "Accepted"))
    assert not offered(book_of(table), "decisions unused")
    table["status"] = table["status"].mask(is_refused)
    (check,) = offered(book_of(table, features=("debt", "verdict")), "decisions unused")
    assert (check.roles.decision, check.roles.features) == ("verdict", ("debt",))
