"""The check of protected traits, the reason that settles it, and where both are shown."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from typer.testing import CliRunner

from tests.topics.validation.protected_books import study_of, table_of
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.commands import app
from xper_core.report.sheet import borrower_sheet
from xper_core.study.history import History
from xper_core.study.rebooking import with_reason_to_allow
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.data.words.history import change_sentence
from xper_core.topics.overview.analysis.fitness import fitness
from xper_core.topics.overview.words.fitness import verdict_sentence
from xper_core.topics.validation.analysis.protected import traits_read
from xper_core.topics.validation.words.protected import protected_finding
from xper_core.validation.elderly import elderly_scores

CHANNEL = {"name": "channel", "levels": ("branch", "web", "broker")}
REASON = "Special purpose credit programme"


@pytest.fixture(scope="module")
def study():
    return study_of()


def read_by(study):
    return study.cache.get(traits_read, study.scope().fit)


def verdict(study):
    return study.cache.get(fitness, study.scope())


def test_a_trait_leaves_the_model_unproven_until_a_reason_is_recorded(study):
    assert (read_by(study).status, verdict(study).status) == ("watch", "unproven")
    assert "reads race" in verdict_sentence(study.book, "Logit", verdict(study))
    history = History(study)
    allowed = history.change(partial(with_reason_to_allow, column="race", reason=REASON))
    assert allowed.models == study.models
    assert (read_by(allowed).status, verdict(allowed).status) == ("pass", "fit")
    assert REASON in change_sentence(allowed.changes[-1], study.book.dictionary)
    assert read_by(open_study(study_bytes(allowed))).features[0].reason == REASON
    history.undo()
    assert read_by(history.current).status == "watch"


@pytest.mark.parametrize(("slope", "scored_down"), [(-0.02, False), (0.02, True)])
def test_age_raises_no_alarm_and_the_elderly_are_compared(slope, scored_down):
    study = study_of(**CHANNEL, age_slope=slope)
    read = read_by(study)
    assert (read.status, read.ages, read.elderly.scored_down) == ("pass", ("age",), scored_down)
    assert ("not scored down" in protected_finding(study.book, read)) != scored_down


def test_the_elderly_are_set_against_the_most_favoured_younger_age():
    X = pd.DataFrame({"age": [20, 40, 40, 60, 62, 80, 999]})

    def predict(rows):
        return expit(np.abs(rows["age"].to_numpy() - 40) / 20 - 3)

    scores = elderly_scores(predict, X, "age", np.array([1, 1, 1, 1, 3, 1, 1]))
    assert (scores.rows, scores.best_age) == (2, 40)
    assert scores.own == pytest.approx((3 * expit(-1.9) + expit(-1)) / 4)
    assert scores.at_best_age == pytest.approx(expit(-3))
    for unusable in (X[:4], X * -365, X.astype(str)):
        assert elderly_scores(predict, unusable, "age", np.ones(len(unusable))) is None


def test_names_that_say_nothing_are_not_passed():
    assert read_by(study_of(name="x7", levels=("a", "b", "c"))).status == "untested"


def test_the_annex_notes_a_cited_trait(study):
    fit, book = study.scope().fit, study.book
    for race, notes in (("black", 1), ("white", 0)):
        row = fit.predictions[book.X["race"] == race].idxmax()
        sheet = borrower_sheet(study.cache, fit, fit.cutoff, row, Limits())
        assert sum("protected" in notice for notice in sheet.notices) == notes


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def protected_line(*arguments):
    lines = json.loads(run("check", *arguments, "--json").stdout)["checks"]
    return next(line for line in lines if line["key"] == "protected")


def test_the_flag_works_on_a_table_and_a_study(tmp_path):
    loans, saved, report = (tmp_path / name for name in ("loans.csv", "study.xper", "report.html"))
    table_of(rows=800).to_csv(loans, index=False)
    table = (loans, "--target", "BAD", "--model", "logit")
    assert protected_line(*table, "--save", saved)["status"] == "watch"
    scored = run("score", saved, loans, "--out", tmp_path / "scored.csv")
    cited = pd.read_csv(tmp_path / "scored.csv", na_filter=False).filter(regex=r"^Reason \d")
    rows = cited.map(lambda reason: reason.startswith("race")).any(axis=1).sum()
    assert f"In {rows} rows, a reason cites race" in scored.output
    assert protected_line(*table, "--allow", f"race={REASON}")["status"] == "pass"
    assert protected_line(saved, "--allow", f"race={REASON}", "--save", saved)["status"] == "pass"
    run("report", saved, "--out", report, "--section", "validation")
    assert REASON in report.read_text("utf-8")
    assert protected_line(saved, "--allow", "race=")["status"] == "watch"
    for wrong, named in (("race", "COLUMN=REASON"), ("BAD=why", "is for features")):
        refused = run("check", saved, "--allow", wrong)
        assert refused.exit_code
        assert named in refused.output


def test_a_stand_in_cannot_show_what_the_model_reads(tmp_path):
    table = table_of(rows=800)
    table.assign(pd=expit(table.debt - 2)).to_csv(tmp_path / "loans.csv", index=False)
    line = protected_line(tmp_path / "loans.csv", "--target", "BAD", "--score-column", "pd")
    assert line["status"] == "untested"
    assert "table holds race" in line["text"]
