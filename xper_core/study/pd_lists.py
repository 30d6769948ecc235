"""Read a list of ids with the bank's own PDs, typed or in a file.

Each reader gives a series of the PDs under the book's row labels, named after where they came from.
"""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.data.guessing import closest
from xper_core.data.later_files import read_later
from xper_core.data.reading.context import Options
from xper_core.data.reading.small_tables import name_and_figure
from xper_core.data.vocabulary import plain_words
from xper_core.data.written import written_texts
from xper_core.errors import InputError, listed
from xper_core.study.replicating import OUTPUT_NAME
from xper_core.text import counted, label

TYPED = "the typed list"
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(%?)")


def typed_pds(book: Book, text: str) -> pd.Series:
    """Read lines that start with an id and end with its PD. A first line with no digit is a heading."""
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    if lines and not re.search(r"\d", lines[0][1]):
        lines = lines[1:]
    if not lines:
        raise InputError(
            f"Type an id and its PD on each line, such as “{book.ids.iloc[0]} 0.0312”."
        )
    ids, pds = [], []
    for number, line in lines:
        borrower, figure = name_and_figure(line, _NUMBER)
        if not borrower or not (match := _NUMBER.fullmatch(figure)):
            raise InputError(
                f"Line {number}, “{line.strip()}”, is not an id and a number. Write it as in "
                f"“{book.ids.iloc[0]} 0.0312”, or take it out."
            )
        ids.append(borrower)
        pds.append(float(match[1].replace(",", ".")) / (100 if match[2] else 1))
    return pd.Series(pds, _rows_of(book, ids), name=TYPED)


def read_pds(book: Book, name: str, content: bytes) -> pd.Series:
    """Read a file with a column of ids, named as in the book or else the first, and one of PDs."""
    columns = list(read_later(book.source, name, content).table)
    id_column = closest(book.roles.id or "Row", columns) or columns[0]
    # As text, so that 007 stays 007.
    source = read_later(book.source, name, content, Options(types={id_column: "text"}))
    others = source.table.drop(columns=id_column)
    numbers = list(others.dropna(axis=1, how="all").select_dtypes("number"))
    named = [column for column in others if OUTPUT_NAME.search(plain_words(column))]
    if len(candidates := named or numbers) > 1:
        candidates = [column for column in candidates if column in numbers]
    if len(candidates) != 1:
        raise InputError(
            f"It is not clear which column of {name} holds the PDs: it has {listed(columns)}. "
            "Give a file with two columns, the ids and then their PDs as numbers."
        )
    ids = written_texts(source.table[id_column], source.written).fillna("")
    return others[candidates[0]].set_axis(_rows_of(book, list(ids))).rename(name)


def _rows_of(book: Book, ids: Sequence[str]) -> pd.Index:
    """The book's row for each id. An id that it lacks, or that comes twice, is refused."""
    id_column, texts = book.roles.id, [text.strip() for text in ids]
    if id_column is None or book.source.table[id_column].dtype.kind in "iuf":
        texts = [_as_number(text) for text in texts]
    places = pd.Index(book.ids).get_indexer(pd.Index(texts))
    if unknown := [texts[place] for place in np.flatnonzero(places < 0)]:
        kind = f"those of “{id_column}”" if id_column else "row numbers, as it has no id column"
        raise InputError(
            f"The book lacks {len(unknown):,} of the {counted(len(texts), 'id')}: {listed(unknown)}. "
            f"Its ids are {kind}, such as {listed(book.ids[:2])}. Correct the others, or take them out."
        )
    if repeated := [text for text, count in Counter(texts).items() if count > 1]:
        raise InputError(
            f"The list has {listed(repeated)} more than once. Give each id once. Where the book "
            f"repeats an id, its second row is called as in “{repeated[0]} (2)”."
        )
    return book.ids.index[places]


def _as_number(text: str) -> str:
    """Write 007 or 7.0 as the book does, as 7. A long id must not pass through a float."""
    with suppress(ValueError):
        return str(int(text))
    with suppress(ValueError):
        return label(float(text))
    return text
