"""Exported SQL against the product's own scores, in real databases and on raw tables."""

import csv
import io
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.books import trained
from tests.report.databases import NAMES, opened
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.commands import app
from xper_core.data.book import open_book
from xper_core.data.reading.context import Options
from xper_core.data.roles import Roles
from xper_core.data.source import Source, source_from
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.scaling import Scaling
from xper_core.report.scorecard_sql import to_sql
from xper_core.study.study import Study

ROWS = 60


@pytest.fixture(scope="module", params=NAMES)
def database(request):
    with opened(request.param) as database:
        yield database


def cycled(*cells):
    return [cells[row % len(cells)] for row in range(ROWS)]


def read(*columns, **options):
    """The source of a CSV file with these pairs of a heading and its cells."""
    file = io.StringIO()
    headings, cells = zip(*columns, ("bad", cycled(0, 0, 1)), strict=True)
    csv.writer(file, lineterminator="\n").writerows([headings, *zip(*cells, strict=True)])
    return source_from("loans", file.getvalue().encode(), Options(header_row=1, **options))


def from_parquet(cells):
    table = pd.DataFrame({"x": cells, "bad": cycled(0, 0, 1)})
    return source_from("loans", table.to_parquet())


def book_and_card(source, edges=(0.5,), special=(), **roles):
    """A card with these edges and special codes, and a bin for each level. All points differ."""
    features = tuple(name for name in source.table if name != "bad")
    book = open_book(source, Roles("bad", ("1",), features, **roles))
    random, all_bins = np.random.default_rng(0), []
    for name in features:
        holds = {"M": "dates", "b": "flags", "O": "levels"}.get(book.X[name].dtype.kind, "numbers")
        if holds == "levels":
            bins = [Bin(levels=(str(level),)) for level in book.X[name].dropna().unique()]
            bins.append(Bin(other=True))
        else:
            bins = [Bin(span) for span in pairwise([-math.inf, *edges, math.inf])]
            bins += [Bin(codes=(code,)) for code in special]
        bins = [replace(one, points=random.normal(90, 30)) for one in [*bins, Bin(missing=True)]]
        all_bins.append(FeatureBins(name, holds, tuple(bins)))
    return book, Scorecard.of(all_bins, Scaling(), base_points=-17.3)


def check(database, book, card, columns, standard=False):
    database.load(columns)
    scored = database.run(to_sql(card, book, database.name))
    assert scored["score"].tolist() == card.score(book.X).tolist()
    assert scored["pd"].tolist() == pytest.approx(card.predict(book.X), rel=1e-9, abs=1e-300)
    if standard:
        if database.name == "mysql":
            database.cursor.execute("SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'")
        try:
            scores = database.run(to_sql(card, book))["score"].astype(float)
        finally:
            if database.name == "mysql":
                database.cursor.execute("SET sql_mode = DEFAULT")
        assert scores.tolist() == pytest.approx(card.score(book.X), abs=1e-9)


@pytest.mark.parametrize("words", ["True False", "t f", "Yes No", "1 0"])
def test_flags_with_gaps(database, words):
    texts = cycled(*words.split(), None)
    for roles in [{}, {"codes": ("x",)}] if words == "1 0" else [{}]:
        book, card = book_and_card(read(("x", texts)), **roles)
        for kind in ("BOOLEAN", "BIT"):
            column = (kind, cycled(True, False, None))
            check(database, book, card, {"x": column}, standard=kind == "BOOLEAN")
        for kind in ("SMALLINT", "DOUBLE"):
            check(database, book, card, {"x": (kind, cycled(1, 0, None))}, standard=True)
        check(database, book, card, {"x": ("TEXT", cycled(*words.split(), ""))})


def test_a_frames_booleans(database):
    table = pd.DataFrame({"x": cycled(True, False), "bad": cycled(0, 0, 1)})
    book, card = book_and_card(Source("loans", table))
    for column in ("BOOLEAN", cycled(True, False)), ("INTEGER", cycled(1, 0)):
        check(database, book, card, {"x": column}, standard=True)


@pytest.mark.parametrize("kind", ["FLOAT32", "DOUBLE", "DECIMAL(9, 4)", "DECIMAL(38, 20)", "TEXT"])
def test_numbers_on_edges_and_codes(database, kind):
    edges = (-0.3, 0.1, 0.7, 1.14, 1.36, 4.56, 1234.57)
    texts = cycled(*(f"{e + step:.2f}" for e in edges for step in (-0.01, 0)), "9.9", "-9.99", None)
    cells = texts
    if kind == "FLOAT32":
        cells = [text and float(np.float32(text)) for text in texts]
    source = read(("x", texts))
    book, card = book_and_card(source, edges, (9.9,), missing_codes=(("x", -9.99),))
    check(database, book, card, {"x": (kind, cells)}, standard=kind != "TEXT")
    check(database, *book_and_card(source, codes=("x",)), {"x": (kind, cells)})


