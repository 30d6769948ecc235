"""The words on and beside charts: subtitles, tooltips and the method."""

import re
from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
import pytest

from tests.books import study_of
from xper_core.data.demos import simulate_car_loans
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.xper import described
from xper_core.report.chart_tables import chart_title
from xper_core.study.rebooking import with_currency
from xper_core.study.settings import Payoffs, Settings
from xper_core.topics.common.method_words import plain_method
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.theme import styled
from xper_core.topics.drivers import section as drivers
from xper_core.topics.drivers.plots import beeswarm
from xper_core.topics.stress.plots import scenario_lines


@pytest.fixture(scope="module")
def study():
    table = simulate_car_loans(400).iloc[:, [1, 3, -1]]
    return with_currency(study_of(table, "Default", {"logit": {}}), "$")


def test_a_long_subtitle_wraps_and_takes_no_room_from_the_plot():
    subtitle = "; ".join(["rows of <b> & co"] * 8)
    short, long = (
        styled(go.Figure(), "Title", text, 300, margin={"t": 90}) for text in ("Rows", subtitle)
    )
    assert [chart.layout.title.text.count("<br>") for chart in (short, long)] == [1, 2]
    assert long.layout.margin.t > short.layout.margin.t == 90
    assert long.layout.height - long.layout.margin.t == 300 - 90
    assert chart_title(long) == f"Title. {subtitle}"


def test_only_the_tooltips_of_money_have_the_currency(study):
    book = study.book
    outcomes = pd.DataFrame({"model": ["Logit"], "rate": 0.2, "auc": 0.7, "profit": 12.0})
    auc, profit = scenario_lines(book, outcomes, "auc", "Rows", Notation(book)).data
    assert "&#36;" in profit.hovertemplate and "&#36;" not in auc.hovertemplate
    scope = replace(study.scope(Settings(payoffs=Payoffs(100, 400))), metric="profit")
    values = drivers.decomposition(study.cache, scope)
    for money, has_currency in ((Notation(book), True), (PLAIN, False)):
        swarm = beeswarm(values, book, book.test, money)
        assert {"&#36;" in trace.hovertemplate for trace in swarm.data} == {has_currency}


@pytest.mark.parametrize("exact", [True, False])
def test_the_method_keeps_its_figures_without_the_word_coalition(exact):
    description = described(Plan(exact=exact, rows=1200, pairs=50, background=64))
    said = plain_method(description)
    assert "coalition" not in said.lower() and " of features" in said
    assert re.findall(r"\d+", said) == re.findall(r"\d+", description)
