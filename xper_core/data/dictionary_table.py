"""A dictionary as the table that users fill in: column, label, unit, levels, reason and reason code."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.labels import Labelling, labelling
from xper_core.data.level_names import levels_text, read_levels
from xper_core.data.reading.small_tables import Rows, read_small_table
from xper_core.data.reading.text_files import evenness
from xper_core.data.source import Source
from xper_core.errors import InputError, listed
from xper_core.text import counted, label, shown, shown_span

# The headings that mean each field, the likeliest first. `values` only helps whoever fills it in.
_HEADINGS = {
    "column": ("column", "columnname", "columns", "variable", "variablename", "field", "name"),
    "label": ("label", "labels", "variablelabel", "description"),
    "unit": ("unit", "units"),
    "levels": ("levels", "level", "levelnames", "valuelabels"),
    "reason": ("reason", "reasonwording", "reasontext"),
    "reason code": ("reasoncode",),
    "values": ("valuesinthetable",),
}
MOST_MEGABYTES = 5
MOST_REASON_LETTERS, MOST_CODE_LETTERS = 200, 20
_HEAD_ROWS, _MOST_VALUES = 20, 12


def dictionary_table(dictionary: Dictionary, table: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the table's columns, which `read_dictionary` reads back."""
    entries = map(dictionary.entry, table)
    return pd.DataFrame(
        [
            (
                entry.column,
                entry.label,
                entry.unit,
                levels_text(entry.levels),
                _values(table[entry.column]),
                entry.reason,
                entry.reason_code,
            )
            for entry in entries
        ],
        columns=[
            "column",
            "label",
            "unit",
            "levels",
            "values in the table",
            "reason",
            "reason code",
        ],
    )


def _values(column: pd.Series) -> str:
    # The first rows tell most columns from codes, which spares a pass over a long table.
    if column.head(2000).nunique() <= _MOST_VALUES:
        values = column.dropna().unique()
        if len(values) <= _MOST_VALUES:
            return "; ".join(
                map(label, sorted(values, key=str if is_categorical(column) else None))
            )
    return "text" if is_categorical(column) else shown_span(column.min(), column.max())


def read_dictionary(content: bytes, source: Source, present: Dictionary) -> Labelling:
    """Read a dictionary file into the `present` one. Its rows replace those for the same columns."""
    file = read_small_table(content, _merit, by_hand=True, check_bytes=_require_small)
    cells = file.rows
    if (start := _header_row(cells)) is None:
        raise InputError(
            "This is no dictionary: no row has the heading “column” beside “label”, “unit”, “levels”, "
            f"“reason” or “reason code”. It starts with {listed(next(filter(any, cells), ['']), 5)}. "
            "Add those headings. Of a workbook, the largest sheet is read."
        )
    if file.broken_quote:
        raise InputError(
            f"Row {file.broken_quote} of the dictionary opens a quote that does not close at the end of "
            "a field. Put quotes around whole fields only."
        )
    header, places = cells[start], _places(cells[start])
    rows = [
        _row(row_cells, header, places, line)
        for line, row_cells in enumerate(cells[start + 1 :], start + 2)
        if any(map(str.strip, row_cells))
    ]
    known, unknown = _by_column(rows, source.table)
    if not known:
        raise InputError(
            f"The dictionary names none of the table's columns, which are {listed(source.table)}. "
            "Put those names under “column”."
        )
    notes = [f"The dictionary file covers {len(known):,} of the {source.table.shape[1]:,} columns."]
    if unknown:
        notes.append(
            f"{counted(len(unknown), 'row names', 'rows name')} no column of the table, and "
            f"{'were' if unknown[1:] else 'was'} passed over: {listed(unknown)}."
        )
    if unread := [name for at, name in enumerate(header) if name and at not in places.values()]:
        notes.append(f"Not read from the dictionary file: {listed(unread)}.")
    labelled = with_rows(known, source, present)
    return replace(labelled, notes=(*notes, *labelled.notes))


