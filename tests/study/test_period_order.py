"""Periods with no dates are ordered by their names, or as the user says."""

from dataclasses import replace

import pandas as pd
import pytest

from tests.periods import dated_study, loans, with_table
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.name_dates import span_in_name
from xper_core.data.source import Source
from xper_core.study.periods import (
    Period,
    by_dates,
    in_upload_order,
    moved,
    placed,
    with_file,
    with_reread,
)
from xper_core.study.study import Study
from xper_core.topics.monitoring.words.periods import order_notice, period_table
from xper_core.topics.overview.section import verdict


def file(name, cell=None):
    return Period(name, Source(name, pd.DataFrame({"x": [cell or name]})))


def added(*names, to=()):
    for name in names:
        to = with_file(to, file(name))
    return to


def names(periods):
    return [period.name for period in periods]


@pytest.mark.parametrize(
    ("last_day", "file_names"),
    [
        ("2024-03-31", "2024Q1.csv|loans_2024_q1.xlsx|Q1 2024|1Q24.csv|24Q1|loansQ1-24.csv|v2019_2024Q1"),
        ("2024-03-31", "2024-03.csv|202403|03-2024|Mar 2024|march2024|2024 Mar|Mar-24|2024M03|Jan-Mar 2024"),
        ("2024-03-15", "20240315.csv|2024-03-15|15.03.2024|03-15-2024|15MAR2024|March 15, 2024"),
        ("2024-06-30", "2024H1|H1 2024"),
        ("2024-12-31", "2024.csv|loans2024 (1).csv|FY2024|market 2024"),
        (None, "later.csv|2023-2024|01-04-2024|2024Q1 2024Q2|12345678|2000 rows|2024-02-31|q1.csv"),
    ],
)  # fmt: skip
def test_the_date_in_a_name(last_day, file_names):
    for name in file_names.split("|"):
        span = span_in_name(name)
        assert (span and str(span.end.date())) == last_day, name


def test_names_order_the_periods_whatever_the_upload():
    periods = added("2024Q2.csv", "Oct 2024.csv", "2024Q1.csv", "2023.csv")
    assert names(periods) == ["2023.csv", "2024Q1.csv", "2024Q2.csv", "Oct 2024.csv"]
    assert not order_notice(periods)


def test_dates_in_the_rows_outweigh_the_name():
    day = pd.Timestamp("2020-01-31")
    dated = Period("2020-01", file("exported 2025-01.csv").rows, day, day)
    assert names(with_file(added("2024.csv"), dated)) == ["2020-01", "2024.csv"]


@pytest.mark.parametrize(
    ("files", "in_doubt"),
    [
        (["b", "a"], ["b", "a"]),
        (["a", "2024Q1", "2024Q2"], ["a"]),
        (["2024 b", "2023", "2024 a"], ["2024 b", "2024 a"]),
        (["2024Q1", "2024"], ["2024Q1", "2024"]),
    ],
)
def test_an_order_that_no_dates_settle_is_said(files, in_doubt):
    periods = added(*files)
    assert names(in_upload_order(periods)) == in_doubt
    assert order_notice(periods)
    assert not order_notice(placed(periods))
    assert not order_notice(periods[:1])


def test_the_users_order_survives_more_periods():
    periods = moved(added("2024Q2", "2024Q3", "pilot"), "pilot", -2)
    periods = moved(periods, "2024Q2", 1)
    assert names(periods) == ["pilot", "2024Q3", "2024Q2"]
    periods = added("2024Q4", "other", "2024Q1", to=periods)
    assert names(periods) == ["pilot", "2024Q1", "2024Q3", "2024Q2", "2024Q4", "other"]
    assert names(by_dates(periods)) == ["2024Q1", "2024Q2", "2024Q3", "2024Q4", "pilot", "other"]


@pytest.mark.parametrize("arrange", [tuple, placed])
def test_a_file_that_is_read_again_keeps_its_place(arrange):
    periods = arrange(added("a", "b"))
    again = with_reread(periods, periods[0], file("a", "other cells"))
    assert names(again) == ["a", "b"]
    assert (again[0].rows.table.x[0], again[0].is_placed) == ("other cells", periods[0].is_placed)


def test_the_order_is_saved_and_shown():
    source = Source("loans", pd.DataFrame({"x": range(200), "y": [0, 1, 1, 0] * 50}) % 7)
    book = open_book(source, guess_roles(source, "y", [1]))
    periods = added("2024Q3", "other", to=moved(added("2024Q1", "2024Q2"), "2024Q1", 1))
    opened = open_study(study_bytes(Study(book, periods=periods))).periods
    assert names(opened) == ["2024Q2", "2024Q1", "2024Q3", "other"]
    assert period_table(book, opened, None).frame["Placed by"].tolist()[1:] == [
        *["Your order"] * 2,
        "Its file's name: 2024 Q3",
        "Order of upload",
    ]
    # As an earlier release saved them.
    by_upload = Study(book, periods=(file("2024Q2"), file("2024Q1")))
    assert names(open_study(study_bytes(by_upload)).periods) == ["2024Q1", "2024Q2"]


def test_the_verdict_says_when_it_rests_on_the_order_of_upload():
    study = dated_study()
    for seed, name in enumerate(("spring.csv", "autumn.csv"), 1):
        study = with_table(study, loans(60, seed).drop(columns="signed"), name)
    (notice,) = order_notice(study.periods)
    assert notice in verdict(study.cache, study.scope()).limits
    study = replace(study, periods=placed(study.periods))
    assert notice not in verdict(study.cache, study.scope()).limits
