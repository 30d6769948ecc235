"""Read applicants, a later period or a test file as the study's own file was read."""

import io
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.data.reading.context import Options, Reading, Skip, type_of
from xper_core.data.reading.numbers import readings
from xper_core.data.reading.precedent import Precedent, Usual, name_key
from xper_core.data.reading.table import Contents, read_file
from xper_core.data.source import Source
from xper_core.data.written import written_texts
from xper_core.notes import Column, Note
from xper_core.text import counted

_MARKS = {".": "point", ",": "comma"}
_HOLDS = {"number": "numbers", "text": "text", "date": "dates"}


def read_later(first: Source, name: str, content: bytes, options: Options | None = None) -> Source:
    """Read a file as an earlier one was read, unless it clearly differs.

    A short file often does not show its decimal mark, encoding, day order or types. It then takes
    those of the `first`. Where it shows others, it keeps them, and a note says so.

    Parameters
    ----------
    first : Source
        The study's table.
    name : str
        What the later file is called.
    content : bytes
        The later file.
    options : Options, optional
        What the user chose for this file, which overrides both.

    Returns
    -------
    Source
        Its notes on what differs have the code "read otherwise".

    Raises
    ------
    InputError
        As `read_table` does.
    """
    precedent = _precedent(first)
    contents = read_file(io.BytesIO(content), options or Options(), precedent)
    return _later_source(first, precedent, name, content, contents)


@dataclass(frozen=True, eq=False)
class Applicants:
    """A file of applicants, with every row kept so that each gets an answer.

    `cells` has all its rows and columns as written, numbered from 0. `skipped` says, by those
    numbers, why a row is not in the `source`. The source's rows are the others, in order.
    """

    source: Source
    cells: pd.DataFrame
    skipped: Mapping[int, Skip]


def read_applicants(
    first: Source, name: str, content: bytes, options: Options | None = None
) -> Applicants:
    """Read a file as `read_later` does, and keep all its rows and cells as they were written."""
    precedent = _precedent(first)
    contents = read_file(io.BytesIO(content), options or Options(), precedent, every_row=True)
    source = _later_source(first, precedent, name, content, contents)
    return Applicants(source, *contents.as_written())


def _later_source(
    first: Source, precedent: Precedent, name: str, content: bytes, contents: Contents
) -> Source:
    source = Source.of(name, contents.table, content, contents.written)
    table, written = source.table.copy(deep=False), source.written.copy(deep=False)
    types = dict(contents.reading.types)
    notes: list[str] = list(_differences(precedent, contents.reading))
    for column, cells in source.table.items():
        if not (usual := precedent.column(column)) or column in contents.reading.chosen.types:
            continue
        old = first.table[usual.name]
        if not cells.count() and type_of(cells) != type_of(old):
            table[column], types[column] = old.iloc[:0].reindex(cells.index), usual.type
        elif type_of(cells) != type_of(old):
            holds = (
                f" holds {_HOLDS[type_of(cells)]}, but {_HOLDS[type_of(old)]} in the study's file."
            )
            notes.append(Note("read otherwise", Column(column), holds))
        elif usual.holds_numbers and (levels := _whole_levels(cells, old)):
            written[column] = written_texts(cells, source.written).astype("category")
            table[column] = cells.replace(levels)
            text, level = next(iter(levels.items()))
            count = counted(int(cells.isin(levels).sum()), "cell")
            notes.append(
                f"“{column}”: {count} took the study's spelling, as “{text}” took “{level}”."
            )
    return replace(
        source,
        table=table,
        written=written,
        notes=(*notes, *source.notes),
        reading=replace(contents.reading, types=types),
    )


def _whole_levels(cells: pd.Series, old: pd.Series) -> dict[str, str]:
    """The study's level for each code that an export gave decimals, such as "1" for "1.0"."""
    known, texts = set(old.dropna().astype(str)), cells.drop_duplicates().dropna()
    wholes = texts.str.replace(r"^(-?\d+)[.,]00?$", r"\1", regex=True)
    pairs = zip(texts, wholes, strict=True)
    return {text: whole for text, whole in pairs if whole in known and text not in known}


def _differences(precedent: Precedent, later: Reading) -> Iterator[Note]:
    """Notes on where the file was read unlike the study's. What the user chose needs no note."""
    study, chosen = precedent.reading, later.chosen

    def differ(new: str | None, old: str | None) -> bool:
        return None not in (new, old) and new != old

    def on_mark(mark: str | None, old: str | None) -> str:
        return (
            f" has a decimal {_MARKS[str(mark)]}, where the study's file has a {_MARKS[str(old)]}."
        )

    # Plain ASCII counts as UTF-8, so only a code page tells anything of the study's file.
    if not chosen.encoding and study.encoding != "utf-8" and differ(later.encoding, study.encoding):
        sentence = f"This file is {later.encoding}, where the study's file is {study.encoding}."
        yield Note("read otherwise", sentence)
    if not chosen.decimal and differ(later.decimal, study.decimal):
        yield Note("read otherwise", "This file", on_mark(later.decimal, study.decimal))
    for name, kind in later.types.items():
        if not (usual := precedent.column(name)) or name in chosen.types:
            continue
        if differ(mark := later.column_decimals.get(name), usual.decimal):
            yield Note("read otherwise", Column(name), on_mark(mark, usual.decimal))
        if differ(order := Usual(name, kind).day_order, usual.day_order):
            sentence = f" has the {order} first, where the study's file has the {usual.day_order}."
            yield Note("read otherwise", Column(name), sentence)


def _precedent(first: Source) -> Precedent:
    reading = first.reading
    if reading.format is None and reading.decimal is None:
        reading = replace(reading, decimal=_mark_as_written(first))
    columns = defaultdict(list)
    for name, column in first.table.items():
        # A flag of a table from Python has no one spelling in a file.
        if isinstance(name, str) and column.dtype.kind != "b":
            columns[name_key(name)].append(_usual(name, column, first.written, reading))
    return Precedent(reading, dict(columns))


def _usual(name: str, column: pd.Series, written: pd.DataFrame, reading: Reading) -> Usual:
    kind, is_chosen = reading.types.get(name, type_of(column)), name in reading.chosen.types
    if kind == "text":
        levels = pd.Series(column.dropna().unique()).astype(str)
        holds_numbers = bool(levels.str.fullmatch(r"[-+]?\d[\d.,]*").any())
        return Usual(name, kind, is_chosen, holds_numbers=holds_numbers)
    missing = written[name][column.isna()].unique() if name in written else ()
    decimal = reading.column_decimals.get(name, reading.decimal)
    return Usual(name, kind, is_chosen, decimal, frozenset(text.strip() for text in missing))


def _mark_as_written(first: Source) -> str | None:
    """The one decimal mark that turns the cells as written into the table's numbers.

    A study of format 1 or 2 has a sentence on its mark only if some number was in doubt.
    """
    fits = {".": 0, ",": 0}
    for name, texts in first.written.items():
        if type_of(first.table[name]) == "number":
            texts = texts.drop_duplicates()
            read, numbers = readings(texts.astype(str)), first.table[name][texts.index].to_numpy()
            fits["."] += int(np.sum((read.point == numbers) & (read.comma != numbers)))
            fits[","] += int(np.sum((read.comma == numbers) & (read.point != numbers)))
    return None if fits["."] == fits[","] else max(fits, key=fits.__getitem__)
