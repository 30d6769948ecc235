"""What the bank actually decided, as the column with the role "decision" records it."""

from dataclasses import dataclass, replace

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.roles import Roles
from xper_core.data.vocabulary import plain_words
from xper_core.errors import require_choice
from xper_core.text import label

MEANINGS = ("refused", "approved", "neither")
# Only a whole value counts: "declined by the customer" is no refusal, and "yes" may answer anything.
_WORDS = {
    "refused": """refuse, refused, refusal, reject, rejected, decline, declined, deny, denied,
        not approved, not granted, turned down, refus, refusée, rejeté, rejetée, abgelehnt, rechazado,
        rechazada, denegado, denegada, rifiutato, rifiutata, recusado, recusada, afgewezen""",
    "approved": """approve, approved, approval, accept, accepted, grant, granted, accepté, acceptée,
        accordé, accordée, approuvé, approuvée, genehmigt, bewilligt, aprobado, aprobada, approvato,
        approvata, aprovado, aprovada, goedgekeurd""",
}
_MEANING_OF = {
    plain_words(word): meaning for meaning, words in _WORDS.items() for word in words.split(",")
}


@dataclass(frozen=True)
class ActualDecision:
    """One row's cell in the `column` of decisions. Its `meaning` is None until the user has said."""

    column: str
    value: str
    meaning: str | None


def actual_decision(book: Book, row: int) -> ActualDecision | None:
    """The decision on record for a row, or None if there is no such column or its cell is empty.

    The user's answer comes first, then the plain words of the value or of its name in the dictionary.
    """
    column = book.roles.decision
    if column is None or pd.isna(cell := book.source.table.loc[row, column]):
        return None
    return ActualDecision(column, label(cell), _meaning(book, column, cell))


def decision_meanings(book: Book) -> pd.Series:
    """The meaning of each row's decision, and missing where none is on record or understood."""
    if (column := book.roles.decision) is None:
        return pd.Series(None, book.y.index, dtype=object)
    cells = book.source.table.loc[book.y.index, column].astype(object)
    return cells.map({cell: _meaning(book, column, cell) for cell in cells.dropna().unique()})


def plain_meaning(book: Book, column: str, cell: object) -> str | None:
    """One of `MEANINGS` if the cell, or its name in the dictionary, is a plain word for a decision."""
    return _MEANING_OF.get(plain_words(book.dictionary.level(column, cell)))


def _meaning(book: Book, column: str, cell: object) -> str | None:
    answers = {
        text: meaning for name, text, meaning in book.roles.decision_meanings if name == column
    }
    return answers.get(label(cell), plain_meaning(book, column, cell))


def with_meaning(roles: Roles, value: str, meaning: str) -> Roles:
    """The roles with the user's answer on what one value of the column of decisions means."""
    require_choice("meaning", meaning, MEANINGS)
    column = str(roles.decision)
    others = (answer for answer in roles.decision_meanings if answer[:2] != (column, value))
    return replace(roles, decision_meanings=(*others, (column, value, meaning)))
