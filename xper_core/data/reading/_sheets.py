"""A sheet's cells as columns of text, in which stored numbers and typed ones read alike."""

import re
from datetime import date
from itertools import islice

import numpy as np
import pandas as pd

from xper_core.data.reading._grid import Grid, from_records, without_remarks
from xper_core.data.reading._workbooks import Sheet
from xper_core.data.reading.cells import ERRORS, kind, plain
from xper_core.data.reading.context import Log, Options
from xper_core.data.reading.header import HEAD_ROWS, Header, filled, find_header
from xper_core.data.reading.numbers import readings
from xper_core.data.reading.precedent import Precedent
from xper_core.errors import listed
from xper_core.text import counted, label

_SAMPLE = 300


def sheet_grid(sheet: Sheet, options: Options, log: Log, precedent: Precedent) -> Grid:
    """The table in a sheet. Its rows are changed on the way."""
    log.assumed.update({"sheet": sheet.name, "sheets": sheet.names})
    if len(sheet.names) > 1 and options.sheet is None:
        log.notes.append(_choice_of(sheet))
    if not sheet.is_checked:
        log.notes.append(
            "The cells' formats could not be read. Any errors count as missing, and percents are "
            "read as stored: 13.5% is 0.135."
        )
    _clear_rows_of_errors(sheet, log)
    top = (
        (line, [_cell_text(cell, ".") for cell in row])
        for line, row in enumerate(sheet.rows[: 10 * HEAD_ROWS], sheet.first_line)
    )
    head = list(islice((record for record in top if filled(record[1])), HEAD_ROWS))
    header = find_header(head, options.header_row, log, precedent)
    body = sheet.rows[header.first_line - sheet.first_line :]
    names = [name or f"column {at + 1}" for at, name in enumerate(header.names)]
    if options.decimal:
        marks = [options.decimal] * len(names)
    else:
        marks = _decimal_marks(body, names, log, precedent.reading.decimal)
    _settle_percents(sheet, header, names, marks, log)
    for column, places in sheet.uncalculated.items():
        count = len(places)
        log.notes.append(
            f"“{names[column]}”: {counted(count, 'formula was', 'formulas were')} saved with no result, "
            f"and {'counts' if count == 1 else 'count'} as missing. "
            "Open the workbook in a spreadsheet program, and save it again."
        )
    records = (
        (line, list(map(_cell_text, row, marks)))
        for line, row in enumerate(body, header.first_line)
    )
    return without_remarks(from_records(records, header, log), header, log)


def sheet_texts(sheet: Sheet) -> list[list[str]]:
    """Every cell as text, with a point in the stored numbers."""
    return [[_cell_text(cell, ".") for cell in row] for row in sheet.rows]


def _choice_of(sheet: Sheet) -> str:
    if sheet.name in sheet.hidden:
        return f"Read the hidden sheet “{sheet.name}”, since no visible sheet holds a table."
    if sheet.hidden:
        return (
            f"Read the largest visible sheet, “{sheet.name}”, of {listed(sheet.names)}. "
            f"Hidden, and read only if you choose it: {listed(sheet.hidden)}."
        )
    return f"Read the largest sheet, “{sheet.name}”, of {listed(sheet.names)}."


def _clear_rows_of_errors(sheet: Sheet, log: Log) -> None:
    """Blank the rows of nothing but errors, which formulas filled down past the last loan leave."""
    cleared = []
    for line, row in enumerate(sheet.rows, sheet.first_line):
        if all(cell == "" or str(cell).lower() in ERRORS for cell in row) and any(row):
            cleared.append((line, list(row)))
            row[:] = [""] * len(row)
    log.skip("errors", "Skipped, since they hold nothing but errors", cleared)


def _decimal_marks(body: list[list], names: list[str], log: Log, usual: str | None) -> list[str]:
    """For each column, the mark of its typed numbers, or else the sheet's, or else the `usual` one.

    Stored numbers show none.
    """
    typed = []
    for column in range(len(names)):
        distinct = dict.fromkeys(row[column] for row in body if isinstance(row[column], str))
        sample = map(plain, islice(distinct, _SAMPLE))
        typed.append([text for text in sample if kind(text) == "value"])
    everywhere = readings(pd.Series([text for texts in typed for text in texts], dtype=str))
    log.typed_decimal = everywhere.evidence() or (usual if any(typed) else None)
    marks = [log.typed_decimal or "."] * len(names)
    for column, texts in enumerate(typed):
        if not texts:
            continue
        read = readings(pd.Series(texts, dtype=str))
        stored = [abs(row[column]) for row in body if type(row[column]) is float and row[column]]
        if shown_mark := read.evidence():
            marks[column] = shown_mark
        elif read.ambiguous.any() and any(not number.is_integer() for number in stored):
            # The two readings are a thousand times apart, so the stored numbers' size tells.
            at = int(np.argmax(read.ambiguous))
            values = {".": read.point, ",": read.comma}
            distance = {
                mark: abs(np.log(np.median(np.abs(numbers[read.ambiguous])) / np.median(stored)))
                for mark, numbers in values.items()
            }
            marks[column] = min(distance, key=distance.__getitem__)
            log.notes.append(
                f"“{names[column]}”: the text “{texts[at]}” was read as "
                f"{values[marks[column]][at]:.10g}, which fits the numbers stored beside it. "
                "If that is wrong, choose the decimal mark."
            )
    return marks


def _settle_percents(
    sheet: Sheet, header: Header, names: list[str], marks: list[str], log: Log
) -> None:
    """Note the cells shown in percent, and divide the typed percents beside them by 100.

    Percent cells keep their stored value, which is what a model trained on the sheet has seen.
    """
    first = header.first_line - sheet.first_line
    for column, places in sorted(sheet.percents.items()):
        if not (places := [place for place in places if place >= first]):
            continue
        stored = sheet.rows[places[0]][column]
        log.notes.append(
            f"“{names[column]}”: {counted(len(places), 'cell is', 'cells are')} shown in percent, "
            f"and {'was' if len(places) == 1 else 'were'} read as stored: "
            f"{100 * stored:.10g}% is {stored:.10g}. In a CSV saved from this sheet it would read as "
            f"{100 * stored:.10g}."
        )
        rows = [row for row in sheet.rows[first:] if str(row[column]).rstrip().endswith("%")]
        read = readings(pd.Series([plain(row[column]) for row in rows], dtype=str))
        numbers, other = (
            (read.point, read.comma) if marks[column] == "." else (read.comma, read.point)
        )
        numbers = np.where(np.isnan(numbers), other, numbers)
        for row, number in zip(rows, numbers, strict=True):
            if not np.isnan(number):
                row[column] = float(f"{number / 100:.15g}")
        if count := int(np.isfinite(numbers).sum()):
            log.notes.append(
                f"“{names[column]}”: {counted(count, 'percent that was', 'percents that were')} "
                f"typed as text {'was' if count == 1 else 'were'} divided by 100, "
                "to match the stored ones."
            )


def _cell_text(cell: object, mark: str) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and not cell.is_integer():
        # A stored 1.234 is no thousand, and a fourth decimal shows that.
        text = f"{cell}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", str(cell)) else str(cell)
        return text.replace(".", mark)
    return cell.isoformat() if isinstance(cell, date) else label(cell)