def with_rows(rows: Iterable[Mapping[str, str]], source: Source, present: Dictionary) -> Labelling:
    """The `present` dictionary with these rows. A field that a row lacks stays, and an empty one goes."""
    entries, lacking, notes = {entry.column: entry for entry in present.entries}, [], []
    for row in rows:
        name = row["column"]
        old, column = present.entry(name), source.table[name]
        levels = old.levels
        if "levels" in row:
            levels, absent = read_levels(row["levels"], column, source.written)
            lacking += [f"{name} = {code}" for code in absent]
        words = (row.get("label", old.label), row.get("unit", old.unit))
        column_label, unit = (" ".join(text.split()) for text in words)
        reason = _whole(row, "reason", old.reason, MOST_REASON_LETTERS)
        reason_code = _whole(row, "reason code", old.reason_code, MOST_CODE_LETTERS)
        entries[name] = Entry(name, column_label, unit, levels, reason, reason_code)
        is_share = unit == "share" or unit.startswith("share of ")
        if is_share and column.dtype.kind in "iuf" and (middle := column.median()) > 2:
            notes.append(
                f"“{name}” has the unit “{unit}”, so its median of {shown(middle)} reads as "
                f"{shown(100 * middle)}%. If it is in percent already, give the unit “%”."
            )
    if lacking:
        notes.append(
            f"{counted(len(lacking), 'named code occurs', 'named codes occur')} in no row of the table: "
            f"{listed(lacking)}."
        )
    labelled = labelling(entries.values(), source.table)
    return replace(labelled, notes=(*notes, *labelled.notes))


def _whole(row: Mapping[str, str], field: str, present: str, most: int) -> str:
    """A field that a customer will read, and that is therefore refused rather than shortened."""
    text = " ".join(row.get(field, present).split())
    if len(text) > most:
        raise InputError(
            f"The {field} of “{row['column']}” has {len(text):,} characters, and there is room for "
            f"{most}. Shorten it."
        )
    return text


def _require_small(size: int) -> None:
    if size > MOST_MEGABYTES * 2**20:
        raise InputError(
            f"This file is over {MOST_MEGABYTES} MB, too large for a dictionary. Give a table with one "
            "row for each column of the loan table."
        )


def _merit(separator: str, rows: Rows) -> float:
    """Score a split. The header decides, since the semicolons between levels would mislead a count."""
    shows_header = separator != " " and _header_row(rows) is not None
    return math.inf if shows_header else evenness(separator, rows)


def _header_row(cells: Sequence[Sequence[str]]) -> int | None:
    for at, places in enumerate(map(_places, cells[:_HEAD_ROWS])):
        if "column" in places and places.keys() - {"column", "values"}:
            return at
    return None


def _places(header: Sequence[str]) -> dict[str, int]:
    keys = [re.sub(r"[\s_]", "", cell).casefold() for cell in header]
    matches = {
        field: [keys.index(heading) for heading in headings if heading in keys]
        for field, headings in _HEADINGS.items()
    }
    return {field: places[0] for field, places in matches.items() if places}


def _row(cells: list[str], header: list[str], places: dict[str, int], line: int) -> dict[str, str]:
    # Levels that were typed without quotes run on over the separator.
    if "levels" in places:
        at = places["levels"]
        while len(cells) > len(header) and "=" in cells[at] and "=" in cells[at + 1]:
            cells = [*cells[:at], f"{cells[at]}; {cells[at + 1]}", *cells[at + 2 :]]
    if any(map(str.strip, cells[len(header) :])):
        raise InputError(
            f"Row {line} of the dictionary has {len(cells)} fields, and its header {len(header)}. "
            "Put quotes around the words that hold the separator."
        )
    cells = cells + [""] * len(header)
    # A downloaded table has an apostrophe before whatever could run as a formula.
    row = {field: re.sub(r"^'(?=\s*[-+=@])", "", cells[at]).strip() for field, at in places.items()}
    row.pop("values", None)
    return row


def _by_column(
    rows: Iterable[dict[str, str]], table: pd.DataFrame
) -> tuple[list[dict[str, str]], list[str]]:
    """Match the rows to the table's columns. Returns one row a column, and the unmatched names."""

    def key(name: str) -> str:
        return re.sub(r"[\s_]+", " ", name).casefold()

    alike = defaultdict(list)
    for name in table:
        alike[key(name)].append(name)
    known: dict[str, dict[str, str]] = {}
    unknown, repeated = [], []
    for row in rows:
        names = [row["column"]] if row["column"] in table else alike[key(row["column"])]
        if len(names) != 1:
            unknown.append(row["column"])
        elif known.setdefault(names[0], renamed := row | {"column": names[0]}) != renamed:
            repeated.append(names[0])
    if repeated := list(dict.fromkeys(repeated)):
        raise InputError(
            f"The dictionary has rows that disagree for {counted(len(repeated), 'column')}: "
            f"{listed(repeated)}. Keep one row for a column, with all its levels in one cell."
        )
    return list(known.values()), unknown
