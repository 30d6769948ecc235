"""The user's overrides, and the record of what the reader assumed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypedDict

import pandas as pd

from xper_core.data.dictionary import Entry
from xper_core.data.reading.dates import NUMBER_TYPES
from xper_core.text import counted

COLUMN_TYPES = ("number", "text", "date, day first", "date, month first", *NUMBER_TYPES)
_MOST_PROBLEMS = 200


@dataclass(frozen=True)
class Options:
    """None means: work it out. `header_row` counts from 1, and 0 says that there is no header."""

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    types: Mapping[str, str] = field(default_factory=dict)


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
    those that a SAS, Stata or SPSS file holds.
    """

    notes: list[str] = field(default_factory=list)
    assumed: Assumed = field(default_factory=lambda: Assumed())
    problems: list[tuple[int, str, str]] = field(default_factory=list)
    written: dict[str, pd.Series] = field(default_factory=dict)
    labels: list[Entry] = field(default_factory=list)

    def absorb(self, other: "Log") -> None:
        self.notes += other.notes
        self.written |= other.written
        self.problems = [*self.problems, *other.problems][:_MOST_PROBLEMS]

    def lines(self, what: str, found: Iterable[tuple[int, str]]) -> None:
        """Note something about some lines, with their count and numbers, and keep their text."""
        found = list(found)
        if not found:
            return
        numbers = ", ".join(str(line) for line, _ in found[:10]) + (", ..." if found[10:] else "")
        count = "1 row, line" if len(found) == 1 else f"{len(found):,} rows, lines"
        self.notes.append(f"{what}: {count} {numbers}.")
        room = max(0, _MOST_PROBLEMS - len(self.problems))
        self.problems += [(int(line), what, text[:200]) for line, text in found[:room]]


def missing_note(column: object, count: int, which: str, why: str = "") -> str:
    """The note that some of a column's cells count as missing."""
    verb = "counts" if count == 1 else "count"
    return f"“{column}”: {counted(count, 'cell')} {which} {verb} as missing{why}."
