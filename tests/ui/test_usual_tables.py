"""The gains table, the strategy curve and the master scale, from a study to each place that shows them."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.books import copy_of, messy, trained
from tests.ui.pages import checked, opened, study_in, words
from xper_core import gains_table
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.errors import NotApplicable
from xper_core.study.score_column import ScoreOptions, with_score_column
from xper_core.study.settings import Payoffs, Policy, Settings
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis import strategy
from xper_core.topics.models.section import strategy as section
from xper_core.topics.models.words.strategy import strategy_sentence
from xper_core.topics.overview.section import VALIDATION
from xper_core.validation.master_scale import MasterScale
from xper_ui.address import parameters, settings_from
from xper_ui.launcher import app as command

TYPED = "Top;0,00001%\nA;10%\nB;40%\nC;100%"
SCALE = MasterScale(("Top", "A", "B", "C"), (1e-7, 0.1, 0.4, 1.0))
FEATURES = ("income", "arrears")


def graded(pds):
    return list(pd.cut(pds, [0, *SCALE.upper], labels=SCALE.names))


def loans():
    X, y = messy(500)
    bank = (1 / (1 + np.exp(1.2 + X.income - X.debt.fillna(0)))).round(2).clip(0.01, 0.99)
    return X.assign(bad=y, weight=1 + np.arange(500) % 3, bank=bank).reset_index(drop=True)


@pytest.fixture(scope="module")
def shared():
    study = Study(
        open_book(Source("loans", loans()), Roles("bad", ("1",), FEATURES, weight="weight"))
    )
    return trained(study, {"logit": {}, "probit": {}})


@pytest.fixture
def study(shared):
    return copy_of(shared, settings=Settings())


def tables(blocks):
    return {block.title: block.frame for block in blocks if isinstance(block, Table)}


def test_every_line_of_the_strategy_table_is_what_its_cutoff_gives(study):
    scope = study.scope(Settings(cutoff=0.3, payoffs=Payoffs(2, 7)))
    table, test = tables(section.blocks(study.cache, scope))["Strategy curve"], study.book.test
    current = table[table.Note == "Current"]
    assert (list(current.Model), list(current["Cut-off"])) == (["Logit", "Probit"], [0.3, 0.3])
    assert len(table) == 22
    for name, approval, cutoff, rate, profit, _ in table.itertuples(index=False):
        approved = test.weights * (study.models[name].on(test) <= cutoff)
        money = approved @ np.where(test.y, -7, 2) / test.weights.sum()
        expected = approved.sum() / test.weights.sum(), np.average(test.y, weights=approved), money
        assert (approval, rate, profit) == pytest.approx(expected)
    nobody = strategy.strategy(study.cache, scope.fit, Policy(0.0))
    assert strategy_sentence(study.book, [nobody]).endswith("approves nobody.")


def test_a_column_of_scores_is_tabled_by_its_real_scores(study):
    study = with_score_column(study, ScoreOptions("bank"), all_unseen=False)
    scope = study.scope(replace(study.settings, master_scale=SCALE))
    rows = study.book.source.table.loc[study.book.test.X.index]
    expected = gains_table(rows.bad, rows.bank, sample_weight=rows.weight)
    pd.testing.assert_frame_equal(
        strategy.gains(study.cache, scope.fit, 10), expected, check_dtype=False
    )
    curve = strategy.strategy(study.cache, scope.fit, scope.policy).curve
    np.testing.assert_allclose(curve.cutoff, np.unique(rows.bank))
    grades = tables(VALIDATION.blocks(study.cache, scope))["PD grades"]
    assert list(grades.Rows) == [graded(rows.bank).count(name) for name in SCALE.names]


def test_a_continuous_outcome_is_told_so():
    roles = Roles("income", (), ("arrears",), continuous=True)
    study = Study(open_book(Source("loans", loans()), roles))
    study = trained(study, {"linear": {}})
    scope = study.scope()
    for analysis, argument in ((strategy.gains, 10), (strategy.strategy, scope.policy)):
        with pytest.raises(NotApplicable, match="this outcome is a number"):
            analysis(study.cache, scope.fit, argument)
    assert settings_from({"grades": '{"A":0.1,"B":1}'}, study)[1]


def test_a_link_carries_the_scale_or_its_absence(study):
    sent = Settings("Logit", master_scale=SCALE)
    assert settings_from(parameters(study, sent), study) == (sent, [])
    study = replace(study, settings=sent)
    assert settings_from(parameters(study, Settings()), study)[0].master_scale is None
    for text in (
        "[",
        "7",
        "{}",
        '{"A":0.1,"A":1}',
        '{"A":NaN,"B":1}',
        '{"A":0.5,"B":0.6}',
        "[[1,0.5],[2,1]]",
    ):
        assert settings_from({"grades": text}, study) == (sent, [f"grades={text}"])


def test_the_page_takes_a_scale_keeps_it_past_a_faulty_one_and_removes_it(study):
    def press(label):
        return next(button for button in page.button if button.label == label).click().run()

    page = opened(study, "validation")
    page.segmented_control(key="validation view").set_value("Do predictions match outcomes?").run()
    page.text_area[0].set_value(TYPED)
    checked(press("Use this scale"))
    assert study_in(page).settings.master_scale == SCALE
    assert "1 is empty" in words(page)
    page.file_uploader[0].set_value(("scale.csv", b"A,1%\nA,100%\n", "text/csv")).run()
    assert "repeats" in page.error[0].value
    assert tuple(page.dataframe[0].value.Grade) == SCALE.names
    checked(press("Remove the master scale"))
    assert study_in(page).settings.master_scale is None
    assert page.dataframe[0].value.Grade[0] == 1
    page.file_uploader[0].set_value(("scale.csv", TYPED.encode(), "text/csv")).run()
    checked(page.switch_page("pages/borrower.py").run())
    assert "Grade: C." in words(page)


def test_the_commands_use_save_and_remove_a_scale(study, tmp_path, monkeypatch):
    def run(line):
        result = CliRunner().invoke(command, line.split())
        assert result.exit_code == 0, result.stderr
        return result.stdout

    monkeypatch.chdir(tmp_path)
    (tmp_path / "plain.xper").write_bytes(study_bytes(study))
    (tmp_path / "scale.csv").write_text(TYPED, "utf-8")
    loans().head(30).to_csv("new.csv", index=False)
    found = json.loads(run("check plain.xper --master-scale scale.csv --json --save own.xper"))
    assert "1 is empty" in next(c["text"] for c in found["checks"] if c["key"] == "grades")
    assert open_study((tmp_path / "own.xper").read_bytes()).settings.master_scale == SCALE
    with_grades, without = (
        pd.read_csv(io.StringIO(run(f"score own.xper new.csv {more}")))
        for more in ("", "--master-scale none")
    )
    assert list(with_grades.drop(columns="Grade")) == list(without)
    assert list(with_grades).index("Grade") == list(without).index("Reason 4") + 1
    assert list(with_grades.Grade) == graded(with_grades.PD)
    run(f"report own.xper --borrower {study.book.ids[0]} --out sheet.html")
    assert ">Grade<" in (tmp_path / "sheet.html").read_text("utf-8")
