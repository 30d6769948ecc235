"""Dictionaries as users write them."""

import io
import json

import pandas as pd
import pyreadstat
import pytest
from typer.testing import CliRunner

from tests.books import real
from tests.ui.worded import loans
from xper_core import InputError, read_table
from xper_core.archive.files import open_study
from xper_core.data.book import open_book
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.dictionary_table import dictionary_table, read_dictionary
from xper_core.data.roles import Roles
from xper_core.data.source import Source, source_from
from xper_core.report.spreadsheets import to_csv
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study
from xper_ui.launcher import app

LOANS = b"""YOJ,own,region,flag,job,=band
3,1,01,True,Self,>=200
4.5,0,02,False,self.,<200
7,1,01,True,Self,<200
9,,03,False,Clerk,<200
"""
SOURCE = source_from("loans", LOANS)
TABLE = SOURCE.table
WANTED = (Entry("YOJ", "Durée", "years"), Entry("own", "Owner", "", (("0", "no"), ("1", "yes"))))
FRAME = pd.DataFrame(
    [["YOJ", "Durée", "years", ""], ["own", "Owner", "", "0 = no; 1 = yes"]],
    columns=["column", "label", "unit", "levels"],
)


def read(content, present=()):
    content = content.encode() if isinstance(content, str) else content
    return read_dictionary(content, SOURCE, Dictionary(present))


def written(write):
    write(file := io.BytesIO(), index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "column,label,unit,levels\nYOJ,Durée,years\nown,Owner,,0=no,1=yes",
        "\ufeff COLUMN ; Label ;Units;Levels\r\nyoj;Durée;years;\r\n\r\nOwn;Owner;;0 = no; 1 = yes\r\n",
        'Our words\nlevels,Variable,unit,Description\n,YOJ,years,Durée\n"0 = no\n1 = yes",own,,Owner',
        FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
        FRAME.to_csv(index=False, sep=";").encode("cp1252"),
        written(FRAME.to_excel),
        written(FRAME.to_parquet),
    ],
    ids=["unquoted", "semicolons", "other headings", "utf-16", "cp1252", "excel", "parquet"],
)
def test_any_form_gives_the_same_words(content):
    found = read(content)
    assert found.dictionary.entries == WANTED
    assert found.notes == ("The dictionary file covers 2 of the 6 columns.",)


@pytest.mark.parametrize(
    ("column", "levels", "read_as"),
    [
        ("own", "1.0 = a, 00 = b", "a b a missing"),
        ("own", "TRUE = a | false = b", "a b a missing"),
        ("region", "1 = a; 2.0 = b; '03' = c", "a b a c"),
        ("flag", "1 = a; 0 = b", "a b a b"),
        ("job", "SELF. = a; clerk =", "a a a Clerk"),
        ("=band", ">=200 = a; <200=b=c", "a b=c b=c b=c"),
    ],
)
def test_a_code_matches_however_it_is_written(column, levels, read_as):
    found = read(f'column,levels\n{column},"{levels}"')
    assert [found.dictionary.level(column, cell) for cell in TABLE[column]] == read_as.split()
    assert len(found.notes) == 1


