import numpy as np
import pandas as pd
import pytest

from tests.periods import dated_study, loans
from xper_core import InputError
from xper_core.data.source import Source
from xper_core.data.thresholds import STANDARD, thresholds_from
from xper_core.study.periods import file_period
from xper_core.study.rebooking import with_thresholds
from xper_core.topics.monitoring.analysis.faults import data_checks
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.monitoring.words.periods import data_finding
from xper_core.validation.status import ALARMS

LATER, BOOK = loans(), loans(seed=0, start="2020-01-01", days=731)
ROW = LATER.index


@pytest.fixture(scope="module")
def study():
    return dated_study()


def rows_of(study, table):
    return period_rows(study.cache, study.scope().fit, file_period(study.book, Source("f", table)))


def alarms(study, table):
    period = file_period(study.book, Source("later.csv", table))
    found = data_checks(study.cache, study.scope().fit, period, None)
    return {c.key: (c.status, data_finding(study.book, c)) for c in found if c.status in ALARMS}


SOUND = {
    "as it comes": LATER,
    "other case": LATER.rename(columns=str.upper).assign(STATUS=LATER.status.str.title()),
    "no outcomes": LATER.drop(columns="status"),
    "only features": LATER[["job", "debt", "income"]],
    "one row": LATER[:1],
    "the same borrowers, changed": LATER.assign(loan=BOOK.loan).drop(columns="signed"),
    "the same borrowers, a year on": BOOK.assign(signed=LATER.signed),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_file_raises_no_alarm(study, name):
    assert alarms(study, SOUND[name]) == {}


FAULTS = [
    ("scales", "fail", "percent against fractions", LATER.assign(debt=LATER.debt / 100)),
    ("new_levels", "fail", "“RN”", LATER.replace("nurse", "RN")),
    ("new_levels", "watch", "5.0%", LATER.assign(job=LATER.job.mask(ROW < 30, "pilot"))),
    ("missing_values", "fail", "50.0%", LATER.assign(debt=LATER.debt.mask(ROW % 2 == 0))),
    ("missing_values", "fail", "100.0%", LATER.assign(job=np.nan)),
    ("outcomes", "fail", "No outcome of this period", LATER.replace("late", "written off")),
    ("outcomes", "watch", "In 2 rows", LATER.assign(status=LATER.status.mask(ROW < 2, "?!"))),
    ("outcomes", "watch", "If “flag” is", LATER.rename(columns={"status": "flag"})),
    ("seen_rows", "fail", "60 of 660 rows match a training", pd.concat([LATER, BOOK[:60]])),
    (
        "seen_rows",
        "fail",
        "40 of 40 rows match a row of the ref",
        BOOK[-40:][["job", "debt", "income"]],
    ),
    ("seen_rows", "watch", "3 of 603", pd.concat([LATER, BOOK[:3].assign(debt=30.0)])),
    (
        "seen_rows",
        "watch",
        "returning borrowers",
        BOOK.assign(debt=BOOK.debt + ROW % 2).drop(columns="signed"),
    ),
    ("order", "watch", "ends on 2019-12-31", loans(start="2019-01-01")),
    ("maturity", "watch", "40.0% of its rows", LATER.assign(status=LATER.status.mask(ROW >= 360))),
    ("maturity", "watch", "It has", LATER.assign(status=LATER.status.mask(ROW % 3 > 0, "paid"))),
    ("maturity", "watch", "latest rows", LATER.assign(status=LATER.status.mask(ROW > 470, "paid"))),
]


@pytest.mark.parametrize(("key", "status", "words", "table"), FAULTS, ids=[f[2] for f in FAULTS])
def test_each_fault_is_named_and_no_other(study, key, status, words, table):
    found = alarms(study, table.reset_index(drop=True))
    assert {own: found[own][0] for own in found} == {key: status}
    assert words in found[key][1]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (LATER.rename(columns={"income": "income_2022"}), "“income_2022” may be “income”"),
        (LATER.rename(columns={"debt": "x7"}).assign(x8=ROW), "“x7” may be “debt”"),
        (LATER.drop(columns="job").assign(branch="north"), "“job”, which Logit needs. Add"),
        (LATER.assign(debt="high"), "should hold numbers"),
        (LATER[:0], "has no rows"),
    ],
)
def test_a_file_that_cannot_be_scored_is_refused(study, table, words):
    with pytest.raises(InputError, match=words):
        rows_of(study, table)


def test_the_books_rows_read_from_a_file_as_they_do_in_the_book():
    status = BOOK.status.mask(ROW % 9 == 0, "open")
    table = BOOK.assign(w=1.0 + ROW % 3, status=status, debt=BOOK.debt.mask(ROW % 7 == 0, -9))
    study = dated_study(table=table, weight="w", excluded=("open",), missing_codes=(("debt", -9),))
    found = rows_of(study, table.rename(columns=str.title))
    np.testing.assert_array_equal(found.y, study.book.y)
    np.testing.assert_allclose(found.pds, study.scope().fit.predictions)
    np.testing.assert_allclose(found.weights, table.w / 2)
    assert list(found.ids) == list(table.loan)
    assert "lacks the weight" in rows_of(study, LATER).notes[0]
    with pytest.raises(InputError, match="zero or negative in 200 rows"):
        rows_of(study, table.assign(w=table.w - 1))


def test_flags_and_numbers_are_the_same_outcome():
    study = dated_study(table=BOOK.assign(status=1 * (BOOK.status == "late")), bad=("1",))
    late = LATER.status == "late"
    for written in (late, 1.0 * late, (1 * late).astype(str)):
        np.testing.assert_array_equal(rows_of(study, LATER.assign(status=written)).y, late)


@pytest.mark.parametrize(
    ("key", "table"),
    [
        ("new_levels", LATER.assign(job=LATER.job.mask(ROW < 150, "pilot"))),
        ("odd_values", LATER.assign(debt=LATER.debt.mask(ROW < 60, 99999))),
        ("missing_values", LATER.assign(debt=LATER.debt.mask(ROW < 150))),
        ("seen_rows", pd.concat([LATER, BOOK[:60]])),
        ("copies", pd.concat([LATER, LATER[:60]])),
    ],
)
def test_a_fault_is_judged_by_the_banks_limits(study, key, table):
    def status(**limits):
        own = with_thresholds(study, thresholds_from({key: limits}))
        return alarms(own, table).get(key, ("pass",))[0]

    assert (status(), status(fail=0.5)) == ("fail", "watch")
    if f"{key}.watch" in STANDARD.by_key():
        assert status(watch=0.4, fail=0.5) == "pass"
