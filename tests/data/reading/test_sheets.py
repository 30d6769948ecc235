import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from tests.data.files import notes, read, written, zipped

XLS_ERRORS = ["#DIV/0!", "#N/A", "#REF!", "#NUM!"]


class Percent(float):
    """A number that is shown in percent."""


def xlsx(sheets):
    book = xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True})
    percent = book.add_format({"num_format": "0.0%"})
    for name, rows in sheets.items():
        sheet = book.add_worksheet(name)
        sheet.hide() if name.startswith("hidden") else sheet.activate()
        for row, cells in enumerate(rows, 2):
            for column, cell in enumerate(cells, 1):
                if cell in XLS_ERRORS:
                    sheet.write_formula(row, column, "=1/0", None, cell)
                else:
                    sheet.write(row, column, cell, percent if type(cell) is Percent else None)
    book.close()
    return buffer.getvalue()


def xls(sheets):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name.startswith("hidden"))
        for row, cells in enumerate(rows, 2):
            for column, cell in enumerate(cells, 1):
                if cell in XLS_ERRORS:
                    sheet.row(row).set_cell_error(column, cell.replace("#N/A", "#N/A!"))
                else:
                    sheet.write(row, column, cell, *[percent] * (type(cell) is Percent))
    return written(book.save)


def ods(sheets):
    def cell_xml(cell):
        if cell in XLS_ERRORS:
            # Some programs store an error as the number zero.
            about = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
        elif isinstance(cell, str):
            about = 'office:value-type="string"'
        else:
            kind = "percentage" if type(cell) is Percent else "float"
            about = f'office:value-type="{kind}" office:value="{cell}"'
        return f"<table:table-cell {about}><text:p>{cell}</text:p></table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{name[:6]}">'
        '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
        + "".join(
            f"<table:table-row><table:table-cell/>{''.join(map(cell_xml, row))}</table:table-row>"
            for row in rows
        )
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>"
        '<style:style style:name="hidden" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    members = {"content.xml": content, "META-INF/manifest.xml": "<manifest/>"}
    return zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **members)


def rows_of(**columns):
    return [
        ["n", *columns],
        *([10 + n, *row] for n, row in enumerate(zip(*columns.values(), strict=True))),
    ]


@pytest.fixture(params=[xlsx, xls, ods])
def workbook(request):
    return request.param


def test_errors_are_missing_and_counted(workbook):
    rows = rows_of(debt=[1.5, *XLS_ERRORS, 0], job=["a", "#N/A", "b", "a", "b", "a"])
    found = read(workbook({"loans": [*rows, ["#N/A"] * 3]}))
    np.testing.assert_array_equal(found.debt, [1.5, *[np.nan] * 4, 0])
    assert "“debt”: 4 cells with “#DIV/0!”" in notes(found) and "“job”: 1 cell with" in notes(found)
    assert "nothing but errors: 1 row, line 10" in notes(found)


def test_newer_and_translated_errors():
    errors = ["#SPILL!", "#CALC!", "#WERT!", "#¡VALOR!", "#ДЕЛ/0!", "Err:502"]
    found = read(pd.DataFrame({"n": range(7), "x": [2.5, *errors]}).to_csv(index=False))
    assert found.x.dropna().to_dict() == {0: 2.5}


def test_percents_are_read_as_stored_and_typed_ones_match_them(workbook):
    debt = [Percent(0.135), Percent(0.5), "7.5%", Percent(1.0)]
    found = read(workbook({"loans": rows_of(debt=debt, rate=[3.5, "4%", 2.25, 1.5])}))
    assert (list(found.debt), list(found.rate)) == ([0.135, 0.5, 0.075, 1], [3.5, 4, 2.25, 1.5])
    assert "“debt”: 3 cells are shown in percent" in notes(found) and "13.5% is 0.135" in notes(
        found
    )


def test_the_largest_visible_sheet_is_read(workbook):
    content = workbook({"hidden": rows_of(zip=range(50)), "loans": rows_of(debt=[1, 2])})
    assert list(found := read(content)) == ["n", "debt"] and "choose it: “hidden”" in notes(found)
    assert len(read(content, sheet="hidden")) == 50
    found = read(workbook({"cover": [["Loans"]], "hidden": rows_of(debt=[1, 2])}))
    assert len(found) == 2 and "hidden sheet" in notes(found)


@pytest.mark.parametrize("decimal", [",", None])
def test_text_with_a_decimal_comma_beside_stored_numbers(workbook, decimal):
    columns = {
        "stored": ([1.234, 12.5, 1e-5], [1.234, 12.5, 1e-5]),
        "typed": (["4,125", "3,875", "5,625"], [4.125, 3.875, 5.625]),
        "mixed": ([2.125, "1.234,5", "1.000"], [2.125, 1234.5, 1000]),
        "sized": ([4.5, 3.125, "3,875"], [4.5, 3.125, 3.875]),
    }
    rows = rows_of(**{name: cells for name, (cells, _) in columns.items()})
    found = read(workbook({"loans": rows}), decimal=decimal)
    assert found[list(columns)].to_dict("list") == {name: v for name, (_, v) in columns.items()}


@pytest.mark.parametrize(("stored", "expected"), [(4.5, 3.875), (4100.5, 3875)])
def test_stored_numbers_tell_the_size_of_ambiguous_text(stored, expected):
    found = read(xlsx({"loans": rows_of(x=[stored, stored, "3,875"])}))
    assert list(found.x) == [stored, stored, expected] and "“3,875” was read as" in notes(found)


def test_formulas_with_no_result_and_percent_signs_that_are_only_printed():
    sheet = (book := openpyxl.Workbook()).active
    for row in rows_of(debt=[1.5, "=A2*2", "#NAME?"], rate=[3.5, 4, 5], share=[0.1, 0.2, 0.3]):
        sheet.append(row)
    sheet["C2"].number_format, sheet["D2"].number_format = '0.0"%"', "0%"
    said = notes(read(written(book.save)))
    assert "“debt”: 1 formula was saved with no result" in said and "“#NAME?”" in said
    assert "“share”" in said and "“rate”" not in said


def test_values_are_read_where_formats_cannot_be():
    with zipfile.ZipFile(io.BytesIO(xlsx({"loans": rows_of(debt=[1.5, 2])}))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/styles.xml"] += b"<stray/>"
    found = read(zipped(**members))
    assert list(found.debt) == [1.5, 2] and "formats could not be read" in notes(found)
