"""The pages on models and their features speak in the dictionary's words."""

import re

import numpy as np
import pandas as pd

from tests.ui.pages import every_view
from tests.ui.worded import WORDS, assert_worded, loans
from xper_core import train
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.topics.common.axes import axis_for
from xper_core.topics.models.words.contest import coefficient_tables, worded_note


def test_an_axis_has_its_unit_shares_in_percent_and_names_for_codes():
    grades = (("1", "good"), ("2", "fair"), ("5", "poor"))
    words = Dictionary((Entry("p", "Payment", "share of income"), Entry("g", levels=grades)))
    axis = axis_for(pd.Series(np.linspace(0, 0.3, 50), name="p"), ticks=3, dictionary=words)
    assert axis.title == "Payment (share of income)"
    assert axis.layout["ticktext"][:3] == ["0%", "10%", "20%"]
    np.testing.assert_allclose(axis.layout["tickvals"][:3], [0, 0.1, 0.2])
    axis = axis_for(pd.Series([5, 1, 2, 1], name="g"), dictionary=words)
    assert axis.layout["ticktext"] == ["good", "fair", "poor"]
    assert axis.layout["tickvals"] == [1, 2, 5]


def test_drivers():
    said = assert_worded("drivers")
    assert "Time in job" in said and "Sex: female" in said


def test_effects():
    said = assert_worded("effects")
    assert re.search(r"(Debt goes from €[\d,]+ to €[\d,]+|job goes from \d+ to \d+ years)\.", said)
    assert "Time in job (years)" in said and '"house"' in said


def test_selection():
    assert "After dropping Shoe size" in assert_worded("selection")


def test_models(monkeypatch):
    def results(app):
        # The other tabs set models up, and name the table's own columns.
        for view in every_view(app):
            if view.query_params.get("view") not in ("Train more", "Tune", "Own model"):
                yield view

    monkeypatch.setattr("tests.ui.worded.every_view", results)
    said = assert_worded("models")
    assert "clearly behind XGBoost" in said and "Effect of " in said


def test_a_regression_reads_by_label_and_keeps_a_table_that_loads_again():
    table = loans(0, 300).assign(zz_debt=lambda own: own.zz_debt.mask(own.index < 30))
    model = train("logit", table.iloc[:, :4], table["zz_bad"], log=["zz_job"])
    worded, raw = coefficient_tables(model.coefficients, Dictionary(WORDS))
    assert list(raw.frame["Term"]) == list(model.coefficients.index) and not raw.printed
    terms = set(worded.frame["Term"])
    assert {"Debt", "Debt is missing", "log(Time in job)", "Homeowner"} < terms
    assert len(terms & {"Purpose: car", "Purpose: house", "Purpose: travel"}) == 2
    assert worded_note(model.notes[0], Dictionary(WORDS)).startswith("“Debt”: 30 missing")
    assert len(coefficient_tables(model.coefficients, Dictionary())) == 1


def test_whole_numbers_leave_no_false_gap_in_a_histogram():
    column = pd.Series([*range(39), np.nan])
    for bins, expected in ((40, [1] * 40), (13, [3] * 13 + [1])):
        assert list(axis_for(column).histogram(column, bins)[1]) == expected
