"""A finding names its remedy, and the remedy works as it is written."""

import shlex

import numpy as np
import pandas as pd
import pytest

from tests.books import numeric
from xper_core import InputError
from xper_core.cli.options import StudyOptions
from xper_core.cli.table import book_from
from xper_core.data.book import open_book
from xper_core.data.checks import check_book
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.notes import with_code
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study
from xper_core.topics.data.words.book import with_labels


def loans(rows=600):
    X, y = numeric(rows)
    return X.assign(bad=y)


def opened(table, tmp_path, target="bad", **options):
    given = StudyOptions(tmp_path / "loans.csv", target, **options)
    return book_from(given, table.to_csv(index=False).encode())


def test_the_options_in_the_notes_settle_the_findings(tmp_path):
    table, steps = loans(), np.arange(600)
    amount = 1000 + steps * 37 % 9000
    table = table.assign(
        issue_date=44_197 + steps,
        trades=np.where(steps < 90, steps % 3 - 9, steps % 12),
        amount=amount,
        repaid=np.where(table.bad, amount // 2, amount),
    )
    notes = [check.note for check in check_book(opened(table, tmp_path)) if check.options]
    assert "-9 in 30 rows, -8 in 30 rows and -7 in 30 rows" in notes[2]
    options = {}
    for note in notes:
        words = shlex.split(note[note.index("--") : -1])
        options[words[0][2:].replace("-", "_")] = words[1::2]
    book = opened(table, tmp_path, split=["time:issue_date"], **options)
    assert not [check for check in check_book(book) if check.options]
    assert (book.X.trades.isna().sum(), "repaid" in book.X) == (90, False)
    assert book.source.table.issue_date[0] == pd.Timestamp("2021-01-01")
    assert "those from 2022-02-25 on" in book.split_description
    at_once = opened(table, tmp_path, missing_code=["trades=-7,-8,-9"])
    assert at_once.X.trades.isna().sum() == 90


def test_an_imported_model_never_gets_dates_for_the_numbers_that_it_knows(tmp_path):
    table = loans(100).assign(issued=44_197 + np.arange(100))
    study = Study(opened(table, tmp_path, type=["issued=date, excel serial"]))
    coefficients = b"feature,coefficient\nintercept,-45\nx0,1\nissued,0.001\n"
    with pytest.raises(InputError, match="“issued” was turned from numbers into dates"):
        with_model_file(study, "model.csv", coefficients, all_unseen=True)


def test_a_finding_names_its_columns_as_data_and_takes_their_labels():
    X, y = numeric(400, 3)
    odd = "debt “net”"
    table = X.assign(bad=y, **{odd: X["x0"].abs().where(X.index % 10 > 0, -999)})
    words = Dictionary((Entry(odd, "Net debt"),))
    book = open_book(Source("loans", table), Roles("bad", ("1",), (*X, odd)), dictionary=words)
    (message,) = with_code([check.message for check in check_book(book)], "missing codes")
    assert message.columns == (odd,)
    assert with_labels(book, message).startswith(f"“{odd}” (Net debt) is -999 in 40 rows")


def test_a_leak_found_in_a_sample_says_so(tmp_path):
    table = loans(4000)
    table["x4"] = table.x3 + table.bad / 10
    rows = 2500 + table.bad.sum()
    assert f"a random {rows:,} of the 4,000 rows" in check_book(opened(table, tmp_path))[0].message


def test_the_command_line_asks_or_says_that_it_is_in_doubt(tmp_path):
    table = loans(200)
    answers = table.pop("bad").map({0: "SIM", 1: "NAO"})
    with pytest.raises(InputError, match=r"with --bad.*“SIM”, “NAO”"):
        opened(table.assign(XQ=answers), tmp_path, "XQ")
    table["status"] = answers
    assert "“NAO” was taken as bad by rarity" in opened(table, tmp_path, "status").notes[-1]
    assert "rarity" not in " ".join(opened(table, tmp_path, "status", bad=["NAO"]).notes)
