"""What a search for a borrower gave, and which applicants got another id, in words."""

from collections.abc import Sequence

import pandas as pd

from xper_core.data.book import Book
from xper_core.errors import listed
from xper_core.study.batches import Batch, ids_beside
from xper_core.text import counted, label
from xper_core.topics.common.tables import Table


def search_sentence(book: Book, wanted: str, matches: pd.DataFrame, total: int) -> str:
    """Say that nobody has this id, and who has it as a value."""
    nobody = f"No borrower has the id “{wanted}”."
    if total == 0:
        return (
            f"{nobody} Ids here look like {', '.join(book.ids.head(3))}. No column holds it either."
        )
    if total == 1:
        name, column, value = matches.iloc[0]
        return f"{nobody} This is {name}, whose {book.dictionary.name(column)} is “{label(value)}”."
    first = f" These are the first {len(matches)}." if total > len(matches) else ""
    return f"{nobody} {total:,} have it in a column.{first} Tick a row to open that borrower."


def matches_table(book: Book, matches: pd.DataFrame) -> Table:
    columns = {
        "Borrower": matches["id"].astype(str),
        "Column": book.dictionary.names(matches["column"]),
        "Value": matches["value"].map(label),
    }
    return Table("Matching borrowers", pd.DataFrame(columns))


def renaming_notes(batch: Batch, ids: Sequence[str]) -> list[str]:
    """Say which of a batch's applicants go by another id than they came with."""
    renamed = [new for old, new in zip(batch.given_ids, ids, strict=True) if new != old]
    if not renamed:
        return []
    return [
        f"{counted(len(renamed), 'applicant has', 'applicants have')} an id or row number that "
        f"was already taken. Look for {listed(renamed, 3)} instead."
    ]


def namesake_notes(book: Book, batches: Sequence[Batch], wanted: str) -> list[str]:
    """Say which applicants came with this id, in whatever case, and go by another."""
    wanted = wanted.casefold()
    renamed = [
        new
        for batch, ids in ids_beside(book, batches).items()
        for old, new in zip(batch.given_ids, ids, strict=True)
        if new != old and old.casefold() == wanted
    ]
    if not renamed:
        return []
    return [
        f"This id was also given to {counted(len(renamed), 'new applicant')}. "
        f"If this is not the person you mean, look for {listed(renamed, 3)}."
    ]
