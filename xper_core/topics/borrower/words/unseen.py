"""Values that a model's rows never held, in words."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.errors import listed
from xper_core.text import counted, label
from xper_core.topics.borrower.analysis.unseen import Unseen, UnseenRows, UnseenValue

UNSEEN_COLUMN = "Values never seen"
NOTHING_TO_GO_ON = "Every feature that the model reads is missing or a level never seen."


def _known_rows(by_training: bool) -> str:
    return "the training rows" if by_training else "the book's other rows with an outcome"


def _line(flag: UnseenValue, words: Dictionary, by_training: bool) -> str:
    name, rows = words.name(flag.feature), _known_rows(by_training)
    if flag.kind == "missing":
        return f"{name} is missing, which it never is in {rows}."
    value = words.value(flag.feature, flag.value)
    if flag.kind == "level" or flag.extremes is None:
        return f"{name} is “{value}”, which it never is in {rows}."
    low, high = (words.value(flag.feature, extreme) for extreme in flag.extremes)
    return f"{name} is {value}, far outside the range of {low} to {high} in {rows}."


def unseen_lines(unseen: Unseen, words: Dictionary) -> list[str]:
    """A sentence for each of a borrower's flagged values."""
    return [_line(flag, words, unseen.by_training) for flag in unseen.values]


def unseen_warning(unseen: Unseen, words: Dictionary) -> str:
    """A borrower's flagged values and what follows from them. It is empty if there are none."""
    if not unseen.values:
        return ""
    which = "this value" if len(unseen.values) == 1 else "these values"
    advice = f"Check {which} before you rely on the model's answer."
    return " ".join([*unseen_lines(unseen, words), advice])


def no_decision_sentence(book: Book, row: int) -> str:
    """The headline for a borrower who gives the model nothing to go on."""
    answer = "prediction" if book.continuous else "decision"
    return f"There is no {answer} for borrower {book.ids[row]}: the model has nothing to go on."


def unseen_cells(unseen: UnseenRows, words: Dictionary) -> Array:
    """Each row's `unseen_lines` as one text, of shape (rows,). Each distinct value is worded once."""
    cells = np.full(len(unseen.has_nothing_to_go_on), "", object)
    for group in unseen.flagged:
        places, values = pd.factorize(group.values, use_na_sentinel=False)
        flags = (UnseenValue(group.feature, value, group.kind, group.extremes) for value in values)
        lines = np.array([_line(flag, words, unseen.by_training) for flag in flags], object)[places]
        rows = group.values.index.to_numpy()
        cells[rows] = np.where(cells[rows] == "", lines, cells[rows] + " " + lines)
    return cells


def unseen_notes(unseen: UnseenRows) -> list[str]:
    """One note for a whole file, if any of its rows is flagged."""
    if not unseen.flagged:
        return []
    rows = len(np.unique(np.concatenate([group.values.index for group in unseen.flagged])))
    causes = []
    for group in unseen.flagged:
        what = "missing" if group.kind == "missing" else "far out of range"
        if group.kind == "level":
            what = listed([label(level) for level in group.values.unique()])
        causes.append(f"“{group.feature}” is {what} in {len(group.values):,}")
    return [
        f"{counted(rows, 'row has', 'rows have')} a value never seen in "
        f"{_known_rows(unseen.by_training)}: {'; '.join(causes)}. "
        f"The column “{UNSEEN_COLUMN}” flags each."
    ]
