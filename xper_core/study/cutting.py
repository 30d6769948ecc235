"""Cut a book's unseen rows into periods."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.calendar import DATES, UNITS, YEARS, dates_of, readings, unit_name
from xper_core.data.reading.dates import conversion_note
from xper_core.errors import InputError, listed, require_choice
from xper_core.study.periods import Period, date_column
from xper_core.text import counted

# With these, the reference's AUC has a standard error of about 0.05.
_FEWEST_ROWS, _FEWEST_OF_EACH = 100, 30
_MOST_PERIODS = 60
# The newest rows make no period of their own if they are fewer than this, and than this share of the
# period before. The latest period is the one that is judged, and a few stray rows would hide it.
_STRAY_ROWS, _STRAY_SHARE = 30, 0.1


def date_choices(book: Book) -> dict[str, list[str]]:
    """The columns that a book can be cut by, its date column first, each with its `readings`."""
    table, usual = book.source.table, date_column(book)
    names = sorted(table, key=lambda name: name != usual)
    return {name: ways for name in names if (ways := readings(table, name))}


def cut_periods(
    book: Book, column: str, unit: str, reading: str | None = None
) -> tuple[Period, ...]:
    """Cut the rows that no model has seen into calendar periods.

    The first period is the reference, together with as many of the next as it takes to have 100
    outcomes, 30 of each kind. So no row is ever on both sides of a comparison. A few stray rows after
    the last full period are joined to it, with a note.

    Parameters
    ----------
    book : Book
    column : str
        Dates, plain years, or dates that were saved as numbers.
    unit : {"month", "quarter", "year"}
    reading : str, optional
        One of the column's `readings`. It is needed only if there are several.

    Returns
    -------
    tuple of Period
        Those after the reference, in order. The reference's notes count the rows that were left out.

    Raises
    ------
    InputError
        If the column holds no dates, or the rows do not make a reference and a later period.
    """
    require_choice("unit", unit, UNITS)
    reading = _reading(book, column, unit, reading)
    dates = dates_of(book.source.table.loc[book.X.index, column], reading)
    notes = [] if reading in (DATES, YEARS) else [conversion_note(column, reading)]
    unseen = dates[_usable(book, dates, notes)]
    groups = dict(list(unseen.groupby(unseen.dt.to_period(UNITS[unit]))))
    names, parts = [unit_name(key) for key in groups], list(groups.values())
    count = _reference_length(book, parts, unit)
    if (last := _last_full(parts, count)) < len(parts) - 1:
        strays = counted(sum(map(len, parts[last + 1 :])), "row")
        notes.append(
            f"After {names[last]} there are too few rows for a period, so it also holds those: {strays}."
        )
        names[last:] = [f"{names[last]} to {names[-1]}"]
        parts[last:] = [pd.concat(parts[last:]).sort_index()]
    if len(parts) - count > _MOST_PERIODS:
        raise InputError(
            f"That makes {len(parts) - count} periods, and the most is {_MOST_PERIODS}. "
            "Choose a longer unit."
        )
    first = pd.concat(parts[:count]).sort_index()
    name = names[0] if count == 1 else f"{names[0]} to {names[count - 1]}"
    taken = f"the first {unit}" if count == 1 else f"the first {count} {unit}s"
    why = "" if count == 1 else " Fewer would hold too few outcomes."
    notes.insert(0, f"The reference is {name}, {taken} of unseen rows by “{column}”.{why}")
    if (dates[book.part == "training"] > first.max()).any():
        notes.append(
            "The model learnt from other rows of the later periods, so it may age faster than they show. "
            "For a test out of time, split by time on the Data page."
        )
    reference = Period(name, first.index, first.min(), first.max(), notes=tuple(notes))
    return tuple(
        Period(name, part.index, part.min(), part.max(), reference)
        for name, part in zip(names[count:], parts[count:], strict=True)
    )


def _reading(book: Book, column: str, unit: str, chosen: str | None) -> str:
    if not (ways := readings(book.source.table, column)):
        raise InputError(f"“{column}” holds no dates or years. Set its type on the Data page.")
    if chosen is None and len(ways) > 1:
        raise InputError(f"“{column}” could be read as {listed(ways)}. Choose one.")
    require_choice("reading", chosen or ways[0], ways)
    if ways == [YEARS] and unit != "year":
        raise InputError(f"“{column}” holds only years, so it cannot be cut into {unit}s.")
    return chosen or ways[0]


def _usable(book: Book, dates: pd.Series, notes: list[str]) -> pd.Series:
    """Flags for the rows to cut. Each kind of row that is left out gets a note."""
    kept = pd.Series(True, dates.index)
    for flags, what in (
        (book.part == "training", "training rows"),
        (dates.isna(), "rows with no date"),
        (~(book.weights > 0), "rows with no weight"),
        (
            dates < dates[book.part == "test"].min(),
            "rows with no outcome, older than any test row,",
        ),
    ):
        if count := int((kept & flags).sum()):
            notes.append(f"{count:,} {what} are in no period.")
        kept &= ~flags
    return kept


def _last_full(parts: list[pd.Series], first: int) -> int:
    """The place of the earliest part, from `first` on, after which there are only stray rows."""
    return next(
        at
        for at in range(first, len(parts))
        if sum(map(len, parts[at + 1 :])) < min(_STRAY_ROWS, _STRAY_SHARE * len(parts[at]))
    )


def _reference_length(book: Book, parts: list[pd.Series], unit: str) -> int:
    for count in range(1, len(parts)):
        y = book.y[pd.concat(parts[:count]).index].dropna()
        if len(y) >= _FEWEST_ROWS and (
            book.continuous or min(y.sum(), len(y) - y.sum()) >= _FEWEST_OF_EACH
        ):
            return count
    of_each = "" if book.continuous else f", {_FEWEST_OF_EACH} of each kind"
    shorter = "" if unit == "month" else "a shorter unit, "
    raise InputError(
        f"The {sum(map(len, parts)):,} dated rows that the model has not seen do not make a reference "
        f"and a later {unit}. The reference needs {_FEWEST_ROWS} outcomes{of_each}. "
        f"Try {shorter}a larger test share on the Data page, or a later file."
    )
