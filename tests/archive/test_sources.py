"""How a file was read is saved as data, and recovered from the sentences of older studies."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.archive.helpers import manifest_of, with_manifest
from xper_core.archive import _version_2 as version_2
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.number_dates import was_numbers, with_dates
from xper_core.data.reading.context import Options, Reading
from xper_core.data.source import source_from
from xper_core.errors import InputError
from xper_core.study.periods import saved_as
from xper_core.study.study import Study

# Simulated loans, saved by the last release of format 2. The book is two ARFF files with weights.
SENTENCES = Path(__file__).with_name("version_2_sentences.xper")
ARFF = "@relation r\n" + "".join(f"@attribute {name} string\n" for name in ("x", "born", "bad"))
ARFF += "@data\n" + "".join(f"'{n},5',{19700101 + n % 28},{n % 2},{{2}}\n" for n in range(80))


def test_a_version_2_book_gets_its_reading_from_its_sentences():
    book = open_study(SENTENCES.read_bytes()).book
    # The test file's notes say that its dates had the month first.
    assert book.source.reading == Reading(
        decimal=",",
        encoding="cp1252",
        day_order="day",
        types={"booked": "date, day first", "born": "date, YYYYMMDD"},
        weight="sample weight",
        chosen=Options(types={"born": "date, YYYYMMDD"}),
    )
    assert guess_roles(book.source, "bad").weight == "sample weight"
    assert (saved_as(book, "born"), saved_as(book, "booked")) == ("date, YYYYMMDD", None)


def test_a_version_2_period_gets_its_own_reading():
    (period,) = open_study(SENTENCES.read_bytes()).periods
    expected = Reading(decimal=",", day_order="month", types={"booked": "date, month first"})
    assert period.rows.reading == expected


@pytest.mark.parametrize(
    ("note", "key", "value"),
    [
        ("“a”: “1,234” was read as 1234. If that is wrong, choose the decimal mark.", "decimal", "."),
        ("“a”: “-1,200 €” was read as -1.2. If that is wrong, choose the decimal mark.", "decimal", ","),
        ("Read the largest sheet, “Loans”, of “Notes”, “Loans”.", "sheet", "Loans"),
        ("There is no header, so the columns are numbered.", "header_row", 0),
    ],
)  # fmt: skip
def test_other_released_sentences(note, key, value):
    manifest = version_2.migrated({"book": {"source": {"notes": [note]}}})
    assert manifest["book"]["source"]["reading"][key] == value


def test_rewording_the_notes_changes_nothing():
    source = with_dates(source_from("loans", ARFF.encode()), "born", "date, YYYYMMDD")
    reworded = replace(source, notes=("Other words.",))
    roles = guess_roles(reworded, "bad")
    assert (roles.weight, roles.features) == ("sample weight", ("x",))
    assert was_numbers(reworded, "born")
    assert saved_as(open_book(reworded, roles), "born") == "date, YYYYMMDD"

    only_words = replace(source, reading=Reading())
    assert guess_roles(only_words, "bad").weight is None
    assert not was_numbers(only_words, "born")


@pytest.fixture(scope="module")
def saved():
    rows = "".join(f"{n},5;{n}.25;{n % 28 + 1}/01/2024;Genève;{n % 2}\n" for n in range(80))
    content = f"A title\nx;y;day;town;bad\n{rows}".encode("cp1252")
    source = source_from("loans", content, Options(header_row=2, types={"town": "text"}))
    return source, study_bytes(Study(open_book(source, guess_roles(source, "bad"))))


def test_a_reading_is_saved_whole(saved):
    source, content = saved
    reading = open_study(content).book.source.reading
    assert reading == source.reading
    assert (reading.separator, reading.encoding, reading.day_order) == (";", "cp1252", "day")
    assert [reading.column_decimals.get(name, reading.decimal) for name in "xy"] == [",", "."]
    assert reading.chosen == Options(header_row=2, types={"town": "text"})
    assert [line for line, _, _ in reading.problems] == [1]


@pytest.mark.parametrize(
    ("change", "message"), [({"decimal": "x"}, "damaged"), ({"types": {"x": "money"}}, "Update")]
)
def test_a_reading_that_no_file_has_is_refused(saved, change, message):
    manifest = manifest_of(saved[1])
    manifest["book"]["source"]["reading"] |= change
    with pytest.raises(InputError, match=message):
        open_study(with_manifest(saved[1], manifest))