def test_32_bits_that_the_study_saw_in_full(database):
    cells = np.array(cycled(0.6, 0.7, 0.8, 0.1), dtype=np.float32)
    book, card = book_and_card(from_parquet(cells), (0.1, 0.7))
    for kind in ("FLOAT32", "DOUBLE"):
        check(database, book, card, {"x": (kind, cells.tolist())})
    nine_digits = read(("x", [f"{cell:.9g}" for cell in cells]))
    check(database, *book_and_card(nine_digits, (0.1, 0.7)), {"x": ("FLOAT32", cells.tolist())})


def test_what_is_no_number_is_missing_or_gets_no_score(database):
    texts = cycled("0.2", "3", "n/a", "", "4")
    book, card = book_and_card(read(("x", texts)))
    check(database, book, card, {"x": ("TEXT", texts)})
    if database.name != "mysql":
        cells = cycled(0.2, 3.0, math.nan, -math.inf, 4.0)
        check(database, book, card, {"x": ("DOUBLE", cells)})
    if database.name in ("mysql", "sqlite"):
        database.load({"x": ("TEXT", ["3", "3,5", "three"])})
        scores = database.run(to_sql(card, book, database.name))["score"]
        assert scores.isna().tolist() == [False, True, True]


@pytest.mark.parametrize("kind", ["TEXT", "CASELESS"])
def test_levels_are_compared_exactly_and_stay_text(database, kind):
    levels = ["a", "A", "a ", "á", "0", "00", "O'Neil", 'say "x"', "back\\", "\\' OR 1=1 -- ", "`"]
    cells = cycled(*levels, "cr\r\nlf", "доход", "😀", "😁", "*/ ;", "{0}", "a\\nb", "a\nb", None)
    table = pd.DataFrame({"x": cells, "bad": cycled(0, 0, 1)})
    check(database, *book_and_card(Source("loans", table)), {"x": (kind, cells)})


def test_untidy_levels_and_codes_with_leading_zeros(database):
    homes, codes = (
        cycled("rent", "rent", "RENT  ", " own", "own", "?", ""),
        cycled("01", "02", "10"),
    )
    book, card = book_and_card(read(("home", homes), ("code", codes)))
    check(database, book, card, {"home": ("TEXT", homes), "code": ("TEXT", codes)}, standard=True)
    check(database, book, card, {"home": ("CHAR(9)", homes), "code": ("INTEGER", cycled(1, 2, 10))})


def test_long_and_odd_names(database):
    names = ["n" * 62 + "a", "n" * 62 + "b", "n" * 56 + "_points", "é" * 40, "доход", "select"]
    names += ['a "b" `c` \\', "x'; -- /* {0}", "two\nlines", " padded  name"]
    cells = {name: cycled(*range(-at, 3)) for at, name in enumerate(names)}
    book, card = book_and_card(read(*cells.items()))
    assert book.source.reading.headers == {"two lines": names[-2], "padded name": names[-1]}
    check(database, book, card, {name: ("INTEGER", column) for name, column in cells.items()})


def test_repeated_and_empty_headings_never_read_another_column(database):
    cells = [cycled(*range(-at, 3)) for at in range(4)]
    book, card = book_and_card(read(*zip(["x", "x", "", "X"], cells, strict=True)))
    names = ["x", "x (2)", "column 3", "X" if database.name == "postgres" else "X (3)"]
    check(database, book, card, {n: ("INTEGER", c) for n, c in zip(names, cells, strict=True)})
    assert 'headed ""' in to_sql(card, book, database.name)


def days(*moments):
    return [(pd.Timestamp(moment) - pd.Timestamp(0)) / pd.Timedelta(days=1) for moment in moments]


EDGES = days("2024-01-10", "2024-07-01", "2024-07-01 12:00:00.250600")
TIMES = pd.to_datetime(
    cycled(
        *("2024-01-09 23:59:59.9999", "2024-01-10", "2024-01-10 00:30", "2024-06-30 23:30", None),
        *("2024-07-01", "2024-07-01 00:30", "2024-07-01 12:00:00.2506", "2024-07-01 12:00:00.2505"),
    ),
    format="ISO8601",
)


def iso(times, separator=" "):
    return [None if pd.isna(time) else time.isoformat(separator) for time in times]


