"""Later periods, on which a study's models are monitored."""

from dataclasses import dataclass

import pandas as pd

from xper_core.data.source import Source


@dataclass(frozen=True, eq=False)
class Period:
    """Some rows that came later. It is hashed by identity, so it can be part of a cache key.

    `rows` is a file of its own, or else the labels of rows of the book that no model has seen. Periods
    that were cut from the book share a `reference`: the unseen rows that came before all of them.
    `start` and `end` are the first and the last date among the rows, where they have dates.
    """

    name: str
    rows: Source | pd.Index
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    reference: "Period | None" = None

    @property
    def is_cut(self) -> bool:
        return not isinstance(self.rows, Source)

    @property
    def size(self) -> int:
        return len(self.rows.table if isinstance(self.rows, Source) else self.rows)


def reference_of(periods: tuple[Period, ...]) -> Period | None:
    """What all these periods are compared with. None stands for the whole test sample."""
    return next((period.reference for period in periods if period.reference), None)