def test_all_that_is_passed_over_or_changed_is_counted():
    found = read(
        "column,label,unit,levels,owner\n"
        f"YOJ,{'long ' * 30},share\nown,Same,,0 = x; 1 = x; 9 = other\njob,Same,,Self = Clerk\ngone,Gone\n"
    )
    said, words = " ".join(found.notes), found.dictionary
    for phrase in (
        "1 row names no column of the table, and was passed over: “gone”",
        "Not read from the dictionary file: “owner”",
        "reads as 575%",
        "1 named code occurs in no row of the table: “own = 9”",
        "shortened, in 1 column: “YOJ”",
        "code after their name, in 2 columns",
        "column's name after them, in 2 columns",
    ):
        assert phrase in said
    assert len(words.name("YOJ")) == 60
    assert [words.fact("own", 0), words.fact("own", 9)] == [
        "Same (own): x (0)",
        "Same (own): other",
    ]
    assert words.level("job", "Self") == "Clerk (Self)"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LOANS, "no row has the heading “column”"),
        (b"", "empty"),
        (b"%PDF-1.4", "a PDF"),
        ("column,label\n", "names none"),
        ("column,label\nage,Age", "names none"),
        ("column,label\nown,A\nOWN,B", "disagree for 1 column: “own”"),
        ("column,levels\nown,1 = a; 1.0 = b", "two names for the code 1"),
        ("column,levels\nown,0 = no; 1 yes", "“1 yes”, which is no code with a name"),
        ("column,label,unit\nYOJ,Years, in job,years", "Row 2 of the dictionary has 4 fields"),
        ('column,label\nYOJ,"Years\nown,Owner\njob,Job', "Row 2 of the dictionary opens a quote"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_file_changes_only_what_it_has_and_an_empty_cell_clears():
    found = read("column,unit\nYOJ,", WANTED)
    assert found.dictionary.entries == (Entry("YOJ", "Durée"), WANTED[1])


def test_the_download_reads_back_as_it_is():
    levels = ((">=200", "high; or, x=3"), ("<200", "-low"))
    words = Dictionary((*WANTED, Entry("=band", "+Band", "@", levels)))
    table = dictionary_table(words, TABLE)
    assert list(table["values in the table"][1:3]) == ["0; 1", "01; 02; 03"]
    found = read(to_csv(table))
    assert (found.dictionary, len(found.notes)) == (words, 1)


@pytest.mark.parametrize("form", ["sav", "dta", "xport"])
def test_a_statistical_file_brings_its_labels_and_keeps_its_values(tmp_path, form):
    table = pd.DataFrame({"age": [20.0, 30, 40, 99], "own": [0.0, 1, 1, 0], "bare": 1.0})
    codes = {"age": {99: "not stated"}, "own": {0: "no", 1: "yes " * 20}}
    more = {} if form == "xport" else {"variable_value_labels": codes}
    write, path = getattr(pyreadstat, f"write_{form}"), str(tmp_path / "loans")
    write(table, path, **more)
    unlabelled = read_table(path)
    write(table, path, column_labels={"age": "Âge", "own": "Owns a home " * 6}, **more)
    source = Source.of("loans", read_table(path))
    pd.testing.assert_frame_equal(source.table, unlabelled)
    words = source.dictionary
    assert (words.name("age"), len(words.name("own")), words.name("bare")) == ("Âge", 60, "bare")
    assert "Labels for 2 columns" in " ".join(source.notes)
    if more:
        assert [words.level("age", cell) for cell in source.table.age[2:]] == ["40", "not stated"]
        assert len(words.level("own", source.table.own[1])) == 60


def test_real_files_with_and_without_labels():
    spss, sas = (Source.of(n, read_table(real(n))) for n in ("bankloan.sav", "hmeq.sas7bdat"))
    assert spss.dictionary.name("employ") == "Years with current employer"
    assert not sas.dictionary.entries and "Labels" not in " ".join(sas.notes)


def test_the_words_outlast_a_model_that_opens_a_new_study():
    roles, words = Roles("zz_bad", ("1",), ("zz_job",)), Dictionary((Entry("zz_job", "Job"),))
    study = Study(open_book(Source("loans", loans(0, 100)), roles, dictionary=words))
    terms = b"term,coefficient\nIntercept,-1\nzz_job,-0.1\n"
    assert with_model_file(study, "own.csv", terms, all_unseen=True).book.dictionary == words


def test_commands_speak_the_words_and_keep_raw_keys(tmp_path, monkeypatch):
    def run(line, code=0):
        result = CliRunner().invoke(app, line.split())
        assert result.exit_code == code, result.stderr
        return result

    monkeypatch.chdir(tmp_path)
    loans(0, 500)[["zz_debt", "zz_job", "zz_bad"]].to_csv("loans.csv", index=False)
    (tmp_path / "words.csv").write_text("column,label\nzz_debt,Debt\nzz_job,Time in job\n", "utf-8")
    (tmp_path / "more.csv").write_text("column,label\nzz_job,Tenure\n", "utf-8")
    first = run(
        "explain loans.csv --target zz_bad --model logit --dictionary words.csv --save a.xper"
    )
    assert "Time in job" in first.stdout and "zz_" not in first.stdout
    assert "covers 2 of the 3 columns" in first.stderr
    again = run("explain a.xper --json --dictionary more.csv --save a.xper")
    assert set(json.loads(again.stdout)["values"]) == {"zz_debt", "zz_job"}
    saved = open_study((tmp_path / "a.xper").read_bytes())
    assert saved.book.dictionary.names(["zz_debt", "zz_job"]) == ["Debt", "Tenure"]
    report = run("report a.xper --json --out r.html --section drivers --section data")
    named = json.loads(report.stdout)["findings"][0]["features"]
    assert named and set(named) <= {"zz_debt", "zz_job"}
    headings = set(run("score a.xper loans.csv").stdout.splitlines()[0].split(","))
    assert not headings & {"Debt", "Tenure"}
    assert (
        "--dictionary: This is no dictionary"
        in run("check a.xper --dictionary loans.csv", 2).stderr
    )
