"""`read_table`: any supported file to a typed frame, with a record of what was assumed."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from xper_core.arrays import Array
from xper_core.data.dictionary import Entry
from xper_core.data.reading._binary_files import read_spreadsheet, read_typed
from xper_core.data.reading._habits import Habits, habits_of, inherited_type
from xper_core.data.reading.columns import tidy_numbers, typed
from xper_core.data.reading.containers import PathOrFile, content_of, unpacked
from xper_core.data.reading.context import COLUMN_TYPES, Log, Options, Reading, Skip, type_of
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.limits import require_size
from xper_core.data.reading.precedent import NO_PRECEDENT, Precedent, name_key
from xper_core.data.reading.text_files import read_text
from xper_core.data.written import summary
from xper_core.errors import InputError, listed, require_choice
from xper_core.runtime import parallel
from xper_core.text import label

# A column as text, or as a Series if the file has settled its type.
_Cells: TypeAlias = pa.ChunkedArray | pd.Series
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.1")


@dataclass(frozen=True, eq=False)
class Contents:
    """What `read_table` gives, the cells as `written` of the columns that it tidied, and how it read.

    `cells` are the columns before they had types, in the rows of these `lines`. `skipped` is the log's.
    """

    table: pd.DataFrame
    written: pd.DataFrame
    reading: Reading
    cells: dict[str, _Cells]
    lines: Array
    skipped: Mapping[int, tuple[Skip, list[str]]]

    def as_written(self) -> tuple[pd.DataFrame, dict[int, Skip]]:
        """Every row below the header as text, and by its place why one is not in the table."""
        texts = {name: _as_text(column).to_pandas() for name, column in self.cells.items()}
        rows = pd.DataFrame(texts, dtype=str).set_axis(self.lines)
        if others := {n: cells for n, (_, cells) in self.skipped.items() if n not in rows.index}:
            evened = [(cells + [""] * len(texts))[: len(texts)] for cells in others.values()]
            rows = pd.concat([rows, pd.DataFrame(evened, list(others), list(texts))]).sort_index()
        # What has no name and no content was left by a trailing separator.
        rows = rows[[name for name in rows if name in self.table or (rows[name] != "").any()]]
        why = {int(rows.index.get_loc(line)): why for line, (why, _) in self.skipped.items()}
        return rows.astype(str).reset_index(drop=True), why


def read_table(
    path_or_file: PathOrFile,
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    types: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    r"""Read a table from a file, working out whatever is not given.

    The format is told from the content, not from the name: delimited text, ARFF, Excel,
    OpenDocument, Parquet, SAS, Stata or SPSS, also in a .zip, .gz or .tar. Whatever is assumed,
    skipped or taken as missing is listed with the result. docs/input-files.md has every rule.

    Parameters
    ----------
    path_or_file : str, path or open file
        The file. An open one may be binary or text.
    sheet : str, optional
        The name of the workbook's sheet to read.
    separator : str, optional
        What parts the fields of a text file, such as ";" or "\t".
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        A text file's encoding, such as "cp1252".
    header_row : int, optional
        The line that holds the column names, counted from 1. With 0 there is no header, and the
        columns are named "column 1", "column 2" and so on.
    types : mapping of str to str, optional
        For the columns named, one of "number", "text", "date, day first" and "date, month first",
        or a type for dates saved as numbers, such as "date, Excel serial" or "date, YYYYMMDD".

    Returns
    -------
    pandas.DataFrame
        Columns of numbers, dates or text, with distinct names. Its `attrs` hold:

        - "notes": sentences on what was assumed or skipped, with counts and line numbers;
        - "assumed": the format, and the settings that it was read with;
        - "problems": the first 200 lines that had one, as (line, what, text);
        - "spellings", if cells were tidied: how they were written, for `load_model`;
        - "labels", if a SAS, Stata or SPSS file has any: JSON of each column's label, and of the
          value labels that did not become its levels.

    Raises
    ------
    InputError
        If the file cannot be opened, is damaged, holds no table or is over a size limit; if its
        numbers do not show their decimal mark; or if an argument does not fit the file.

    References
    ----------
    .. [1] Y. Shafranovich, "Common Format and MIME Type for Comma-Separated Values (CSV) Files",
       RFC 4180, 2005.

    Examples
    --------
    >>> import io
    >>> import xper_core as xp
    >>> file = io.StringIO("Loan;Amount;Default\n007;1.250,50;0\n008;n/a;1\n009;980,00;0\n")
    >>> loans = xp.read_table(file)
    >>> loans
      Loan  Amount  Default
    0  007  1250.5        0
    1  008     NaN        1
    2  009   980.0        0
    >>> loans.attrs["assumed"]["decimal"]
    ','
    """
    options = Options(sheet, separator, decimal, encoding, header_row, types or {})
    contents = read_file(path_or_file, options)
    if not contents.written.empty:
        contents.table.attrs["spellings"] = summary(contents.table, contents.written)
    return contents.table


def read_file(
    path_or_file: PathOrFile,
    options: Options,
    precedent: Precedent = NO_PRECEDENT,
    *,
    every_row: bool = False,
) -> Contents:
    """Read a file as `read_table` does, and keep the record of how.

    What the file does not show follows the `precedent`. `every_row` is for a file of applicants.
    """
    log, decimal = Log(every_row=every_row), options.decimal
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is “{decimal}”. Give a point or a comma.")
    for wanted in options.types.values():
        require_choice("column type", wanted, COLUMN_TYPES)
    names, columns, lines = _cells(path_or_file, options, log, precedent)
    unnamed = [bool(_UNNAMED.fullmatch(name)) for name in names]
    headings = log.headings or names
    names = _distinct(names, unnamed, log)
    options = replace(options, types=_by_column(options.types, names))
    cells = dict(zip(names, columns, strict=True))
    texts = {name: column for name, column in cells.items() if isinstance(column, pa.ChunkedArray)}
    habits = habits_of(texts, decimal, log.assumed.get("separator"), precedent)
    log.assumed["decimal"] = habits(None).decimal or "."

    # A log for each column keeps the notes in order, whichever thread ends first.
    logs = [Log() for _ in names]

    def convert(at: int) -> pd.Series:
        name, column = names[at], columns[at]
        wanted = options.types.get(name) or inherited_type(column, precedent.column(name))
        if isinstance(column, pd.Series) and (
            not wanted or (wanted == "number" and column.dtype == float)
        ):
            return (
                tidy_numbers(name, column.to_numpy(), logs[at]) if column.dtype == float else column
            )
        return typed(name, _as_text(column), lines, habits(name), wanted, logs[at])

    converted = parallel.in_order(convert, range(len(names)))
    table = pd.DataFrame(dict(zip(names, converted, strict=True)), copy=False)
    for part in logs:
        log.absorb(part)
    table = _without_sums(_without_leftovers(table, unnamed, log), lines, log)
    table.attrs = {
        "notes": list(dict.fromkeys(log.notes)),
        "assumed": log.assumed,
        "problems": log.problems,
    }
    if labels := _labels(log.labels, table):
        table.attrs["labels"] = json.dumps(labels, ensure_ascii=False)
    written = {name: texts for name, texts in log.written.items() if name in table}
    if "row id" in table and "row id" not in cells:
        cells = dict(zip(["row id", *names[1:]], columns, strict=True))
    in_file = dict(zip(cells, chain(headings, repeat("")), strict=False))
    headers = {name: in_file[name] for name in table if in_file[name] != name}
    reading = replace(_reading(table, options, habits(None), log), headers=headers)
    return Contents(table, pd.DataFrame(written, table.index), reading, cells, lines, log.skipped)


def _by_column(types: Mapping[str, str], names: Sequence[str]) -> dict[str, str]:
    """The types under the file's own names, from which those given may differ by case or punctuation."""
    by_column = {}
    for given, wanted in types.items():
        alike = [given] if given in names else [n for n in names if name_key(n) == name_key(given)]
        if len(alike) != 1:
            raise InputError(
                f"A type was given for “{given}”, which is not a column. "
                f"The columns are {listed(names, 40)}."
            )
        by_column[alike[0]] = wanted
    return by_column


