"""Cells as their file wrote them, before the reader tidied them.

A table's `written` frame has the table's index, and a column of text for each column that tidying
changed. An empty cell is "". A model that was trained elsewhere saw these texts.
"""

import json
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.text import label

_MOST_SUMMARISED = 1000


@dataclass(frozen=True)
class Spelling:
    """A cell's `text`, and the `value` that the table holds for it: None if that is missing.

    The text is not `verbatim` if only the value is known: 1.5 may have been written 1.50.
    """

    text: str
    value: Hashable
    rows: int
    verbatim: bool


def spellings(column: pd.Series, written: pd.DataFrame) -> tuple[list[Spelling], Array]:
    """A column's distinct spellings, and each row's place among them, of shape (rows,)."""
    codes, uniques = pd.factorize(column)
    # factorize codes a missing value as -1.
    codes, values = codes + 1, [None, *uniques.tolist()]
    recorded = column.name in written
    if recorded:
        text_codes, texts = pd.factorize(written[column.name].loc[column.index])
        codes = codes + len(values) * text_codes.astype(np.int64)
    places, pairs = pd.factorize(codes)
    distinct = []
    for pair, rows in zip(pairs.tolist(), np.bincount(places).tolist(), strict=True):
        value = values[pair % len(values)]
        text = texts[pair // len(values)] if recorded else "" if value is None else label(value)
        distinct.append(Spelling(text, value, rows, recorded or isinstance(value, str | None)))
    return distinct, places


def written_texts(column: pd.Series, written: pd.DataFrame) -> pd.Series:
    """A column's cells as text, whether or not tidying changed them."""
    distinct, places = spellings(column, written)
    texts = pd.Series([spelling.text for spelling in distinct], dtype=str)
    return texts.take(places).set_axis(column.index)


def summary(table: pd.DataFrame, written: pd.DataFrame) -> str:
    """Each tidied column's texts and their values, as JSON, for the table's `attrs`.

    It is one string because pandas copies `attrs` at every step, and writes them to Parquet.
    """
    pairs = {}
    for name in written:
        if len(written[name].cat.categories) <= _MOST_SUMMARISED:
            texts = written[name].drop_duplicates()
            values = table[name].loc[texts.index]
            pairs[name] = [[text, _key(value)] for text, value in zip(texts, values, strict=True)]
    return json.dumps(pairs, ensure_ascii=False)


def from_summary(table: pd.DataFrame) -> pd.DataFrame:
    """The `written` frame of a table from `read_table`, as far as its `attrs` tell.

    Which rows had which of several spellings is lost, so they take turns. That is enough to see
    whether a model tells those spellings apart.
    """
    written = {}
    for name, pairs in json.loads(table.attrs.get("spellings", "{}")).items():
        if name not in table:
            continue
        texts_of = defaultdict(list)
        for text, value in pairs:
            texts_of[value].append(text)
        distinct, places = spellings(table[name], pd.DataFrame())
        turns = pd.Series(places).groupby(places).cumcount().to_numpy()
        options = [texts_of.get(_key(spelling.value), [spelling.text]) for spelling in distinct]
        counts = np.array([len(texts) for texts in options])
        codes = (counts.cumsum() - counts)[places] + turns % counts[places]
        written[name] = np.array([text for texts in options for text in texts], dtype=object)[codes]
    return pd.DataFrame(written, table.index)


def _key(value: object) -> str | None:
    return None if pd.isna(value) else label(value)
