"""The applicants that a study keeps: each file, and each one who was entered by hand, is a batch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.later_files import Applicants
from xper_core.data.source import Source
from xper_core.errors import InputError
from xper_core.study.applicants import applicant_ids
from xper_core.text import label


@dataclass(frozen=True, eq=False)
class Batch:
    """Applicants as they were read, so that they outlast any change of roles or model.

    `ids` has one for each row of their source. `given_ids` are those that they came with, which
    differ where someone else had that id.
    """

    name: str
    applicants: Applicants
    ids: tuple[str, ...]
    given_ids: tuple[str, ...]

    @property
    def lines(self) -> pd.Index:
        """For each row of the source, its place among all rows of the file."""
        return self.applicants.cells.index.difference(list(self.applicants.skipped))


def new_batch(
    book: Book, others: Sequence[Batch], applicants: Applicants, ids: Sequence[str] | None = None
) -> Batch:
    """Give applicants a name and ids that neither the book nor the `others` have.

    The `ids` are by default those of the scored file.
    """
    if ids is None:
        in_file = enumerate(applicant_ids(book, applicants.cells))
        ids = [str(text).strip() or "no id" for at, text in in_file if at not in applicants.skipped]
    (name,) = _apart([applicants.source.name], [batch.name for batch in others])
    taken = chain(book.ids, *(batch.ids for batch in others))
    return Batch(name, applicants, _apart(ids, taken), tuple(ids))


def entered_batch(
    book: Book, others: Sequence[Batch], wanted_id: str, values: Mapping[str, object]
) -> Batch:
    """One applicant, from values of the table's columns. None is missing, and an empty id is made up."""
    if all(value is None for value in values.values()):
        raise InputError("Every field is empty. Enter what is known of the applicant.")
    taken = {text.casefold() for text in chain(book.ids, *(batch.ids for batch in others))}
    free = (f"new-{number}" for number in count(1) if f"new-{number}" not in taken)
    if (name := wanted_id.strip() or next(free)).casefold() in taken:
        raise InputError(f"Someone already has the id “{name}”. Give another, or leave it empty.")
    old, columns, written = book.source, {}, {}
    for column, value in values.items():
        empty = old.table[column].iloc[:0].reindex([0])
        columns[column] = empty if value is None else pd.Series([value])
        # A model from elsewhere knows a level as the study's file wrote it.
        if column in old.written and (alike := old.table[column] == value).any():
            written[column] = [old.written[column][alike].mode()[0]]
    table = pd.DataFrame(({book.roles.id: [name]} if book.roles.id else {}) | columns)
    cells = table.map(lambda cell: "" if pd.isna(cell) else label(cell)).astype(str)
    source = Source(name, table, written=pd.DataFrame(written).astype("category"))
    return new_batch(book, others, Applicants(source, cells, {}), [name])


def ids_beside(book: Book, batches: Sequence[Batch]) -> dict[Batch, tuple[str, ...]]:
    """Each batch's ids. They are its own, unless a new id column has since given one to the book."""
    every = iter(_apart([text for batch in batches for text in batch.ids], book.ids))
    return {batch: tuple(next(every) for _ in batch.ids) for batch in batches}


def _apart(wanted: Sequence[str], taken: Iterable[str]) -> tuple[str, ...]:
    """The names, with "(new)" or "(new 2)" after any that is taken or repeated, in whatever case."""
    used, asked = {name.casefold() for name in taken}, {name.casefold() for name in wanted}
    names, tries = [], dict[str, int]()
    for name in wanted:
        free = name
        while free.casefold() in used or (free != name and free.casefold() in asked):
            tries[name] = tries.get(name, 0) + 1
            free = f"{name} (new)" if tries[name] == 1 else f"{name} (new {tries[name]})"
        used.add(free.casefold())
        names.append(free)
    return tuple(names)