def _reading(table: pd.DataFrame, options: Options, habits: Habits, log: Log) -> Reading:
    assumed = log.assumed
    in_sheet = assumed["format"] == "spreadsheet"
    marks = {} if in_sheet else log.decimals
    decimal = options.decimal or (log.typed_decimal if in_sheet else habits.decimal)
    if decimal is None and len(set(marks.values())) == 1:
        (decimal,) = set(marks.values())
    types = {name: log.date_types.get(name) or type_of(column) for name, column in table.items()}
    orders = [order for order in ("day", "month") if f"date, {order} first" in types.values()]
    return Reading(
        format=assumed["format"],
        sheet=assumed.get("sheet"),
        sheets=tuple(assumed.get("sheets", ())),
        separator=assumed.get("separator"),
        decimal=decimal,
        encoding=assumed.get("encoding"),
        header_row=assumed.get("header_row"),
        day_order=orders[0] if len(orders) == 1 else None,
        types=types,
        column_decimals={name: mark for name, mark in marks.items() if mark != decimal},
        weight=log.weight,
        problems=tuple(log.problems),
        chosen=options,
        offsets=log.offsets,
    )


def _labels(entries: Sequence[Entry], table: pd.DataFrame) -> dict[str, dict[str, object]]:
    labels: dict[str, dict[str, object]] = {}
    for entry in entries:
        name, words = entry.column.strip(), " ".join(entry.label.split())
        if name in table and (words not in ("", name) or entry.levels):
            levels = {code: " ".join(text.split()) for code, text in entry.levels}
            labels[name] = {"label": words, "levels": levels}
    return labels


