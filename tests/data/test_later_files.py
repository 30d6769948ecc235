"""A later file is read as the study's own was, unless it clearly differs."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from xper_core import read_table
from xper_core.data.later_files import read_applicants, read_later
from xper_core.data.number_dates import with_dates
from xper_core.data.reading.context import Options, Reading
from xper_core.data.source import source_from
from xper_core.errors import InputError
from xper_core.notes import with_code

STUDY = """\
id;income;debt;booked;town;code;born
1;31.662;12,5;25/03/2023;Łódź;007;19800131
2;1.250;7;01/02/2023;Kraków;XX;19751105
3;n.d.;8,25;13/02/2023;Poznań;1;19900720
4;48.000;9;14/02/2023;None;2;19660228
"""
FIRST = source_from(
    "study.csv",
    STUDY.encode("cp1250"),
    Options(encoding="cp1250", types={"born": "date, YYYYMMDD"}),
)


def later(text, first=FIRST, encoding="utf-8", **options):
    return read_later(first, "later.csv", text.encode(encoding), Options(**options))


def differences(source):
    return [note.columns for note in with_code(source.notes, "read otherwise")]


def binary(table, method):
    getattr(table, method)(file := io.BytesIO(), index=False)
    return file.getvalue()


@pytest.mark.parametrize("row", range(4))
def test_each_row_alone_reads_as_it_did_in_the_study(row):
    lines = STUDY.splitlines()
    source = later(f"{lines[0]}\n{lines[row + 1]}\n", encoding="cp1250")
    expected = FIRST.table.iloc[[row]].reset_index(drop=True)
    pd.testing.assert_frame_equal(source.table, expected, check_dtype=False)
    assert not differences(source)


def test_the_reading_holds_the_facts():
    assert FIRST.reading == Reading(
        format="text",
        separator=";",
        decimal=",",
        encoding="cp1250",
        header_row=1,
        day_order="day",
        types={
            **dict.fromkeys(["id", "income", "debt"], "number"),
            **{
                "booked": "date, day first",
                "town": "text",
                "code": "text",
                "born": "date, YYYYMMDD",
            },
        },
        problems=FIRST.reading.problems,
        headers={},
        chosen=Options(encoding="cp1250", types={"born": "date, YYYYMMDD"}),
    )


def test_names_may_differ_by_case():
    assert later("INCOME;Booked\n31.662;01/04/2024\n").table.iloc[0].tolist() == [
        31662,
        pd.Timestamp("2024-04-01"),
    ]


def test_a_file_that_shows_another_mark_keeps_it_and_says_so():
    source = later("income;debt\n31.662;12.5\n")
    assert source.table.iloc[0].tolist() == [31.662, 12.5]
    assert differences(source) == [()]


def test_text_and_one_slip_do_not_change_the_mark():
    assert later("income;code\n31.662;1.5\n").table.income[0] == 31662
    source = later("income;debt;id\n31.662;12,5;1.5\n1.000;3,5;2\n")
    assert source.table.income.tolist() == [31662, 1000]
    assert differences(source) == [("id",)]


def test_another_separator_that_suggests_another_mark_is_a_question():
    with pytest.raises(InputError, match="Choose the decimal mark"):
        later("income,debt\n31.662,7\n")
    assert later("income,debt\n31.662,7\n", decimal=".").table.income[0] == 31.662
    assert later("income\tdebt\n31.662\t7\n").table.income[0] == 31662


def test_a_column_keeps_a_mark_of_its_own():
    first = source_from("s", b"a\tb\n1,5\t1.5\n2,5\t3\n3,5\t4\n")
    assert later("a\tb\n1.250\t1.250\n", first).table.iloc[0].tolist() == [1250, 1.25]


def test_an_older_study_shows_its_mark_in_its_cells():
    assert (
        later("income;debt\n31.662;7\n", replace(FIRST, reading=Reading())).table.income[0] == 31662
    )


def test_a_workbook_of_stored_numbers_sets_no_mark_and_takes_none():
    content = binary(pd.DataFrame({"income": [1.234, 2.5], "debt": [1, 2]}), "to_excel")
    assert read_later(FIRST, "w", content).table.income.tolist() == [1.234, 2.5]
    assert not differences(read_later(FIRST, "w", content))
    with pytest.raises(InputError, match="Choose the decimal mark"):
        later("income;debt\n31.662;7\n", source_from("w", content))
    typed = binary(pd.DataFrame({"income": ["31.662", 500], "debt": [1.5, 2]}), "to_excel")
    assert read_later(FIRST, "w", typed).table.to_numpy().tolist() == [[31662, 1.5], [500, 2]]


def test_another_day_order_is_kept_and_said():
    source = later("id;booked\n1;04/01/2024\n2;04/25/2024\n")
    assert source.table.booked.dt.month.tolist() == [4, 4]
    assert differences(source) == [("booked",)]


def test_a_chosen_day_order_outweighs_dots():
    first = source_from("s", b"id,day\n1,01.02.2023\n", Options(types={"day": "date, month first"}))
    assert later("id,day\n1,04.01.2024\n", first).table.day[0] == pd.Timestamp("2024-04-01")


def test_utf_8_overrules_a_code_page():
    source = later("id;town\n1;Łódź\n")
    assert (source.table.town[0], differences(source)) == ("Łódź", [()])


def test_types_that_clearly_differ_are_kept_and_said():
    source = later("id;town;born\nA-17;5;1980-01-31\nA-18;6;1975-11-05\n")
    assert source.table.iloc[0].tolist() == ["A-17", 5, pd.Timestamp("1980-01-31")]
    assert differences(source) == [("id",), ("town",)]


def test_the_users_options_overrule_the_study():
    source = later(
        "income;booked\n31.662;01/04/2024\n", decimal=".", types={"booked": "date, month first"}
    )
    assert source.table.iloc[0].tolist() == [31.662, pd.Timestamp("2024-01-04")]
    assert not differences(source)


def test_codes_that_an_export_made_numbers_stay_levels():
    assert later("id;code\n1;1.0\n2;2.0\n").table.code.tolist() == ["1", "2"]
    stored = pd.DataFrame({"code": [1.0, np.nan], "born": [19800131, 19751105]})
    table = read_later(FIRST, "p", binary(stored, "to_parquet")).table
    assert table.iloc[0].tolist() == ["1", pd.Timestamp("1980-01-31")]


def test_dates_that_were_made_from_numbers_on_the_page_are_followed():
    first = with_dates(source_from("s", b"id,day\n1,45000\n2,45001\n"), "day", "date, Excel serial")
    assert later("id,day\n1,45383\n", first).table.day[0] == pd.Timestamp("2024-04-01")


def test_a_test_file_joins_with_the_studys_types():
    second = later(f"{STUDY.splitlines()[0]}\n5;2.500;3;;;1;\n")
    joined, _ = FIRST.with_test_file(second)
    assert joined.table.dtypes[:-1].tolist() == FIRST.table.dtypes.tolist()
    assert joined.table[["income", "code"]].iloc[-1].tolist() == [2500, "1"]


def test_a_study_with_no_header_has_applicants_with_none():
    first = source_from("s", b"own,red\nrent,blue\n", Options(header_row=0))
    assert later("own,blue\nrent,red\n", first).table["column 2"].tolist() == ["blue", "red"]


def test_the_studys_names_find_the_header_and_the_separator():
    source = later("Applicants of May;for;review\nid;town;code\nA;x, y, z;B\n")
    assert source.table.to_dict("records") == [{"id": "A", "town": "x, y, z", "code": "B"}]


def test_applicants_keep_every_row_and_cell():
    text = (
        "ref;income;fee\n007;1.000;1,50\n\n;;\n008;2.000;\n009;3;4;5\nSum;500;7\nTotal;3.500;8,5\n"
    )
    applicants = read_applicants(FIRST, "new.csv", text.encode())
    assert applicants.cells.ref.tolist() == ["007", "", "008", "009", "Sum", "Total"]
    assert applicants.cells.fee[0] == "1,50"
    assert applicants.skipped == {1: "blank", 3: "misfit", 5: "remark"}
    assert applicants.source.table.income.tolist() == [1000, 2000, 500]
    assert not any("blank" in note for note in applicants.source.notes)


def test_an_unlabelled_row_of_sums_keeps_its_place():
    text = "a,b\n" + "".join(f"{n},{2 * n}\n" for n in (1, 2, 3, 4, 5, 15))
    applicants = read_applicants(FIRST, "new.csv", text.encode())
    assert (len(applicants.cells), len(applicants.source.table)) == (6, 5)
    assert applicants.skipped == {5: "remark"}


@pytest.mark.parametrize(
    "cell",
    [
        *(f"2024-04-01T00:30:00{zone}" for zone in ("+02:00", "-0500", "+02", "Z", ".000+14:00")),
        *(f"2024-04-01 00:30 {zone}" for zone in ("+0200", "UTC", "CEST", "GMT+2", "+0200 CEST")),
        "2024-04-01T00:30:00+02:00[Europe/Paris]",
        "01.04.2024 00:30:00 +02:00",
        "1 Apr 2024 12:30 AM +02:00",
    ],
)
def test_a_time_with_an_offset_stays_on_its_local_date(cell):
    table = read_table(io.StringIO(f"n,day\n1,{cell}\n2,2024-01-01T00:00:00+01:00\n"))
    assert table.day.tolist() == [pd.Timestamp("2024-04-01 00:30"), pd.Timestamp("2024-01-01")]


def test_letters_beside_one_numeric_code_are_levels():
    codes = ["A", "B", *["9"] * 48]
    content = pd.DataFrame({"n": range(50), "scheme": codes}).to_csv(index=False)
    assert read_table(io.StringIO(content)).scheme.tolist() == codes
