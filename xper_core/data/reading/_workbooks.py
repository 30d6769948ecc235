"""A workbook's sheet as cells. This runs in a child process, and imports only what it uses.

Calamine gives the values. It gives an error as an empty cell, or in some OpenDocument files as zero,
and tells nothing of number formats. So errors and percent formats are looked up in the file itself.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import TypeAlias
from xml.etree import ElementTree

from xper_core.data.reading.cells import ERRORS
from xper_core.data.reading.limits import require_size
from xper_core.errors import InputError, listed

# A cell's row and column, counted from zero, and one of the two words below or an error's text.
_Mark: TypeAlias = tuple[int, int, str]
_PERCENT, _UNCALCULATED = "percent", "uncalculated"
_BUILT_IN_PERCENTS = ("9", "10")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet, and the names of all. An error cell holds its text, such as "#DIV/0!".

    `percents` and `uncalculated` give, by column, the places in `rows` of the numbers that are shown
    in percent, and of the formulas that were saved with no result. `is_checked` is False if the
    values could be read, but not the errors and formats.
    """

    name: str
    names: list[str]
    hidden: list[str]
    first_line: int
    rows: list[list]
    percents: dict[int, list[int]]
    uncalculated: dict[int, list[int]]
    is_checked: bool = True


def sheet_of(content: bytes, wanted: str | None) -> Sheet:
    """The wanted sheet, or else the largest visible one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    about = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    hidden = [sheet.name for sheet in about if sheet.visible != SheetVisibleEnum.Visible]
    if wanted is not None and wanted not in names:
        raise InputError(f"No sheet “{wanted}”. The sheets are {listed(names)}.")
    sheet = max(
        map(workbook.get_sheet_by_name, [wanted] if wanted else names),
        key=lambda sheet: (
            sheet.height > 1 and sheet.name not in hidden,
            sheet.height * sheet.width,
        ),
    )
    require_size(sheet.height, sheet.width)
    rows: list[list] = sheet.to_python()
    top, left = sheet.start or (0, 0)
    chosen = Sheet(sheet.name, names, hidden, top + 1, rows, {}, {})
    try:
        marks = list(_marks(content, sheet.name, top + len(rows), left + sheet.width))
    except MemoryError:
        raise
    except Exception:
        # Calamine forgives more of other programs' workbooks than the parsers below do.
        return replace(chosen, is_checked=False)
    for row, column, mark in marks:
        row, column = row - top, column - left
        if not (0 <= row < len(rows) and 0 <= column < len(rows[row])):
            continue
        if mark == _UNCALCULATED:
            chosen.uncalculated.setdefault(column, []).append(row)
        elif mark != _PERCENT:
            rows[row][column] = mark if mark.lower() in ERRORS else "#VALUE!"
        elif type(rows[row][column]) in (int, float):
            chosen.percents.setdefault(column, []).append(row)
    return chosen


def _marks(content: bytes, sheet: str, height: int, width: int) -> Iterator[_Mark]:
    if not content.startswith(b"PK"):
        yield from _xls_marks(content, sheet)
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        yield from _xlsx_marks(archive, sheet)
    else:
        yield from _ods_marks(archive.read("content.xml"), sheet, height, width)


def _shows_percent(number_format: str) -> bool:
    """Whether a number format scales by 100. A quoted or escaped percent sign is only printed."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def _xls_marks(content: bytes, name: str) -> Iterator[_Mark]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    formats = {
        key for key, form in book.format_map.items() if _shows_percent(form.format_str or "")
    }
    styles = {at for at, style in enumerate(book.xf_list) if style.format_key in formats}
    for row, cells in enumerate(book.sheet_by_name(name).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(cell.value, "#N/A")
            elif cell.xf_index in styles:
                yield row, column, _PERCENT


def _xlsx_marks(archive: zipfile.ZipFile, name: str) -> Iterator[_Mark]:
    # Patterns, since parsing a large sheet in Python would take many times as long as calamine did.
    xml = archive.read(_sheet_path(archive, name))

    def cells(attribute: str, inside: str = "") -> Iterator[_Mark]:
        start = rf'<(?:\w+:)?c(?=\s){attribute}[^>]*?\sr="([A-Z]+)(\d+)"[^>]*(?<!/)>'
        for cell in re.finditer(f"{start}(?:{inside})()".encode(), xml):
            column = sum((letter - 64) * 26**at for at, letter in enumerate(cell[1][::-1]))
            yield int(cell[2]) - 1, column - 1, cell[3].decode()

    formula = r"\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    if b't="e"' in xml:
        yield from cells(r'(?=[^>]*\st="e")', rf"(?:{formula})?\s*<(?:\w+:)?v>([^<]*)")
    if re.search(rb"f>\s*<(?:/|(?:\w+:)?v ?(?:/>|></))", xml):
        no_result = rf"{formula}(?:<(?:\w+:)?v ?(?:/>|></)|</)"
        for row, column, _ in cells(r'(?![^>]*\st="str")', no_result):
            yield row, column, _UNCALCULATED
    if styles := "|".join(_percent_styles(archive)):
        for row, column, _ in cells(rf'(?=[^>]*\ss="(?:{styles})")'):
            yield row, column, _PERCENT


def _sheet_path(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(relation.attrib["Target"] for relation in links if relation.get("Id") == link)
    # Writers differ in where the path starts from, and in its case.
    ending = "/" + "/".join(PurePosixPath(target.lower()).parts[-2:]).lstrip("/")
    return next(path for path in archive.namelist() if path.lower().endswith(ending))


def _percent_styles(archive: zipfile.ZipFile) -> list[str]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    shows_percent = dict.fromkeys(_BUILT_IN_PERCENTS, True) | {
        form.get("numFmtId", ""): _shows_percent(form.get("formatCode", ""))
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return [
        str(at)
        for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if shows_percent.get(style.get("numFmtId", ""))
    ]


def _ods_marks(xml: bytes, name: str, height: int, width: int) -> Iterator[_Mark]:
    if not re.search(rb'"percentage"|"error"|>#|>Err:', xml):
        return
    row, is_wanted = 0, False
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            is_wanted = element.get(f"{_TABLE}name") == name
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if is_wanted:
                below = min(height, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                for column, mark in _ods_row_marks(element, width):
                    yield from ((at, column, mark) for at in range(row, below))
                row = below
            element.clear()


def _ods_row_marks(row: ElementTree.Element, width: int) -> Iterator[tuple[int, str]]:
    column = 0
    for cell in row:
        after = min(width, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        text = "".join(cell.itertext()).strip()
        types = [value for key, value in cell.items() if key.endswith("}value-type")]
        if "error" in types or text.lower() in ERRORS:
            yield from ((at, text) for at in range(column, after))
        elif cell.get(f"{_OFFICE}value-type") == "percentage":
            yield from ((at, _PERCENT) for at in range(column, after))
        column = after
