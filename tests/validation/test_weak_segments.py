from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special
from sklearn.linear_model import LogisticRegression

from tests.verdicts.segments import loans
from xper_core.data.thresholds import thresholds_from
from xper_core.validation.mispricing import Outcomes, back_test
from xper_core.validation.weak_segments import Condition, cells_of, weak_segments


def regions(X):
    return pd.factorize(X["region"], sort=True)[0]


def test_the_figures_are_weighted_means_and_the_correction_is_a_logit_on_the_log_odds():
    X, book = loans(0, times=2)
    book = replace(book, weights=np.where(X["age"] > 0, 3.0, 1.0))
    log_odds = special.logit(book.pds)[:, None]
    logit = LogisticRegression(C=1e9, tol=1e-9).fit(log_odds, book.y, book.weights)
    rows = pd.DataFrame(
        {"pd": book.pds, "corrected": logit.predict_proba(log_odds)[:, 1], "rate": book.y}
    )
    sums = rows.mul(book.weights, axis=0).groupby(regions(X)).sum()
    expected = sums.div(np.bincount(regions(X), book.weights), axis=0)
    table = back_test(book, regions(X))
    assert table[list(rows)].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4)
    assert list(table["rows"]) == list(X["region"].value_counts().sort_index())


def test_z_is_near_the_likelihood_ratio_test_of_two_rates():
    y, cell = np.repeat([1.0, 0, 1, 0], [150, 850, 100, 900]), np.repeat([0, 1], 1000)
    table = back_test(Outcomes(y, np.full(2000, 0.125), np.ones(2000)), cell)
    # G² of that two-by-two table is 11.5, and the two sides' z fall on either side of its root.
    assert table["z"].abs().mean() == pytest.approx(11.5**0.5, rel=0.08)


def test_copies_of_a_borrower_add_no_evidence():
    X, book = loans(1, times=1.5)
    once = back_test(book, regions(X))["z"]
    X, copies = loans(1, times=1.5, snapshots=6)
    assert back_test(copies, regions(X))["z"].to_numpy() == pytest.approx(once, rel=0.15)
    unclustered = back_test(replace(copies, groups=None), regions(X))["z"]
    assert unclustered.to_numpy() == pytest.approx(once * 6**0.5, rel=0.15)


def test_a_range_is_named_once_though_other_features_echo_it():
    X, book = loans(0, 8000, 2.5, "income > 0.85")
    (segment,) = weak_segments(X, book).named
    (condition,) = segment.conditions
    assert (condition.column, condition.highest) == ("income", None)
    assert segment.figures["rows"] == (X["income"] >= condition.lowest).sum() == 1600


@pytest.mark.parametrize(
    ("times", "limits", "status"),
    [
        (0.2, {}, "fail"),
        (0.2, {"direction": "too low"}, "pass"),
        (3, {"direction": "too low"}, "fail"),
        (3, {"fail": 3}, "watch"),
        (3, {"watch": 3, "fail": 3}, "pass"),
    ],
)
def test_the_banks_limits_decide(times, limits, status):
    X, book = loans(0, 4000, times)
    thresholds = thresholds_from({"segments": limits})
    assert weak_segments(X[["region"]], book, thresholds).status == status


def test_a_miss_that_the_whole_book_shares_names_no_level_and_is_not_hidden():
    X, book = loans(0, 6000)
    table = back_test(replace(book, pds=book.pds / 2), regions(X))
    assert set(table["miss"]) == {""} and set(table["overall_miss"]) == {"too low"}


@pytest.mark.parametrize(
    ("rows", "times", "limits", "leeway"),
    [
        (1500, 1.5, {}, "within chance"),
        (6000, 2, {"watch": 2, "fail": 2}, "under the limit"),
        (6000, 0.3, {"direction": "too low"}, "cautious"),
    ],
)
def test_a_level_that_looks_off_and_passes_says_why(rows, times, limits, leeway):
    X, book = loans(0, rows, times)
    islands = back_test(book, regions(X), thresholds_from({"segments": limits})).loc[1]
    assert (islands["status"], islands["leeway"]) == ("pass", leeway)


def test_few_defaults_or_constant_columns_are_untested():
    X, book = loans(0, 300)
    assert weak_segments(X, book).status == "untested"
    X, book = loans(0)
    assert weak_segments(X.assign(flat=1)[["flat"]], book).status == "untested"


@pytest.mark.parametrize(
    "column",
    [
        pd.Series([*range(96), None, np.inf, 5, 5], dtype=float),
        pd.Series([*pd.date_range("2020-01-01", periods=99), pd.NaT]),
        pd.Series([True, False, None, True] * 25, dtype="boolean"),
        pd.Series([np.nan] * 100),
    ],
)
def test_each_row_is_in_the_cell_that_describes_it(column):
    cells = cells_of(column.rename("x").set_axis(range(500, 400, -1)), np.ones(100))
    assert set(cells.cell) == set(range(len(cells.conditions)))
    for value, number in zip(column, cells.cell, strict=True):
        condition = cells.conditions[number]
        if pd.isna(value) or value == np.inf:
            assert condition == Condition("x", rest="missing")
        else:
            assert condition.lowest <= value <= condition.highest


def test_rare_levels_are_pooled_apart_from_missing_ones():
    column = pd.Series(["common"] * 500 + [f"rare {n}" for n in range(100)] + [None] * 7, name="x")
    cells = cells_of(column, np.ones(len(column)))
    assert [condition.rest for condition in cells.conditions[-2:]] == ["other", "missing"]
    assert list(np.bincount(cells.cell)[[0, -2, -1]]) == [500, 71, 7]
