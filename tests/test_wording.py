"""Figures, ranges and users' names read as they are."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.special import expit

from tests.topics.validation.test_maturity import WITHIN_A_YEAR, YOUNG
from tests.young_loans import loans, study_of
from xper_core.data.book import open_book
from xper_core.data.dictionary import RAW_NAMES
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.cutting import cut_periods
from xper_core.study.periods import file_period
from xper_core.text import amount
from xper_core.topics.common.mispricing_words import back_test_sentence, statuses
from xper_core.topics.common.segments import segments
from xper_core.topics.common.tables import span
from xper_core.topics.common.theme import styled
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.validation.analysis.segments import by_column
from xper_core.validation.elderly import elderly_scores


@pytest.mark.parametrize(
    ("part", "written"),
    [(-0.0003, "-0.0003"), (0.00004, "+0.00004"), (-1e-17, "0.000"), (-0.012, "-0.012")],
)
def test_a_small_part_keeps_its_sign(part, written):
    assert amount(part, signed=True) == written


def test_both_ends_of_a_range_are_written_alike():
    assert span(RAW_NAMES, "x", 1680, 1950) == "1,680 to 1,950"
    assert span(RAW_NAMES, "x", 1995, 2010) == "1995 to 2010"
    assert list(segments(pd.Series(range(1680, 1951)), 1)) == ["1,680 to 1,950"]


def test_users_names_keep_their_case():
    assert "bank_pd" in styled(go.Figure(), "", "bank_pd on the test rows", 300).layout.title.text
    assert "Test sample" in styled(go.Figure(), "", "test sample", 300).layout.title.text
    table = pd.DataFrame(np.random.default_rng(0).random((100, 2)), columns=["LGD", "debt"])
    book = open_book(Source("loans", table), Roles("LGD", (), ("debt",), continuous=True))
    assert book.words.rate_heading == "Mean LGD"


@pytest.mark.parametrize(("newest", "names"), [(1, ["2011 to 2012"]), (60, ["2011", "2012"])])
def test_stray_rows_make_no_period_of_their_own(newest, names):
    year = np.repeat([2009, 2010, 2011, 2012], [300, 300, 300, newest])
    rows = np.arange(len(year))
    table = pd.DataFrame({"year": year, "debt": rows % 7, "bad": rows % 2})
    split = Split("time", column="year", start="2010")
    periods = cut_periods(
        open_book(Source("loans", table), Roles("bad", ("1",), ("debt",)), split), "year", "year"
    )
    assert [period.name for period in periods] == names
    assert sum(period.size for period in periods) == 300 + newest
    assert any("1 row" in note for note in periods[0].reference.notes) == (newest == 1)


def test_a_period_says_where_its_judged_loans_end():
    study = study_of(loans(YOUNG, 3000, days=1600), Split(), **WITHIN_A_YEAR)
    later = loans(YOUNG, 600, 1, first="2022-07-01", days=360)
    period = file_period(study.book, Source.of("later.csv", later))
    for extract, ending in (
        (date(2023, 12, 31), " (loans up to 2022-12)"),
        (date(2024, 12, 31), ""),
    ):
        rows = period_rows(study.cache, study.scope().fit, replace(period, as_of=extract))
        assert rows.judged_name == period.name + ending


def test_defaults_after_the_horizon_are_not_called_outcomes_still_to_come():
    split = Split("time", column="issued", start="2022-10-01")
    study = study_of(
        loans(YOUNG, 12000, days=1600), split, **{**WITHIN_A_YEAR, "default_date": None}
    )
    table = study.cache.get(by_column, study.scope().fit, "debt").table
    sentence = back_test_sentence(study.book, table, "ranges", str)
    assert "after the horizon" in sentence and "still to come" not in sentence
    assert "Untested: no default dates" in statuses(table)


@pytest.mark.parametrize(
    ("step", "expected"), [(0.0, (False, False)), (0.05, (True, True)), (0.5, (True, False))]
)
def test_a_small_effect_of_age_is_called_slight(step, expected):
    X = pd.DataFrame({"age": [30, 50, 70, 80]})
    scores = elderly_scores(
        lambda rows: expit(step * (rows["age"] >= 62) - 3), X, "age", np.ones(4)
    )
    assert (scores.scored_down, scores.is_slight) == expected
