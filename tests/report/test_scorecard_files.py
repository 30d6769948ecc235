"""A scorecard as SQL, run in SQLite, and as files that are brought back."""

import io
import math
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.books import trained
from tests.importers.loans import imported
from xper_core import train
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.commands import app
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source, source_from
from xper_core.errors import InputError
from xper_core.importers.options import ImportOptions
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.edits import DropFeature, Rescale
from xper_core.models.scorecard.scaling import Scaling
from xper_core.report.scorecard_sql import to_sql
from xper_core.report.scorecard_workbook import scorecard_workbook
from xper_core.report.spreadsheets import to_csv
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study
from xper_core.topics.scorecard.analysis import review
from xper_core.topics.scorecard.words.card import points_table

NUMBER, TEXT = 'debt "%" -- /* x\nDROP', "=job's; */"
LEVELS = [
    *(
        "O'Neil",
        'say "x"',
        "a -- b",
        "/* c",
        "two\nlines",
        "cr\r\nlf",
        "a, b",
        "a,b",
        "x,",
        " pad ",
    ),
    *(
        "Missing",
        "Other levels",
        "Code 5",
        "[1, 2)",
        "=1+1",
        "'=2",
        "back\\",
        "доход",
        "007",
        "%,%",
    ),
]
_random = np.random.default_rng(0)
EDGES = sorted(
    [
        0.1 + 0.2,
        1 / 3,
        1e-7,
        -2.5e17,
        *_random.normal(size=40) * 10.0 ** _random.integers(-9, 9, 40),
    ]
)


def numbered(feature, holds, bins):
    bins = (replace(own, points=float(_random.normal(100, 20))) for own in bins)
    return FeatureBins(feature, holds, tuple(bins))


def spans(*edges):
    return [Bin(span) for span in pairwise([-math.inf, *map(float, edges), math.inf])]


MISSING = Bin(missing=True)
GROUPS = [Bin(levels=tuple(LEVELS[n : n + 2])) for n in range(0, len(LEVELS), 2)]
CARD = Scorecard.of(
    [
        numbered(NUMBER, "numbers", [*spans(*EDGES), Bin(codes=(-9.0, 0.5)), MISSING]),
        numbered(TEXT, "levels", [*GROUPS, Bin(other=True), MISSING]),
        numbered("owner", "flags", [*spans(0.5), MISSING]),
        numbered("opened", "dates", [*spans(19_000, 19_001.5), MISSING]),
        numbered("score", "levels", [Bin(levels=("1", "2.5")), Bin(other=True, missing=True)]),
    ],
    Scaling(500, 12.5, -33),
    base_points=-17.25,
)
_numbers = [np.nextafter(edge, to) for edge in EDGES for to in (-np.inf, edge, np.inf)]
_days = ["2022-01-07 23:59:59", "2022-01-08", "2022-01-09 11:59:59", "2022-01-09 12:00", None]
LOANS = pd.DataFrame({NUMBER: [*_numbers, -9, 0.5, np.nan]}).assign(
    **{TEXT: lambda own: np.resize(np.array([*LEVELS, "unseen", "o'neil", None]), len(own))},
    owner=lambda own: np.resize([True, False], len(own)),
    opened=lambda own: pd.to_datetime(np.resize(np.array(_days), len(own)), format="ISO8601"),
    score=lambda own: np.resize([1, 2.5, 3, np.nan], len(own)),
    bad=lambda own: np.resize([0, 0, 1], len(own)),
)


def book_of(source, **roles):
    features = tuple(name for name in source.table if name != "bad")
    return open_book(source, Roles("bad", ("1",), features, **roles))


def run(sql, table):
    with closing(sqlite3.connect(":memory:")) as database:
        # Not every build of SQLite has it.
        database.create_function("EXP", 1, lambda x: None if x is None else math.exp(x))
        table.to_sql("loans", database, index=False)
        return pd.read_sql(sql, database)


def test_sql_gives_the_same_points_scores_and_pds():
    found = run(to_sql(CARD, book_of(Source("loans", LOANS))), LOANS)
    points = found[[f"{name}_points" for name in CARD.features]]
    assert points.to_numpy().tolist() == CARD.points_by_feature(LOANS).to_numpy().tolist()
    assert found["score_"].tolist() == CARD.score(LOANS).tolist()
    assert found["pd"].to_numpy() == pytest.approx(CARD.predict(LOANS), rel=1e-10)


def test_sql_gives_no_score_where_no_bin_takes_the_value():
    bins = [
        numbered(NUMBER, "numbers", [Bin((0.0, 1.0))]),
        numbered(TEXT, "levels", [Bin(levels=("a",))]),
    ]
    sql = to_sql(Scorecard.of(bins, Scaling()), book_of(Source("loans", LOANS)))
    rows = pd.DataFrame({NUMBER: [0, -1, 1, None, 0, 0], TEXT: [*"aaaab", None]})
    assert run(sql, rows)["score_"].notna().tolist() == [True] + [False] * 5
    with pytest.raises(pd.errors.DatabaseError, match="no such column"):
        run(sql, rows[[NUMBER]])


