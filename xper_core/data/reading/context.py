"""The user's overrides, and the record of what the reader assumed."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypedDict

import pandas as pd

from xper_core.data.dictionary import Entry
from xper_core.data.reading.dates import NUMBER_TYPES, Offsets
from xper_core.text import counted

COLUMN_TYPES = ("number", "text", "date, day first", "date, month first", *NUMBER_TYPES)
_MOST_PROBLEMS = 200
# Why a row below the header is not in the table. A "remark" may also be a line of totals.
Skip: TypeAlias = Literal["blank", "errors", "header", "misfit", "remark"]


@dataclass(frozen=True)
class Options:
    """The user's choices of how to read a file. What is None is worked out.

    `header_row` counts from 1, and 0 says that there is no header.
    """

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    types: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Reading:
    """How a file was read, whether that was worked out or `chosen` by the user.

    None stands for what the format does not have or the file did not show, such as the decimal mark
    of a file of whole numbers. A table that came from no file has an empty reading, and one from a
    study of format 1 or 2 has only what its notes told.

    Attributes
    ----------
    format : str or None
        "text", "spreadsheet", "Parquet", "SAS", "SAS transport", "Stata" or "SPSS".
    sheet, sheets : str or None, and tuple of str
        The sheet that was read, and all of the workbook's.
    separator, decimal, encoding, header_row
        As in `Options`.
    day_order : {"day", "month"} or None
        Which comes first in dates such as 01/04/2024.
    types : mapping of str to str
        Each column's type: one of `COLUMN_TYPES`, or "date" where no order of day and month was needed.
    column_decimals : mapping of str to str
        The mark of each column that showed another than the file's `decimal`.
    weight : str or None
        The column that the file itself declares to hold the rows' weights.
    problems : tuple of (int, str, str)
        The first 200 lines that had one: the line's number, what was done, and its text.
    chosen : Options
        What the user gave.
    headers : mapping of str to str, or None
        The file's own heading of each column that the table names otherwise. None if that is not known.
    offsets : mapping of str to tuple
        For each column of times with a zone, its offsets from UTC, as `dates.offset_runs` gives them.
    """

    format: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    day_order: str | None = None
    types: Mapping[str, str] = field(default_factory=dict, hash=False)
    column_decimals: Mapping[str, str] = field(default_factory=dict, hash=False)
    weight: str | None = None
    problems: tuple[tuple[int, str, str], ...] = ()
    chosen: Options = field(default_factory=Options)
    headers: Mapping[str, str] | None = field(default=None, hash=False)
    offsets: Mapping[str, Offsets] = field(default_factory=dict, hash=False)

    def number_date_type(self, column: Hashable) -> str | None:
        """The type by which a column was turned from numbers into dates, if it was."""
        kind = self.types.get(str(column))
        return kind if kind in NUMBER_TYPES else None


def type_of(column: pd.Series) -> str:
    """The type of what a column holds: "number", "date" or "text"."""
    return {"i": "number", "u": "number", "f": "number", "M": "date"}.get(column.dtype.kind, "text")


class Assumed(TypedDict, total=False):
    """The settings that a file was read with, as far as its format has them."""

    format: str
    sheet: str
    sheets: list[str]
    encoding: str
    separator: str
    decimal: str
    header_row: int


@dataclass
class Log:
    """What was assumed or skipped. Each of `problems` is (line number, what, the line's text).

    `written` has the cells of each column that tidying changed, as they were. `labels` are
    those that a SAS, Stata or SPSS file holds, and `weight` is the column that an ARFF file declares.
    `date_types` and `decimals` have the type or the decimal mark of each column that needed one.
    `typed_decimal` is the mark of the numbers that a sheet holds as text: its stored ones show none.
    `skipped` has, by line, each row below the header that was left out: why, and its cells.
    `every_row` is set for applicants, of whom none may be lost.
    `headings` are the header's cells before any tidying, and `offsets` are those of `Reading`.
    """

    notes: list[str] = field(default_factory=list)
    assumed: Assumed = field(default_factory=lambda: Assumed())
    problems: list[tuple[int, str, str]] = field(default_factory=list)
    written: dict[str, pd.Series] = field(default_factory=dict)
    labels: list[Entry] = field(default_factory=list)
    weight: str | None = None
    date_types: dict[str, str] = field(default_factory=dict)
    decimals: dict[str, str] = field(default_factory=dict)
    typed_decimal: str | None = None
    skipped: dict[int, tuple[Skip, list[str]]] = field(default_factory=dict)
    every_row: bool = False
    headings: list[str] | None = None
    offsets: dict[str, Offsets] = field(default_factory=dict)

    def absorb(self, other: "Log") -> None:
        self.notes += other.notes
        self.written |= other.written
        self.date_types |= other.date_types
        self.offsets |= other.offsets
        self.decimals |= other.decimals
        self.problems = [*self.problems, *other.problems][:_MOST_PROBLEMS]

    def lines(self, what: str, rows: Iterable[tuple[int, str]]) -> None:
        """Note something about some lines, with their count and numbers, and keep their text."""
        rows = list(rows)
        if not rows:
            return
        numbers = ", ".join(str(line) for line, _ in rows[:10]) + (", ..." if rows[10:] else "")
        count = "1 row, line" if len(rows) == 1 else f"{len(rows):,} rows, lines"
        self.notes.append(f"{what}: {count} {numbers}.")
        room = max(0, _MOST_PROBLEMS - len(self.problems))
        self.problems += [(int(line), what, text[:200]) for line, text in rows[:room]]

    def skip(self, why: Skip, what: str, rows: Sequence[tuple[int, list[str]]]) -> None:
        """Note that some rows, each a line's number and its cells, are left out of the table."""
        self.lines(what, ((line, " | ".join(cells)) for line, cells in rows))
        self.skipped |= {int(line): (why, cells) for line, cells in rows}


def missing_note(column: object, count: int, which: str, why: str = "") -> str:
    """The note that some of a column's cells count as missing."""
    verb = "counts" if count == 1 else "count"
    return f"“{column}”: {counted(count, 'cell')} {which} {verb} as missing{why}."
