"""Tables and headline figures as pages and reports show them."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.text import p_value, shown_span
from xper_core.validation.performance import Score

_COUNTS = ("Rows", "Borrowers", "Defaults", "Distinct")


@dataclass(frozen=True, eq=False)
class Table:
    """A titled table for a page or a report. A report shows the first `printed` rows.

    `formats` go by column: "%" for a share, "p" for a p-value, or printf's, where "%," parts thousands.
    """

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    printed: int = 40

    def format_of(self, column: str) -> str | None:
        """A column's format: the one given, or else the usual one for its type.

        Counts get thousands separators. Other whole numbers may be years or ids, and get none.
        """
        kind = self.frame[column].dtype.kind
        if column in self.formats:
            return self.formats[column]
        if kind in "iu" and column in _COUNTS:
            return "%,.0f"
        return "%.3f" if kind == "f" else None


class Card(NamedTuple):
    """A headline figure."""

    name: str
    value: str
    meaning: str = ""


def by_feature(frame: pd.DataFrame) -> pd.DataFrame:
    """Move a frame's index into a first column called "Feature"."""
    return frame.reset_index(names="Feature", allow_duplicates=True)


def model_heading(name: str, taken: Container[str]) -> str:
    """A model's name as a column's heading, with "(model)" added if the table has that heading already."""
    return f"{name} (model)" if name in taken else name


def written_p(p: float) -> str:
    """Write a p-value for a table's cell: "0.03" or "<0.001"."""
    return "" if pd.isna(p) else p_value(p).removeprefix("p").removeprefix("=")


def with_interval(score: Score) -> str:
    """Write an AUC or R² with its confidence interval, which is capped at 1."""
    if not score.has_interval:
        return f"{score.value:.3f}"
    return f"{score.value:.3f} ({score.lower:.3f} to {min(score.upper, 1):.3f})"


def span(dictionary: Dictionary, column: Hashable, start: object, end: object) -> str:
    """Two values with their unit said once: "0 to 20 years"."""
    first, entry = dictionary.value(column, start), dictionary.entry(column)
    if not (entry.unit or entry.levels):
        return shown_span(start, end)
    if not entry.levels:
        first = first.split(" ")[0]
    return f"{first} to {dictionary.value(column, end)}"
