"""A file of new applicants, as the study's models need it."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_categorical
from xper_core.data.book import Book
from xper_core.data.guessing import closest
from xper_core.data.reading.columns import level_key
from xper_core.data.roles import features_of
from xper_core.errors import InputError, listed
from xper_core.study.fitted import FittedModel
from xper_core.text import label


def applicant_ids(book: Book, table: pd.DataFrame) -> Array:
    """The values of the book's id column, or else row numbers from one."""
    column = book.roles.id and closest(book.roles.id, table)
    return table[column].map(label).to_numpy() if column else np.arange(len(table)) + 1


def as_in_book(book: Book, fit: FittedModel, table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The new rows with the book's names, types and spellings."""
    needed = fit.model.features
    columns = {name: closest(name, table) for name in needed}
    if absent := [name for name, column in columns.items() if column is None]:
        raise InputError(f"The file lacks the model's columns {listed(absent, 100)}. Add them.")
    rows = book.source.table.loc[book.X.index[:1].repeat(len(table)), list(book.X)].reset_index(
        drop=True
    )
    for name, column in columns.items():
        old, new = book.source.table[name], table[column].reset_index(drop=True)
        if is_categorical(old):
            known = {level_key(label(level)): level for level in old.dropna().unique()}
            texts = new.astype(object).map(label, na_action="ignore")
            spelt = texts.astype(object).map(level_key, na_action="ignore").map(known)
            if (unseen := texts[spelt.isna() & texts.notna()]).size:
                notes.append(
                    f"“{name}”: {len(unseen):,} rows have a level that the study has not seen: "
                    f"{listed(unseen.unique())}."
                )
            new = spelt.astype(object).where(spelt.notna(), texts).astype(object)
        elif new.isna().all():
            new = old.iloc[:0].reindex(new.index)
        elif (new.dtype.kind == "M") != (old.dtype.kind == "M") or is_categorical(new):
            wanted = "dates, such as 2024-12-31" if old.dtype.kind == "M" else "numbers"
            raise InputError(
                f"“{column}” should hold {wanted}, as it does in the study. Correct it."
            )
        elif (new.dtype.kind == "b") != (old.dtype.kind == "b"):
            # A flag reads as in the book, True or 1, however this file writes it.
            flags = old.dtype.kind == "b" and new.isin([0, 1]).all()
            new = new.astype(bool if flags else float)
        rows[name] = new
    return features_of(rows, book.roles)[list(book.X)]
