import numpy as np
import pandas as pd
import pytest

from tests.books import study_of
from xper_core.data.later_files import read_applicants
from xper_core.report.html import to_html
from xper_core.report.sheet import borrower_sheet
from xper_core.report.spreadsheets import csv_parts, to_csv
from xper_core.study.importing import with_model_file
from xper_core.study.score_column import ScoreOptions, with_score_column
from xper_core.topics.borrower.analysis.reasons import score_applicants, score_file
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.borrower.analysis.unseen import _flags, _known_in, unseen_values
from xper_core.topics.borrower.words.reasons import scored_parts, scored_table, scoring_notes
from xper_core.topics.borrower.words.unseen import unseen_lines

DRAWS = {
    "income": lambda rng, n: rng.lognormal(10.5, 0.6, n),
    "heavy tail": lambda rng, n: rng.pareto(1.2, n),
    "mostly zero": lambda rng, n: rng.exponential(900, n) * (rng.random(n) < 0.1),
    "count": lambda rng, n: rng.poisson(0.6, n),
    "days before": lambda rng, n: -rng.gamma(2, 900, n),
    "age": lambda rng, n: rng.integers(18, 76, n),
    "ratio": lambda rng, n: rng.beta(2, 5, n),
}


def share_flagged(name, factor):
    rng, draw = np.random.default_rng(0), DRAWS[name]
    known = [_known_in(pd.Series(draw(rng, 500))) for _ in range(20)]
    return np.mean([np.any(_flags(pd.Series(factor * draw(rng, 1000)), k), 0) for k in known])


@pytest.mark.parametrize("name", DRAWS)
def test_ordinary_values_are_rarely_far(name):
    assert share_flagged(name, 1) < 0.002


@pytest.mark.parametrize(
    ("name", "factor"),
    [("income", 100), ("income", 0.001), ("age", 12), ("ratio", 100), ("days before", -1)],
)
def test_a_value_in_another_unit_is_far(name, factor):
    assert share_flagged(name, factor) > 0.95


APPLICANTS = pd.DataFrame(
    {
        "debt": [30, np.nan, 3000, 30, np.nan, np.nan],
        "job": ["clerk", "clerk", "clerk", "pilot", "pilot", None],
    }
)
KINDS = [[], ["missing"], ["far"], ["level"], ["missing", "level"], ["missing", "missing"]]


def loans():
    """Simulated loans, and after them the applicants."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"debt": rng.uniform(10, 50, 300).round(1), "job": rng.choice(["clerk", "cook"], 300)}
    )
    table["bad"] = 1.0 * (rng.random(300) < table.debt / 80)
    return pd.concat([table, APPLICANTS], ignore_index=True)


@pytest.mark.parametrize("kind", ["logit", "scorecard"])
def test_a_file_and_the_book_give_the_same_flags_and_no_decision_on_nothing(kind):
    study = study_of(loans(), "bad", {kind: {}})
    book, fit = study.book, study.scope().fit
    scored = score_applicants(study.cache, fit, 0.3, APPLICANTS)
    frame = scored_table(book, scored, 0.3).frame
    in_book = [unseen_values(study.cache, fit, row) for row in range(300, 306)]
    lines = [" ".join(unseen_lines(unseen, book.dictionary)) for unseen in in_book]
    assert frame["Values never seen"].tolist() == lines and "training" in lines[1]
    if "job" in fit.model.features:
        kinds, has_nothing = KINDS, [False] * 4 + [True] * 2
    else:
        kinds, has_nothing = (
            [[], ["missing"], ["far"], [], *[["missing"]] * 2],
            APPLICANTS.debt.isna(),
        )
    assert [[flag.kind for flag in unseen.values] for unseen in in_book] == kinds
    for flags in (
        [unseen.has_nothing_to_go_on for unseen in in_book],
        frame.PD.isna(),
        frame.Decision + frame["Reason 1"] == "",
        frame["Not scored because"] != "",
    ):
        assert list(flags) == list(has_nothing)
    assert scoring_notes(book, scored, fit, 0.3)[0].startswith(f"{sum(has_nothing)} rows")


def test_a_file_in_which_no_row_has_anything_to_go_on():
    study = study_of(loans(), "bad", {"logit": {}})
    scored = score_applicants(study.cache, study.scope().fit, 0.3, APPLICANTS[4:])
    assert scored_table(study.book, scored, 0.3).frame.Decision.tolist() == ["", ""]


def test_with_an_imported_model_no_row_vouches_for_itself():
    table = loans()[:300]
    table.loc[7, "debt"] = 3000
    terms = b"term,coefficient\nIntercept,-2\ndebt,0.04\n"
    study = with_model_file(study_of(table, "bad", {}), "m.csv", terms, all_unseen=True)
    fit = study.models["m.csv"]
    (line,) = unseen_lines(unseen_values(study.cache, fit, 7), study.book.dictionary)
    assert "3,000" in line and "the book" in line and "training" not in line
    assert not unseen_values(study.cache, fit, 8).values


def test_a_real_score_is_something_to_go_on():
    table = loans()[:300].assign(score=lambda rows: rows.debt / 80)
    study = with_score_column(study_of(table, "bad", {}), ScoreOptions("score"), all_unseen=False)
    scored = score_applicants(study.cache, study.scope().fit, 0.3, APPLICANTS.assign(score=0.4))
    frame = scored_table(study.book, scored, 0.3).frame
    assert set(frame.Decision) == {"Refuse"} and "the book" in frame["Values never seen"][5]


def test_the_annex_has_the_flags_and_there_is_no_letter_without_a_decision():
    study = study_of(loans(), "bad", {"logit": {}})
    far, empty = (
        borrower_sheet(study.cache, study.scope().fit, 0.3, row, Limits()) for row in (302, 305)
    )
    assert far.letter and b"debt is 3,000, far outside" in to_html(far)
    assert empty.letter is None and not empty.cards and "no decision" in empty.lead
    assert b"debt is missing" in to_html(empty)
    assert [block.title for part in empty.front for block in part.blocks] == ["Every input"]


def test_a_file_written_in_parts_is_the_file_written_whole(monkeypatch):
    study = study_of(loans(), "bad", {"logit": {}})
    book, fit = study.book, study.scope().fit
    lines = pd.concat([APPLICANTS] * 3).to_csv(index=False).splitlines()
    content = "\n".join([*lines[:8], lines[0], *lines[8:]]).encode()
    applicants = read_applicants(book.source, "new.csv", content)
    whole = to_csv(scored_table(book, score_file(study.cache, fit, 0.3, applicants), 0.3).frame)
    monkeypatch.setattr("xper_core.topics.borrower.analysis.reasons._PART_ROWS", 5)
    monkeypatch.setattr("xper_core.topics.borrower.words.reasons._PART_ROWS", 4)
    parts = list(csv_parts(scored_parts(book, score_file(study.cache, fit, 0.3, applicants), 0.3)))
    assert applicants.skipped and len(parts) == 5
    assert b"".join(parts) == whole
