import csv
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import real
from tests.data.files import lines, notes, read, written, zipped
from xper_core import InputError, read_table
from xper_core.data.reading import limits

CLEAN = pd.DataFrame(
    {
        "loan": [f"{n:05d}" for n in range(12)],
        "amount": [1234.56, 60000, 0.5, -250, 13.5, np.nan] * 2,
        "job": ["clerk", "maître d'hôtel", "a, b; c", None] * 3,
        "bad": [0, 1, 0] * 4,
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEAD, *ROWS = TEXT.splitlines()


def old_excel(buffer):
    import xlwt

    sheet = (book := xlwt.Workbook()).add_sheet("loans")
    for row, cells in enumerate([list(CLEAN), *CLEAN.astype(object).fillna("").to_numpy()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(buffer)


def two_sheets(buffer):
    with pd.ExcelWriter(buffer) as writer:
        pd.DataFrame({"Read me": ["notes"]}).to_excel(writer, sheet_name="about", index=False)
        CLEAN.to_excel(writer, sheet_name="loans", index=False, startrow=2, startcol=1)


SPELLINGS = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "carriage returns": TEXT.replace("\n", "\r"),
    "sep line": "sep=;\r\n" + CLEAN.to_csv(index=False, sep=";", decimal=","),
    "tabs": CLEAN.to_csv(index=False, sep="\t", na_rep="#N/A"),
    "spaces": CLEAN.to_csv(index=False, sep=" ", na_rep="?"),
    "row counter": CLEAN.to_csv(),
    "row names from R": lines(HEAD, *(f"{n + 1},{row}" for n, row in enumerate(ROWS))),
    "trailing separators": TEXT.replace("\n", ",\n"),
    "trailing separators in the rows": lines(HEAD, *(row + "," for row in ROWS)),
    "titles": "Loan book\nAs of,2024-01-31\n\n" + TEXT,
    "two headers": "X1,X2,X3,Y\n" + TEXT,
    "units": lines(HEAD, ",EUR,,-", *ROWS),
    "totals": TEXT + "Total,121997.12,,4\n,,,\nSource: the ledger\n",
    "bare totals": TEXT + ",121997.12,,4\n",
    "remarks": lines(HEAD, *ROWS[:5], "", "# second, batch", HEAD, *ROWS[5:]),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(**{"README.txt": "hello", "loans.csv": TEXT, "__MACOSX/._loans.csv": "x"}),
    "parquet": written(CLEAN.to_parquet),
    "stata": written(lambda buffer: CLEAN.to_stata(buffer, write_index=False, version=118)),
    "xlsx": written(two_sheets),
    "xls": written(old_excel),
    "ods": written(lambda buffer: CLEAN.to_excel(buffer, index=False, engine="odf")),
    "arff": lines("% about", "@relation r", *(f"@attribute '{c}' string" for c in CLEAN), "@data")
    + CLEAN.to_csv(index=False, header=False, na_rep="?").replace("'", "\\'").replace('"', "'"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_clean_table(name):
    pd.testing.assert_frame_equal(read(SPELLINGS[name]), CLEAN)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,56", "7,5", "1.000"], [1234.56, 7.5, 1000]),
        (["1 234,56", "1\u00a0000", "2"], [1234.56, 1000, 2]),
        (["$60,000.00 ", "($250)", "-$3"], [60000, -250, -3]),
        (["13.5%", ".5%", "7 %"], [13.5, 0.5, 7]),
        (["(250)", "3-", "−4", "１２"], [-250, -3, -4, 12]),
        (["1,234", "12,345,678", "1,23,456"], [1234, 12345678, 123456]),
        (["1", "NA", "n/a", "?", ".", "-", "NULL", "#N/A", "inf", "-Infinity"], [1, *[np.nan] * 9]),
        (["007", "12", "3"], ["007", "12", "3"]),
        (["12345678901234567891", "2", "3"], ["12345678901234567891", "2", "3"]),
        (["0", "1", "2", "2", "1", "3+"], ["0", "1", "2", "2", "1", "3+"]),
        (["Own", "own ", "Own", "None"], ["Own", "Own", "Own", "None"]),
        (["$5", "€5", "$6"], ["$5", "€5", "$6"]),
        (["01/02/2024", "03/04/2024"], ["01/02/2024", "03/04/2024"]),
        *[
            (cells, pd.to_datetime(["2024-02-01", "2024-03-25"]))
            for cells in (
                ["01/02/2024", "25/03/2024"],
                ["2/1/24", "3/25/24"],
                ["01.02.2024", "25.03.2024"],
                ["1 Feb 2024", "March 25, 2024"],
                ["01FEB2024", "25-Mar-24"],
                ["2024/02/01", "2024-03-25T00:00:00+01:00"],
            )
        ],
    ],
)
def test_cells_as_typed(cells, expected):
    table = read(pd.DataFrame({"n": range(5, 5 + len(cells)), "x": cells}).to_csv(index=False))
    pd.testing.assert_series_equal(table.x, pd.Series(expected, name="x"), check_dtype=False)


def test_words_and_ragged_rows_are_named_by_line():
    rows = [f"{n},x{n % 3},{n}.5" for n in range(40)]
    rows[3], rows[10], rows[20], rows[30] = "3,x0,about 7", "10,x1,1,5", "20,x2", '30,"x0,30.5'
    table = read(lines("n,kind,amount", *rows))
    assert (len(table), table.amount.dtype, table.amount.isna().sum()) == (39, float, 2)
    assert sorted(line for line, _, _ in table.attrs["problems"]) == [5, 12, 22]
    assert all(f"1 row, line {line}." in notes(table) for line in (5, 12, 22))


def test_no_header_and_awkward_names():
    assert list(read(lines(*ROWS))) == [f"column {n}" for n in (1, 2, 3, 4)]
    assert list(read(lines("x,,x,y", *ROWS))) == ["x", "column 2", "x (2)", "y"]
    assert list(read(lines("firm,2019,2020", "a,1,2", "b,3,4", "c,5,6"))) == [
        "firm",
        "2019",
        "2020",
    ]


def test_ambiguity_is_named_and_can_be_settled():
    text = "a;b;when\n1.234;1;01/02/2024\n2.500;2;03/04/2024\n"
    with pytest.raises(InputError, match=r"line 2, could be 1\.234 or 1234"):
        read(text)
    assert "day or the month" in notes(read(text, decimal="."))
    table = read(text, decimal=",", types={"when": "date, day first", "b": "text"})
    assert list(table.iloc[0]) == [1234, "1", pd.Timestamp("2024-02-01")]


def test_overrides():
    assert list(read("X1,X2,X3,Y\n" + TEXT, header_row=1)) == ["X1", "X2", "X3", "Y"]
    assert read(lines("a,b", "1,Łódź", "2,x").encode("cp1250"), encoding="cp1250").b[0] == "Łódź"
    assert list(read(SPELLINGS["xlsx"], sheet="about")) == ["Read me"]
    assert (
        read(lines("n,city", "1,Москва", "2,Нижний Новгород", "3,Самара").encode("cp1251")).city[0]
        == "Москва"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\n", "empty"),
        (HEAD, "no rows"),
        (b"%PDF-1.7 x", "a PDF"),
        (b"\x80\x04\x95", "pickle"),
        (np.random.default_rng(0).bytes(3000), "not a table"),
        (TEXT[:-9], "cut off"),
        *[(SPELLINGS[name][:-60], "cut off") for name in ("gzip", "zip", "xlsx", "parquet")],
        (zipped(a=TEXT, b=TEXT), "one table"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "file",
)
def test_what_is_no_table_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MOST_BYTES", 5000, gzip.compress(b"a,b\n" + b"1,2\n" * 5000)),
        ("MOST_BYTES", 5000, zipped(a=b"1,2\n" * 5000)),
        ("MOST_ROWS", 100, "a,b\n" + "1,2\n" * 5000),
        ("MOST_ROWS", 5, SPELLINGS["parquet"]),
        ("MOST_COLUMNS", 3, TEXT),
    ],
    ids=["gzip", "zip", "rows", "parquet", "columns"],
)
def test_limits(monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(content)


NAMES = ["<b>x</b>", "a$b$c", "rate [%]", "=1+1", "доход", "年齢", "loan amount", "x;y"]
WORDS = ["own", "rent, shared", 'the "big" one', "été", "两个", "two\nlines", "=A1", "a|b"]


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10**6),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    missing=st.sampled_from(["", "NA", "?", "NULL"]),
    title=st.sampled_from(["", "Loan report\n\n"]),
)
def test_random_tables_in_random_dialects(
    seed, separator, decimal, ending, encoding, quoting, missing, title
):
    random = np.random.default_rng(seed)
    rows = int(random.integers(8, 60))
    makers = [
        lambda: random.integers(-5000, 5000, rows),
        lambda: np.where(random.random(rows) < 0.1, np.nan, random.normal(0, 900, rows).round(2)),
        lambda: random.choice(WORDS, rows),
    ]
    names = random.permutation(NAMES)[: random.integers(3, 8)]
    table = pd.DataFrame(
        {str(name): makers[random.integers(3) if at else 0]() for at, name in enumerate(names)}
    )
    cells = table.map(
        lambda c: str(c).replace(".", decimal) if isinstance(c, float) else c, na_action="ignore"
    )
    text = cells.to_csv(
        index=False, sep=separator, lineterminator=ending, quoting=quoting, na_rep=missing
    )
    pd.testing.assert_frame_equal(read((title + text).encode(encoding)), table)


def test_other_formats_equal_their_csv():
    excel, text = read_table(real("taiwan.xlsx")), read_table(real("taiwan.csv"))
    pd.testing.assert_frame_equal(excel.set_axis(text.columns, axis=1), text, check_exact=True)
    pd.testing.assert_frame_equal(read_table(real("hmeq.sas7bdat")), read_table(real("hmeq.csv")))


def test_a_code_fence_is_no_row():
    pd.testing.assert_frame_equal(read(lines("```csv", HEAD, *ROWS, "```")), read(TEXT))


def test_levels_merge_across_typography_but_not_across_signs():
    levels = ["Moody's", "Moody's", "Moody’s", "Own", "Own", "Own.", "AA-", "AA+", "AA"]
    table = read(lines("n,level", *(f"{n},{level}" for n, level in enumerate(levels))))
    assert set(table.level) == {"Moody's", "Own", "AA-", "AA+", "AA"}
    assert "2 cells differed" in notes(table)


def test_sas_rows_that_are_marked_as_deleted_are_not_read():
    table = read_table(real("deleted_rows.sas7bdat"))
    assert len(table) == 32
    assert any(note.startswith("5 rows") for note in table.attrs["notes"])
