"""Totals on the pages and in the report, against plain sums of the table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from tests.books import numeric, trained
from tests.periods import with_table
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.report.documents import report
from xper_core.report.validation import validation_report
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study
from xper_core.topics.common.money import in_money
from xper_core.topics.common.money_words import PLAIN, notation
from xper_core.topics.common.tables import Table
from xper_core.topics.drivers import section as drivers
from xper_core.topics.monitoring import section as monitoring
from xper_core.topics.validation.analysis import segments
from xper_core.topics.validation.words.segments import money_table

MONEY = Settings(payoffs=Payoffs(0.1, 0.4, "size", "size"))


def loans(rows, seed):
    X, y = numeric(rows, 2)
    random = np.random.default_rng(seed)
    size, weight = random.uniform(1000, 9000, rows), random.integers(1, 4, rows)
    return X.assign(bad=y, size=size, weight=weight, region=random.choice(["north", "south"], rows))


@pytest.fixture(scope="module", params=["weight", None])
def study(request):
    table = loans(1500, 0)
    features = tuple(table.columns[:2])
    roles = Roles("bad", ("1",), features, weight=request.param, exposure="size", currency="€")
    return trained(Study(open_book(Source("loans", table), roles)), {"logit": {}})


def sums(study, table):
    """Exposure, expected loss, realised loss, and the profit of the approved."""
    scope = study.scope(MONEY)
    lent = table["size"] * (table["weight"] if study.book.roles.weight else 1)
    pds = scope.fit.model.predict(table)
    profit = (lent * (0.1 - 0.5 * table["bad"]))[pds <= scope.policy.cutoff]
    return [lent.sum(), (0.4 * lent * pds).sum(), (0.4 * lent * table["bad"]).sum(), profit.sum()]


def rows_tested(study):
    return study.book.source.table.loc[study.book.test.X.index]


def titled(blocks, title):
    return next(b.frame for b in blocks if isinstance(b, Table) and b.title.startswith(title))


def test_placeholders_get_no_currency_and_money_shows_a_small_change(study):
    assert notation(study.book, Payoffs()) is notation(study.book, MONEY.payoffs, "auc") is PLAIN
    money = notation(study.book, MONEY.payoffs)
    assert [money(1234.2, 3), money(1234.2, 300), money(1e-13, 300)] == ["€1,234", "€1,230", "€0"]


def test_the_report_splits_profit_and_reconciles_it_with_approving_everyone(study):
    blocks = list(drivers.blocks(study.cache, study.scope(MONEY)))
    _, chart = (block for block in blocks if isinstance(block, go.Figure))
    test = rows_tested(study)
    weights = test["weight"] if study.book.roles.weight else pd.Series(1, test.index)
    of_all = (weights * test["size"] * (0.1 - 0.5 * test["bad"])).sum()
    assert chart.layout.shapes[0].x0 == pytest.approx(of_all / weights.sum())
    story = blocks[[block is chart for block in blocks].index(True) + 1]
    assert in_money(study.book, abs(sums(study, test)[3] - of_all)) in story
    # The benchmark is what the story says: approving as many, at random.
    scope = study.scope(MONEY)
    share = np.average(scope.fit.on(study.book.test) <= scope.policy.cutoff, weights=weights)
    xper = drivers.decomposition(study.cache, replace(scope, metric="profit"))
    assert xper.benchmark == pytest.approx(share * of_all / weights.sum(), rel=0.01)
    plain = drivers.blocks(study.cache, study.scope())
    assert sum(isinstance(block, go.Figure) for block in plain) == 1


def test_a_period_sums_its_rows_with_an_outcome(study):
    later = loans(400, 1).astype({"bad": float})
    later.loc[:49, "bad"] = np.nan
    study = with_table(study, later)
    scope, expected = study.scope(MONEY), sums(study, later[50:])
    table = titled(monitoring.history_blocks(study.cache, scope), "Money by period")
    assert table.iloc[0, 2:].tolist() == pytest.approx(sums(study, rows_tested(study)))
    assert table.iloc[1, 1:].tolist() == pytest.approx([350, *expected])
    [line] = monitoring.money_lines(study.cache, scope, study.periods[0])
    assert all(in_money(study.book, abs(total)) in line for total in expected)
    assert "without 50" in line
    assert not monitoring.money_lines(study.cache, study.scope(), study.periods[0])


@pytest.mark.parametrize(("absent", "said"), [("bad", "expects a profit"), ("size", "“size”")])
def test_a_period_without_outcomes_or_amounts_has_no_realised_loss(study, absent, said):
    study = with_table(study, loans(400, 1).drop(columns=absent))
    scope = study.scope(MONEY)
    [line] = monitoring.money_lines(study.cache, scope, study.periods[0])
    assert said in line and "did cost" not in line
    table = titled(monitoring.history_blocks(study.cache, scope), "Money by period")
    assert table["Realised loss, €"].count() == 1


def test_each_level_of_a_column_has_its_own_totals(study):
    book, scope = study.book, study.scope(MONEY)
    found = segments.by_column(study.cache, scope.fit, "region")
    table = money_table(book, found, segments.part_totals(book, scope, found)).frame
    for line, (level, rows) in zip(
        table.to_numpy(), rows_tested(study).groupby("region"), strict=True
    ):
        assert list(line) == pytest.approx([level, len(rows), *sums(study, rows)])
    assert not segments.part_totals(book, study.scope(), found)


def test_a_planted_weak_segment_has_the_totals_of_its_rows():
    table = loans(4000, 0)
    table.loc[(table["region"] == "north") & (table.index % 2 == 0), "bad"] = 1
    roles = Roles("bad", ("1",), (*table.columns[:2],), attributes=("region",), exposure="size")
    study = trained(Study(open_book(Source("loans", table), roles)), {"logit": {}})
    scope, test = study.scope(MONEY), rows_tested(study)
    found = segments.search(study.cache, scope.fit)
    frame = money_table(study.book, found, segments.part_totals(study.book, scope, found)).frame
    rows = test
    for condition in found.segments.named[0].conditions:
        values = rows[condition.column]
        lowest, highest = condition.lowest or values.min(), condition.highest or values.max()
        rows = rows[values.between(lowest, highest)]
    assert set(rows["region"]) in ({"north"}, {"south"})
    assert frame.iloc[0, 1:].tolist() == pytest.approx([len(rows), *sums(study, rows)])


def test_both_layouts_of_the_report_have_the_totals(study):
    scope, keys = study.scope(MONEY), ("validation",)
    for document in (report(study.cache, scope, keys), validation_report(study, scope, keys)):
        said = " ".join(b for part in document.sections for b in part.blocks if isinstance(b, str))
        totals = sums(study, rows_tested(study))
        assert all(in_money(study.book, abs(total)) in said for total in totals)