@pytest.fixture(scope="module")
def raw():
    """A file with untidy levels and a missing code, and a study of it."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {
            "home": random.choice(
                ["rent", "rent", " rent", "RENT", "own", "Own ", "?", "n/a", ""], 600
            ),
            "months": random.choice([999, *range(0, 60, 10)], 600),
            "region": random.integers(1, 4, 600),
        }
    )
    risk = 2 * table.home.str.contains("(?i)rent") + table.months % 999 / 25 + table.region % 2
    table["bad"] = (risk + random.logistic(size=600) > 3.5).astype(int)
    source = source_from("loans", table.to_csv(index=False).encode())
    study = Study(book_of(source, codes=("region",), missing_codes=(("months", 999.0),)))
    study = trained(study, {"scorecard": {}})
    return table, study, study.models["Scorecard"].model


def test_the_command_writes_sql_for_the_raw_table(raw, tmp_path):
    table, study, card = raw
    assert len(card.features) == 3
    (saved := tmp_path / "loans.xper").write_bytes(study_bytes(study))
    sql, excel = tmp_path / "card.sql", tmp_path / "card.xlsx"
    result = CliRunner().invoke(
        app, ["scorecard", *map(str, [saved, "--sql", sql, "--excel", excel])]
    )
    assert result.exit_code == 0, result.output
    assert run(sql.read_text("utf-8"), table)["score"].tolist() == card.score(study.book.X).tolist()
    assert openpyxl.load_workbook(excel).sheetnames == ["Points", "Edits"]
    printed = CliRunner().invoke(app, ["scorecard", str(saved)]).stdout
    again = imported(printed, study.book.X, scaling=card.scaling)
    assert again.score(study.book.X).tolist() == card.score(study.book.X).tolist()


@pytest.mark.parametrize("write", [to_csv, lambda table: table.to_csv().encode()])
def test_the_points_table_loses_nothing_as_csv(write):
    again = imported(write(CARD.points), LOANS, scaling=CARD.scaling)
    assert again.score(LOANS).tolist() == CARD.score(LOANS).tolist()
    assert [again.bins[n] for n in (0, 1, 3, 4)] == [CARD.bins[n] for n in (0, 1, 3, 4)]
    found = run(to_sql(again, book_of(Source("loans", LOANS))), LOANS)
    assert found["score_"].tolist() == CARD.score(LOANS).tolist()


def test_the_points_table_of_the_page_comes_back(raw):
    _, study, card = raw
    shown = points_table(study.book, study.cache.get(review, study.scope().fit))
    content, options = to_csv(shown.frame), ImportOptions(scaling=card.scaling, predicts="good")
    # Without the missing code, which the study's own card takes from the Data page.
    plain = Study(book_of(study.book.source))
    saved = study_bytes(with_model_file(plain, "card.csv", content, options, all_unseen=True))
    again = open_study(saved).models["card.csv"].model
    assert again.score(study.book.X).tolist() == card.score(study.book.X).tolist()
    assert again.predict(study.book.X) == pytest.approx(1 - card.predict(study.book.X))


def test_the_workbook_comes_back_with_its_scaling_and_holds_no_formula():
    edits = (Rescale(CARD.scaling), *[DropFeature("=cmd")] * 600)
    content = scorecard_workbook(replace(CARD, settings={"edits": edits}))
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    assert {cell.data_type for sheet in workbook for row in sheet for cell in row} == {"s", "n"}
    assert workbook["Edits"]["A3"].value == "“=cmd”: dropped"
    again = imported(content, LOANS)
    assert again.scaling == CARD.scaling
    assert again.score(LOANS) == pytest.approx(CARD.score(LOANS), abs=1e-11)


def test_a_second_scaling_is_refused(raw):
    book = raw[1].book
    card = train("scorecard", book.X, book.y)
    text = "At a score of,600\nOdds of good to bad,50\nPoints to double the odds,20\n"
    text += card.points.to_csv(index=False)
    assert imported(text, book.X).predict(book.X).tolist() == card.predict(book.X).tolist()
    with pytest.raises(InputError, match="has its own scaling"):
        imported(text, book.X, scaling=Scaling(600, 30, 20))


@pytest.mark.parametrize("words", [("True", "False"), ("TRUE", "FALSE"), ("true", "false")])
def test_sql_takes_a_files_true_and_false_as_text_or_as_booleans(words):
    rows = np.arange(60)
    table = pd.DataFrame({"owner": np.resize(words, 60), "bad": (rows % 6 < 3) * 1})
    content = table.to_csv(index=False).encode()
    book = book_of(source_from("loans", content))
    card = train("scorecard", book.X, book.y)
    assert card.score(book.X).std() > 1
    for loaded in (table, pd.read_csv(io.BytesIO(content))):
        assert run(to_sql(card, book), loaded)["score"].tolist() == card.score(book.X).tolist()
