"""Find someone in the book or among the study's applicants, by id or by any value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.study.batches import Batch, ids_beside
from xper_core.study.cache import Cache
from xper_core.text import label

MOST_MATCHES = 200


@dataclass(frozen=True)
class Person:
    """Someone's `id`, and their `row` of the book or, with a `batch`, their place in that."""

    id: str
    row: int
    batch: Batch | None = None


def batch_ids(cache: Cache, batches: tuple[Batch, ...]) -> dict[Batch, tuple[str, ...]]:
    """The ids by which each batch's applicants are opened."""
    return ids_beside(cache.book, batches) if batches else {}


def with_id(cache: Cache, batches: tuple[Batch, ...], wanted: str) -> Person | None:
    """Whoever has this id. Its case matters only where two of the book's ids differ in nothing else."""
    if (row := cache.book.find(wanted)) is not None:
        return Person(cache.book.ids[row], row)
    key = wanted.strip().casefold()
    for batch, ids in cache.get(batch_ids, batches).items():
        for place, text in enumerate(ids):
            if text.casefold() == key:
                return Person(text, place, batch)
    return None


def with_value(cache: Cache, batches: tuple[Batch, ...], wanted: str) -> tuple[pd.DataFrame, int]:
    """Up to `MOST_MATCHES` people who have this value in some column, and how many do in all.

    The columns are `id`, `column` and `value`. Case is ignored. Part of a text matches only if no
    whole cell does.
    """
    book, key = cache.book, wanted.strip().casefold()
    tables = [(book.ids.to_numpy(), book.source.table.loc[book.ids.index])]
    for batch, ids in cache.get(batch_ids, batches).items():
        tables.append((np.array(ids), batch.applicants.source.table))

    def matches(*, whole: bool) -> Iterator[tuple[str, str, object]]:
        for ids, table in tables:
            for name, column in table.items():
                flags = _holds(column, key, whole=whole)
                yield from ((i, name, v) for i, v in zip(ids[flags], column[flags], strict=True))

    lines = list(matches(whole=True)) or list(matches(whole=False))
    people = pd.DataFrame(lines, columns=["id", "column", "value"], dtype=object)
    people = people.drop_duplicates("id", ignore_index=True)
    return people.head(MOST_MATCHES), len(people)


def _holds(column: pd.Series, key: str, *, whole: bool) -> Array:
    if column.dtype.kind in "iufM" and not whole:
        return np.zeros(len(column), bool)
    if column.dtype.kind in "iuf":
        # Above 2**53 a float would take neighbouring account numbers for the same.
        number = int(key) if key.isdecimal() and len(key) < 19 else pd.to_numeric(key, "coerce")
        return (column == number).to_numpy(bool, na_value=False)
    texts = {cell: label(cell).casefold() for cell in column.dropna().unique()}
    fitting = [
        cell
        for cell, text in texts.items()
        if (key in (text, text.removesuffix(" 00:00:00")) if whole else key in text)
    ]
    return column.isin(fitting).to_numpy()
