"""Find out which parts of a book a calculation reads, and whether another book has the same."""

from dataclasses import fields
from inspect import isfunction
from typing import Any

import numpy as np
import pandas as pd

from xper_core.data.book import Book, Sample
from xper_core.errors import NotApplicable

_METHODS = frozenset(name for name, member in vars(Book).items() if isfunction(member))


class WatchedBook(Book):
    """Acts as the book, and adds the name of each attribute that is asked for to `reads`.

    Methods run on the watched book, so the attributes that they use count too.
    """

    def __init__(self, book: Book, reads: set[Any]) -> None:
        object.__setattr__(self, "_watched", (book, reads))

    def __getattribute__(self, name: str) -> object:
        book, reads = object.__getattribute__(self, "_watched")
        if name in _METHODS:
            return object.__getattribute__(self, name)
        # With the real class, `dataclasses.replace` reads every field and makes a plain book.
        if not name.startswith("__"):
            reads.add(name)
        return getattr(book, name)


def have_the_same(name: str, old: Book, new: Book) -> bool:
    """Whether two books agree in the attribute of this name."""
    try:
        return _same(getattr(old, name), getattr(new, name))
    except NotApplicable:
        return False


def _same(old: object, new: object) -> bool:
    if old is new:
        return True
    if isinstance(old, pd.DataFrame | pd.Series):
        return old.equals(new)
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        return np.array_equal(old, new)
    if isinstance(old, Sample):
        return all(_same(getattr(old, f.name), getattr(new, f.name)) for f in fields(Sample))
    if isinstance(old, tuple) and isinstance(new, tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    return bool(old == new)