def test_dates_and_times_without_a_zone(database):
    database.set_zone(-7)
    book, card = book_and_card(read(("x", iso(TIMES))), EDGES, days("2024-01-10 00:30"))
    check(database, book, card, {"x": ("CLOCK", iso(TIMES))})
    check(database, book, card, {"x": ("TEXT", iso(TIMES, "T"))})
    check(database, book, card, {"x": ("ZONED", iso(TIMES.tz_localize("UTC")))})
    database.load({"x": ("TEXT", ["01/02/2024"])})
    assert database.run(to_sql(card, book, database.name))["score"].isna().all()
    dates = [text and text[:10] for text in iso(TIMES)]
    check(database, *book_and_card(read(("x", dates)), EDGES), {"x": ("DATE", dates)})


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "America/New_York"])
def test_times_with_a_zone_whatever_the_connections(database, zone):
    times = TIMES.tz_localize(zone)
    for hours, source in (9, read(("x", iso(times, "T")))), (-8, from_parquet(times)):
        database.set_zone(hours)
        book, card = book_and_card(source, EDGES)
        for kind in ("ZONED", "TEXT"):
            check(database, book, card, {"x": (kind, iso(times))})
        if database.name == "mysql" and zone == "America/New_York":
            assert "DATETIME" in to_sql(card, book, "mysql")
        else:
            check(database, book, card, {"x": ("CLOCK", iso(TIMES))})


def test_times_from_several_zones_need_their_local_time(database):
    texts = cycled("2024-01-10 00:30:00+09:00", "2024-01-09 23:30:00-05:00")
    book, card = book_and_card(read(("x", texts)), EDGES)
    check(database, book, card, {"x": ("TEXT", texts)})
    if database.name in ("postgres", "duckdb"):
        database.load({"x": ("ZONED", texts)})
        assert database.run(to_sql(card, book, database.name))["score"].isna().all()


@pytest.mark.parametrize(
    ("kind", "numbers"),
    [
        ("YYYYMMDD", [20240109, 20240110, 20240701, 20240702, 20240229, 20230229, 0, 99999999]),
        ("DDMMYY", [90124, 100124, 10724, 20724, 311299, 310424, 11324]),
        ("YYYYMM", [202401, 202402, 202407, 202408, 202413]),
        ("Excel serial", [45300, 45301, 45474, 45475, 0]),
        ("Unix milliseconds", [1704844799499, 1704844799500, 1719835200500, 1719835200501]),
    ],
)
def test_dates_saved_as_numbers(database, kind, numbers):
    cells = cycled(*numbers, None)
    source = read(("x", cells), types={"x": f"date, {kind}"})
    check(database, *book_and_card(source, EDGES), {"x": ("BIGINT", cells)})


def test_odds_too_long_for_exp(database):
    cells = cycled(0, 3, None)
    book, card = book_and_card(read(("x", cells)))
    card = Scorecard.of(card.bins, Scaling(90, 1, 0.01))
    check(database, book, card, {"x": ("INTEGER", cells)})


def test_the_command_writes_a_trained_card_for_a_saved_study(database, tmp_path):
    random = np.random.default_rng(2)
    share, owner = random.integers(0, 11, 400) / 10, random.random(400) < 0.5
    bad = 3 * (share >= 0.7) - 2 * owner + random.logistic(size=400) > 0.5
    table = pd.DataFrame({"debt  share": share, "owner": owner, "bad": bad * 1})
    source = source_from("loans", table.to_csv(index=False).encode())
    study = Study(open_book(source, Roles("bad", ("1",), ("debt share", "owner"))))
    study = trained(study, {"scorecard": {}})
    (saved := tmp_path / "loans.xper").write_bytes(study_bytes(study))
    arguments = ["scorecard", str(saved), "--sql", str(sql := tmp_path / "card.sql"), "--dialect"]
    assert CliRunner().invoke(app, [*arguments, "oracle"]).exit_code == 2
    assert CliRunner().invoke(app, [*arguments[:2], "--dialect", "mysql"]).exit_code == 2
    assert CliRunner().invoke(app, [*arguments, database.name]).exit_code == 0
    shares = share.astype(np.float32).tolist()
    database.load({"debt  share": ("FLOAT32", shares), "owner": ("BOOLEAN", owner.tolist())})
    expected = study.models["Scorecard"].model.score(study.book.X)
    assert database.run(sql.read_text("utf-8"))["score"].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("zone", "minutes"),
    [("Z", 0), (" UTC", 0), ("+02", 120), ("-0330", -210), (" GMT+1", 60), (" CEST", None)],
)
def test_offsets_and_headings_are_saved_with_the_study(zone, minutes):
    source = read((" x ", cycled(f"1970-01-02 00:00:00{zone}", f"1970-01-03 00:00:00{zone}")))
    reading = open_study(study_bytes(Study(book_and_card(source)[0]))).book.source.reading
    assert reading.headers == {"x": " x "}
    assert reading.offsets == {"x": () if minutes is None else ((86_400, 172_800, minutes),)}


def test_the_query_says_when_the_study_lacks_its_files_header():
    source = read(("x", cycled(1, 2)))
    older = replace(source, reading=replace(source.reading, headers=None))
    queries = [to_sql(*book_and_card(one)[::-1]) for one in (source, older)]
    assert ["own header" in query for query in queries] == [False, True]
