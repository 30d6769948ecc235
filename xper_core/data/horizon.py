"""What a PD means: which loans were followed for its horizon, and which defaults came within it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from xper_core.data.calendar import YEARS, dates_of, readings
from xper_core.errors import InputError
from xper_core.notes import Column, Note, Piece
from xper_core.text import counted

LONGEST_HORIZON = 600
# A book with this many dated defaults has one in most half years up to its extract.
_MANY_DEFAULTS, _SILENT_MONTHS = 100, 6
# How long loans are known to have been followed before their status was read.
Followed = Literal["unknown", "to the horizon", "beyond the horizon"]


@dataclass(frozen=True, eq=False)
class FollowUp:
    """How long loans were watched: for a PD over `horizon` months, in data extracted on `as_of`.

    `starts` and `defaults` hold each loan's two dates, under the names of their columns.
    Whatever is not known is None.
    """

    horizon: int | None
    as_of: date | None
    starts: pd.Series | None
    defaults: pd.Series | None

    @property
    def too_young(self) -> pd.Series | None:
        """Flags for the loans that are not known to have been followed for the whole horizon."""
        if self.horizon is None or self.as_of is None or self.starts is None:
            return None
        return ~(self._horizon_ends() <= pd.Timestamp(self.as_of))

    @property
    def followed(self) -> Followed:
        """Default dates are needed only where statuses were read long after the horizon."""
        if self.horizon is None or self.as_of is None or self.starts is None:
            return "unknown"
        return "to the horizon" if self.defaults is None else "beyond the horizon"

    def of_rows(self, rows: pd.Index) -> "FollowUp":
        starts, defaults = (None if d is None else d[rows] for d in (self.starts, self.defaults))
        return FollowUp(self.horizon, self.as_of, starts, defaults)

    def _horizon_ends(self) -> pd.Series:
        assert self.starts is not None and self.horizon is not None
        return self.starts.dt.normalize() + pd.DateOffset(months=self.horizon)

    def applied_to(self, y: pd.Series) -> tuple[pd.Series, list[Note]]:
        """The outcomes within the horizon, with notes that count every row which that changes.

        A loan that is too young loses its outcome even if it has defaulted already. To keep only
        the young loans that defaulted would overstate the default rate.
        """
        if self.horizon is None:
            return y, []
        months, notes = counted(self.horizon, "month"), []
        if (young := self.too_young) is not None:
            notes += [self._on_young(y, young), *self._doubts_on_extract(y)]
            y = y.mask(young)
        else:
            notes.append(
                Note(
                    "horizon",
                    f"The horizon is {months}. No loan was set aside as too young, since that takes "
                    "each loan's start date and the date of this file's extract.",
                )
            )
        if self.starts is None or self.defaults is None:
            sentence = f"With no default date, every outcome is taken to be that within {months}."
            return y, [*notes, Note("no default date", sentence)]
        is_late = self.defaults.dt.normalize() > self._horizon_ends()
        return y.mask((y == 1) & is_late, 0.0), [*notes, *self._on_defaults(y, is_late)]

    def _doubts_on_extract(self, y: pd.Series) -> list[Note]:
        """A note if the dates of the loans with an outcome in `y` do not fit the extract's date."""
        if self.horizon is None or self.as_of is None or self.starts is None:
            return []
        extract, starts = pd.Timestamp(self.as_of), self.starts[y.notna()]
        defaults = starts[:0] if self.defaults is None else self.defaults[y == 1].dropna()
        for dates in (starts, defaults):
            if later := int((dates.dt.normalize() > extract).sum()):
                return [
                    Note(
                        "extract too early",
                        Column(dates.name),
                        f" is after the date of the extract, {self.as_of}, in "
                        f"{counted(later, 'loan')} with an outcome, and runs to {dates.max().date()}. "
                        "If the outcomes were read later, correct that date.",
                        rows=later,
                    )
                ]
        if len(defaults) < _MANY_DEFAULTS:
            return []
        ends = self._horizon_ends()[y.notna()]
        silent_from = defaults.max() + pd.DateOffset(months=_SILENT_MONTHS)
        unseen = int(((ends > silent_from) & (ends <= extract)).sum())
        if unseen < len(ends) / 20:
            return []
        return [
            Note(
                "extract too late",
                Column(defaults.name),
                f" ends on {defaults.max().date()}, long before the date of the extract, {self.as_of}. "
                f"If the outcomes were read earlier, correct that date: at least {unseen:,} loans "
                "would then be too young to judge.",
                rows=unseen,
            )
        ]

    def _on_young(self, y: pd.Series, young: pd.Series) -> Note:
        assert self.starts is not None and self.horizon is not None
        undated = int(self.starts.isna().sum())
        count, bad = int(young.sum()) - undated, int((y[young & self.starts.notna()] == 1).sum())
        span = f"followed for {counted(self.horizon, 'month')} from "
        pieces: list[Piece] = [
            f"Every dated loan was {span}",
            Column(self.starts.name),
            f" by {self.as_of}.",
        ]
        if count:
            pieces = [
                f"{counted(count, 'loan is', 'loans are')} set aside as too young: not yet {span}",
                Column(self.starts.name),
                f" by {self.as_of}. That includes {bad:,} with a bad outcome already.",
            ]
        if undated:
            pieces.append(
                f" {counted(undated, 'loan is', 'loans are')} set aside for lack of a date."
            )
        return Note("too young", *pieces, rows=count, bad=bad, undated=undated)

    def _on_defaults(self, y: pd.Series, is_late: pd.Series) -> list[Note]:
        assert self.starts is not None and self.defaults is not None
        column, bad, dated = Column(self.defaults.name), y == 1, self.defaults.notna()
        late = int((bad & is_late).sum())
        came = f"{counted(late, 'default') if late else 'No default'} came after the horizon, by "
        notes = [
            Note(
                "late defaults",
                came,
                column,
                f", and count{'s' * (late == 1)} as good." if late else ".",
                rows=late,
            )
        ]
        for flags, kind, which, fate in (
            (bad & ~dated, "bad", "no date", "bad"),
            (bad & (self.defaults < self.starts), "bad", "a date before the loan's start", "bad"),
            ((y == 0) & dated & ~is_late, "good", "a date within the horizon", "good"),
        ):
            if count := int(flags.sum()):
                have = f"{counted(count, f'{kind} loan has', f'{kind} loans have')} {which} in "
                stay = f", and stay{'s' * (count == 1)} {fate}."
                notes.append(Note("odd default dates", have, column, stay, rows=count))
        return notes


UNKNOWN = FollowUp(None, None, None, None)


def dates_in(table: pd.DataFrame, name: str | None) -> pd.Series | None:
    """A column as dates, if it reads in one way only. Plain years cannot count months."""
    if name is None:
        return None
    ways = readings(table, name)
    return (
        dates_of(table[name], ways[0]).rename(name)
        if len(ways) == 1 and YEARS not in ways
        else None
    )


def extract_date(text: str) -> date:
    """Read the date of an extract. Only the ISO form is taken, since 01/04 could be either month."""
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        day = None
    if day is None or not 1900 <= day.year < 2200:
        raise InputError(
            f"The date of the extract is “{text}”. Write it as year-month-day, such as 2024-03-31."
        )
    return day
