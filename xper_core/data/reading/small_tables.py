"""Read a small table, such as coefficients, a master scale or a dictionary, as rows of text.

No header is sought, no type is given and no row is skipped. The reader of loan tables is no use here:
it would drop a term named "total" as a sum, and merge terms that differ by case.
"""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from xper_core.data.reading._arff import is_arff, read_arff
from xper_core.data.reading._binary_files import read_sheet_cells, read_typed
from xper_core.data.reading.containers import unpacked
from xper_core.data.reading.context import Log, Options
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.text_files import split_records
from xper_core.text import label

Rows: TypeAlias = list[list[str]]
Merit: TypeAlias = Callable[[str, Rows], float]

# The comma comes late, so that it loses a tie: it also splits the numbers of "debt;0,25".
_SEPARATORS = ";\t|, "
# Excel's first line, such as "sep=;". Its line end stays, so that the rows keep their numbers.
_DECLARATION = re.compile(r'(?i)"?sep=([^"\n]?).*(?=\n)')
_SPACE_BEFORE_PERCENT = re.compile(r"(?<=\d)[^\S\t\n]+(?=%)")


@dataclass(frozen=True)
class Cells:
    """A file's rows under each separator, the likeliest first.

    A file that is not delimited text has one split, under "", and no `text`. `broken_quote` is the
    number of the first of the `rows` in which a quote does not close at the end of a field.
    `is_declared` if the file itself names their separator.
    """

    format: str
    splits: dict[str, Rows]
    text: str = ""
    notes: tuple[str, ...] = ()
    broken_quote: int | None = None
    is_declared: bool = False

    @property
    def rows(self) -> Rows:
        return next(iter(self.splits.values()))


def read_small_table(
    content: bytes,
    merit: Merit,
    *,
    sheet: str | None = None,
    by_hand: bool = False,
    check_bytes: Callable[[int], None] = lambda size: None,
    check_rows: Callable[[int], None] = lambda count: None,
) -> Cells:
    """Read the cells of a file in any format that a loan table may have.

    Parameters
    ----------
    content : bytes
        The file, or typed lines.
    merit : callable
        Scores a separator and the rows that it gives. The highest score wins, unless the file
        declares a separator that scores above zero.
    sheet : str, optional
        The workbook's sheet to read. By default it is the largest.
    by_hand : bool
        Whether to forgive typing where spaces separate: "0,5 %" is one cell, and a tab is a space.
    check_bytes, check_rows : callable, optional
        They get the unpacked size and the number of filled rows as soon as each is known, so that
        the caller can refuse a large file in its own words.

    Returns
    -------
    Cells
        Where the format stores the columns' names, they are the first row.

    Raises
    ------
    InputError
        If the file is empty, damaged or no table.
    """
    log = Log()
    form, content = unpacked(content, log)
    check_bytes(len(content))
    if form == "spreadsheet":
        rows = read_sheet_cells(content, sheet)
        check_rows(sum(map(any, rows)))
        return Cells(form, {"": rows})
    if form != "text":
        stored = read_typed(form, content, Options(), log)
        check_rows(len(stored))
        return Cells(form, {"": _stored_rows(stored)})
    content = as_utf8(content, None, log)
    text, declared = content.decode(), ""
    if declaration := _DECLARATION.match(text):
        text, declared = text[declaration.end() :], declaration[1]
    check_rows(sum(bool(line.strip()) for line in text.split("\n")))
    if is_arff(content):
        return Cells(form, {"": _arff_rows(content, log)})
    splits, broken_quotes, scores = {}, {}, {}
    for separator in dict.fromkeys(declared + _SEPARATORS):
        splits[separator], broken_quotes[separator] = _split(text, separator, by_hand)
        score = merit(separator, splits[separator])
        scores[separator] = (separator == declared and score > 0, score)
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    splits = {separator: splits[separator] for separator in ranked}
    best = ranked[0]
    return Cells(form, splits, text, tuple(log.notes), broken_quotes[best], best == declared)


def name_and_figure(line: str, number: re.Pattern[str]) -> tuple[str, str]:
    """Split one line of a typed list, in which each line may have another separator.

    It gives the first and the last cell, and "" as the last if there is only one. Spaces part them
    only before what matches `number`, since a name may hold spaces. A comma parts them only where
    nothing else does, since it may be a decimal mark.
    """
    if len(cells := re.split(r"[\t;]", line.strip())) == 1:
        line = _SPACE_BEFORE_PERCENT.sub("", line.strip())
        spaced = re.fullmatch(r"(.*?),?\s+([^\s,]+(?:,\d+%?)?)", line)
        cells = [*spaced.groups()] if spaced and number.fullmatch(spaced[2]) else line.split(",", 1)
    return cells[0].strip(), cells[-1].strip() if len(cells) > 1 else ""


def _split(text: str, separator: str, by_hand: bool) -> tuple[Rows, int | None]:
    """The rows under one separator, and the number of the first with a broken quote, if any has."""
    if separator == " ":
        if by_hand:
            text = _SPACE_BEFORE_PERCENT.sub("", text).replace("\t", " ")
        text = "\n".join(line.strip() for line in text.split("\n"))
    rows: Rows = []
    try:
        rows.extend(
            csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        records = split_records(text.encode(), separator, keep_tabs=True)
        return [cells for _, cells in records], len(rows) + 1
    return rows, None


def _stored_rows(stored: pd.DataFrame) -> Rows:
    stored = stored if stored.index.dtype.kind in "iu" else stored.reset_index()
    texts = stored.astype(object).map(label, na_action="ignore").astype(object).fillna("")
    return [[str(name) for name in stored], *texts.to_numpy().tolist()]


def _arff_rows(content: bytes, log: Log) -> Rows:
    grid = read_arff(content, log)
    rows = map(grid.row, range(len(grid.lines)))
    return [grid.names, *(["" if cell == "?" else cell for cell in row] for row in rows)]
