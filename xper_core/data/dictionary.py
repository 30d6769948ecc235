"""The user's own words for a table's columns: labels, units, and names for coded levels."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.text import exactly, label, shown

_BEFORE_THE_NUMBER = ("€", "$", "£", "¥")
_SINGULAR = {f"{unit}s": unit for unit in ("year", "month", "week", "day", "time", "point")}


@dataclass(frozen=True)
class Entry:
    """One column's words. `levels` pairs each code, as `text.label` writes it, with its name.

    A `unit` of "share", or of "share of" something, has 0.095 read as 9.5%. `reason` and
    `reason_code` are the bank's own wording and code for when this feature is a reason.
    """

    column: str
    label: str = ""
    unit: str = ""
    levels: tuple[tuple[str, str], ...] = ()
    reason: str = ""
    reason_code: str = ""


@dataclass(frozen=True)
class Dictionary:
    """Labels, units and level names for display. Models, JSON and scored columns keep the raw names.

    Whatever has no entry reads as it is, so any name may be looked up, also one that is no column.
    """

    entries: tuple[Entry, ...] = ()

    @classmethod
    def of(cls, entries: Iterable[Entry], columns: Iterable[str]) -> "Dictionary":
        """The entries for these columns. Labels that would name two columns get the raw name too."""
        given = {entry.column: entry for entry in entries}
        every = [given.get(column, Entry(column)) for column in columns]
        uses = Counter(entry.label or entry.column for entry in every)

        def distinct(entry: Entry) -> Entry:
            if entry.label in ("", entry.column) or uses[entry.label] == 1:
                return entry
            return replace(entry, label=f"{entry.label} ({entry.column})")

        return cls(tuple(distinct(entry) for entry in every if entry != Entry(entry.column)))

    @cached_property
    def _by_column(self) -> dict[Hashable, Entry]:
        return {entry.column: entry for entry in self.entries}

    def entry(self, column: Hashable) -> Entry:
        return self._by_column.get(column) or Entry(str(column))

    def name(self, column: Hashable) -> str:
        """The label, or else the raw name: "Job tenure"."""
        return self.entry(column).label or str(column)

    def names(self, columns: Iterable[Hashable]) -> list[str]:
        return [self.name(column) for column in columns]

    def both_names(self, column: Hashable) -> str:
        """The label with the raw name, as in "Job tenure (YOJ)", or just one if it says both."""
        name, raw = self.name(column), str(column)
        if raw.casefold().startswith(name.casefold()):
            return raw
        return name if name.endswith(f" ({raw})") else f"{name} ({raw})"

    def title(self, column: Hashable) -> str:
        """The label with its unit, for an axis or input with bare numbers: "Job tenure (years)"."""
        unit = self.entry(column).unit
        return f"{self.name(column)} ({unit})" if unit else self.name(column)

    def level(self, column: Hashable, cell: object) -> str:
        """A cell with no unit, for a tick or a list: its name if it is a code, such as "yes"."""
        return self._named(column, cell) or shown(cell)

    def value(self, column: Hashable, cell: object, *, exact: bool = False) -> str:
        """A cell in a sentence: "yes", "20 years", "€9,000" or "missing". `exact` rounds nothing."""
        written, unit = exactly if exact else shown, self.entry(column).unit
        if named := self._named(column, cell):
            return named
        is_number = isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
        if not unit or not is_number or pd.isna(cell):
            return written(cell)
        number = float(cell)  # type: ignore[arg-type]
        if unit == "share" or unit.startswith("share of "):
            return f"{written(100 * number)}%{unit.removeprefix('share')}"
        if unit in _BEFORE_THE_NUMBER:
            return f"{'-' * (number < 0)}{unit}{_as_amount(written(abs(number)))}"
        figure = _as_amount(written(number))
        if unit.startswith("%"):
            return f"{figure}{unit}"
        return f"{figure} {_SINGULAR.get(unit, unit) if figure == '1' else unit}"

    def fact(self, column: Hashable, cell: object) -> str:
        """A label with its value: "Married: no"."""
        return f"{self.name(column)}: {self.value(column, cell)}"

    def _named(self, column: Hashable, cell: object) -> str | None:
        levels = self.entry(column).levels
        return dict(levels).get(label(cell)) if levels and not pd.isna(cell) else None


RAW_NAMES = Dictionary()


def _as_amount(figure: str) -> str:
    """Group a whole number's thousands. With a unit, 2000 is no year."""
    return f"{int(figure):,}" if figure.isdigit() else figure