def _cells(
    path_or_file: PathOrFile, options: Options, log: Log, precedent: Precedent
) -> tuple[list[str], list[_Cells], Array]:
    """Names, columns and line numbers."""
    form, content = unpacked(content_of(path_or_file), log)
    log.assumed["format"] = form
    usual = precedent.reading.encoding
    if form == "text":
        grid = read_text(as_utf8(content, options.encoding, log, usual), options, log, precedent)
    elif form == "spreadsheet":
        grid = read_spreadsheet(content, options, log, precedent)
    else:
        stored = read_typed(form, content, options, log, usual)
        require_size(*stored.shape)
        if stored.empty:
            raise InputError("The file has no rows. Export the table again.")
        log.headings = [str(name) for name in stored.columns]
        names = [heading.strip() for heading in log.headings]
        return names, [_settled(column) for _, column in stored.items()], np.arange(len(stored)) + 1
    return grid.names, grid.columns, grid.lines


def _settled(column: pd.Series) -> _Cells:
    column = column.reset_index(drop=True)
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None).dt.as_unit("us")
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and column.abs().max() < 2**53):
        return column.astype(float)
    return _as_text(column)


def _as_text(column: _Cells) -> pa.ChunkedArray:
    if isinstance(column, pa.ChunkedArray):
        return column
    if column.dtype != "str":
        column = column.astype(object).map(label, na_action="ignore")
    return pa.chunked_array([pa.array(column.fillna("").astype(object), pa.string())])


def _distinct(names: Sequence[str], unnamed: Sequence[bool], log: Log) -> list[str]:
    # A dictionary and a set, since a damaged header may repeat one name thousands of times.
    given: dict[str, None] = {}
    in_file = set(names)
    for at, name in enumerate(names):
        new = name = f"column {at + 1}" if unnamed[at] else name
        number = 1
        while new in given or (new != names[at] and new in in_file):
            number += 1
            new = f"{name} ({number})"
        if number > 1:
            log.notes.append(f"The column name “{name}” is repeated, so one became “{new}”.")
        given[new] = None
    return list(given)


def _without_leftovers(table: pd.DataFrame, unnamed: Sequence[bool], log: Log) -> pd.DataFrame:
    """Drop the unnamed columns that trailing separators and row counters leave."""
    for at, name in enumerate(list(table)):
        if not unnamed[at]:
            continue
        column = table[name]
        indexes = at == 0 and column.dtype.kind == "i" and column.is_unique and table.shape[1] > 1
        if column.isna().all():
            table = table.drop(columns=name)
        elif indexes and column.iloc[0] in (0, 1) and (column.diff().iloc[1:] == 1).all():
            log.notes.append("The unnamed first column only counts the rows, and was left out.")
            table = table.drop(columns=name)
        elif indexes and "row id" not in table:
            log.notes.append(
                "The unnamed first column looks like an index, and is called “row id”."
            )
            table = table.rename(columns={name: "row id"})
        else:
            log.notes.append(f"Column {at + 1} has no name, and is called “{name}”.")
    return table


def _without_sums(table: pd.DataFrame, lines: Array, log: Log) -> pd.DataFrame:
    """Drop a last row that has no label but holds the sums of the others."""
    numbers = table[-1:].select_dtypes("number")
    last = numbers.iloc[0].dropna()
    if len(table) < 6 or last.empty or table.iloc[-1].drop(numbers.columns).notna().any():
        return table
    varied = [name for name in last.index if last[name] > table[name].iloc[:-1].max()]
    sums = [
        name for name in varied if np.isclose(table[name].iloc[:-1].sum(), last[name], rtol=1e-4)
    ]
    if len(sums) <= len(last) / 2:
        return table
    log.skip("remark", "Skipped as totals", [(lines[-1], list(map(label, last)))])
    table = table.iloc[:-1]
    return table.apply(lambda c: tidy_numbers(c.name, c.to_numpy(), log) if c.dtype == float else c)
