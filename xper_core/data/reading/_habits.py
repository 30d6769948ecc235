"""Settle a column's decimal mark, day order and type by the rest of its file, and by the study's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from xper_core.data.reading import cells, dates
from xper_core.data.reading.numbers import readings
from xper_core.data.reading.precedent import Precedent, Usual

_SAMPLE = 300
# The decimal mark that mostly goes with a separator.
_MARK_WITH = {";": ",", ",": "."}


@dataclass(frozen=True)
class Habits:
    """The decimal mark and the day order to assume where a column's own cells show none.

    With no `decimal`, a number such as 1.234 has a point, unless the reader `asks` the user.
    """

    decimal: str | None
    decimal_is_given: bool
    asks: bool
    day_order: str | None
    usual: Usual | None = None


def habits_of(
    columns: Mapping[str, pa.ChunkedArray],
    decimal: str | None,
    separator: str | None,
    precedent: Precedent,
) -> Callable[[str | None], Habits]:
    """A function from a column's name to its habits, and from None to those of the file.

    The study's habits hold until some column contradicts them. Then the file speaks for itself.
    """
    study = precedent.reading
    heads = {
        name: [cells.plain(text) for text in pc.unique(column[:_SAMPLE]).to_pylist() if text]
        for name, column in columns.items()
        # A version such as 1.5 in a column of text says nothing of the decimal mark.
        if not ((usual := precedent.column(name)) and usual.type == "text")
    }
    texts = [text for head in heads.values() for text in head]
    shown_mark, shown_order = _decimal_mark(texts), _day_order(texts)

    def usual_mark(name: str | None) -> str | None:
        return (name and (usual := precedent.column(name)) and usual.decimal) or study.decimal

    def usual_order(name: str | None) -> str | None:
        return (name and (usual := precedent.column(name)) and usual.day_order) or study.day_order

    def contradicted(
        usual: Callable[[str], str | None], shown: Callable[[list[str]], str | None]
    ) -> bool:
        return any(
            usual(name) and shown(head) not in (None, usual(name)) for name, head in heads.items()
        )

    other_dialect = (
        None not in (study.separator, study.decimal)
        and separator != study.separator
        and _MARK_WITH.get(separator or "", study.decimal) != study.decimal
    )
    marks_differ = other_dialect or contradicted(usual_mark, _decimal_mark)
    # Dots suggest that the day comes first, but only a number over 12 can overrule the study.
    orders_differ = contradicted(usual_order, lambda head: _day_order(head, by_dots=False))

    def habits(name: str | None) -> Habits:
        mark = shown_mark if marks_differ else usual_mark(name) or shown_mark
        order = shown_order if orders_differ else usual_order(name) or shown_order
        asks = separator == ";" or marks_differ
        return Habits(decimal or mark, bool(decimal), asks, order, precedent.column(name or ""))

    return habits


def _decimal_mark(texts: list[str]) -> str | None:
    return readings(pd.Series(texts, dtype=str)).evidence()


def _day_order(texts: list[str], *, by_dots: bool = True) -> str | None:
    numeric = [text for text in texts if cells.NUMERIC_DATE.fullmatch(text)]
    order = dates.day_order(pd.Series(numeric, dtype=str), by_dots=by_dots)
    return None if order == "any" else order


def inherited_type(column: pa.ChunkedArray | pd.Series, usual: Usual | None) -> str | None:
    """The type to force on a later file's column so that it matches the study's, if one is needed.

    None leaves the type to the cells, be it that they come to the same or that they clearly differ.
    """
    if usual is None or (isinstance(column, pd.Series) and column.dtype.kind == "M"):
        return None
    if usual.type == "number":
        return "number" if usual.is_chosen else None
    if usual.type != "text" and usual.type not in dates.NUMBER_TYPES:
        return None
    if isinstance(column, pd.Series):
        numbers = column.dropna().unique()
    else:
        texts = pd.Series(map(cells.plain, pc.unique(column)[:_SAMPLE].to_pylist()), dtype=str)
        read = readings(texts[~texts.str.lower().isin(cells.MISSING)])
        numbers = np.where(np.isnan(read.point), read.comma, read.point)
    if usual.type == "text":
        only_numbers = len(numbers) and not np.isnan(numbers).any()
        return None if only_numbers and not (usual.holds_numbers or usual.is_chosen) else "text"
    return usual.type if dates.from_numbers(numbers, usual.type).count() else None
