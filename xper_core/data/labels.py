"""Labels from a file or a keyboard, made fit for charts and sentences."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from xper_core.data.dictionary import Dictionary, Entry
from xper_core.errors import listed
from xper_core.text import counted, label, shortened

MOST_LETTERS, MOST_UNIT_LETTERS = 60, 30


@dataclass(frozen=True)
class Labelling:
    """A dictionary, with notes on all that was changed or passed over to make it."""

    dictionary: Dictionary
    notes: tuple[str, ...]


def labelling(entries: Iterable[Entry], table: pd.DataFrame) -> Labelling:
    """The table's dictionary, in which no words are very long and no two things read alike."""
    given = [entry for entry in entries if entry.column in table]
    brief = [_brief(entry) for entry in given]
    distinct = [_with_distinct_levels(entry, table[entry.column]) for entry in brief]
    dictionary = Dictionary.of(distinct, table)
    changes = {
        f"Words over {MOST_LETTERS} letters, or units over {MOST_UNIT_LETTERS}, were shortened": [
            new.column for old, new in zip(given, brief, strict=True) if old != new
        ],
        "Levels that would read alike have their code after their name": [
            new.column for old, new in zip(brief, distinct, strict=True) if old != new
        ],
        "Labels that would read alike have the column's name after them": [
            entry.column
            for entry in distinct
            if dictionary.entry(entry.column).label != entry.label
        ],
    }
    notes = (
        f"{change}, in {counted(len(names), 'column')}: {listed(names)}."
        for change, names in changes.items()
        if names
    )
    return Labelling(dictionary, tuple(notes))


def _brief(entry: Entry) -> Entry:
    def cut(words: str, code: str) -> str:
        # The code that tells two names apart does not count, or each edit would cut them further.
        is_short = len(words.removesuffix(f" ({code})")) <= MOST_LETTERS
        return words if is_short else shortened(words, MOST_LETTERS)

    levels = tuple((code, cut(name, code)) for code, name in entry.levels)
    unit = shortened(entry.unit, MOST_UNIT_LETTERS)
    return replace(entry, label=cut(entry.label, entry.column), unit=unit, levels=levels)


def _with_distinct_levels(entry: Entry, column: pd.Series) -> Entry:
    if not entry.levels:
        return entry
    names = {code: code for code in map(label, column.dropna().unique())} | dict(entry.levels)
    uses = Counter(names.values())
    levels = tuple(
        (code, name if uses[name] == 1 or name == code else f"{name} ({code})")
        for code, name in entry.levels
    )
    return replace(entry, levels=levels)
