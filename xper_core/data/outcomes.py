"""Which column is the outcome, and which of its values are bad."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.vocabulary import (
    any_of,
    is_outcome_word,
    names_both,
    plain_words,
    sense_of,
    words_of,
    yes_and_no,
)
from xper_core.text import label

_TARGET_NAMES = (
    r"(is )?(default(ed)?|d[ée]faut|bad|target|outcome|class|label|y|loan status|rating|ausfall)( flag)?$",
    r".*(default|\bbad\b|target|outcome|bankrupt|denied|\blgd)",
    r".*(status|rating|result|\brisk\b)",
)
# Names that are known to point neither way. Any other may well say "defaulted" in some language.
_NEUTRAL_NAME = any_of(
    r"""target outcome class label y status result risk rating response decision flag gb [ck]redit
    (column|v|a|x|var)_\d+ cible classe clase klasse ziel statut estado resultado
    ok approval eligible success survived healthy creditworthiness"""
)
_BAD_INITIAL = {frozenset("gb"): "b", frozenset("bm"): "m"}
_CLEARLY_RARER = 0.4


@dataclass(frozen=True)
class BadGuess:
    """The `bad` values, if there is a guess, and those to exclude. A `doubtful` one rests on rarity."""

    bad: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    doubtful: bool = False


def target_labels(column: pd.Series) -> pd.Series:
    """How many rows hold each value, as text, the most common first."""
    return column.value_counts().rename(index=label)


def guess_target(table: pd.DataFrame) -> str:
    """The last column named like an outcome, or else the last with two values, or else the last."""
    counts = table.head(100_000).nunique()
    two_valued = list(counts.index[counts == 2])
    possible = [
        name
        for name in table
        if counts[name] > 1 and (counts[name] <= 30 or not is_categorical(table[name]))
    ]

    def named(candidates: list[str], pattern: str) -> list[str]:
        return [name for name in candidates if re.match(pattern, words_of(name))]

    for matches in (
        *(named(two_valued, pattern) for pattern in _TARGET_NAMES[:2]),
        *(named(possible, pattern) for pattern in _TARGET_NAMES[:2]),
        [name for name in two_valued if is_outcome_word(name)],
        # The last pattern is the vaguest: a two-valued "status" may well be a marital one.
        named(possible, _TARGET_NAMES[2]),
    ):
        if matches:
            return matches[-1]
    constant = named(list(table), _TARGET_NAMES[0])
    return (constant or two_valued or list(table))[-1]


def is_continuous(column: pd.Series) -> bool:
    """Whether an outcome is a number to predict: numeric, with more than ten values."""
    return column.dtype.kind in "iuf" and column.nunique() > 10


def guess_bad(column: pd.Series) -> BadGuess:
    """The bad values and those to exclude: by their words, then the column's name, then rarity.

    Where none of these gives a clear reading there is no guess, and the user must be asked.
    """
    counts = target_labels(column)
    labels = list(counts.index)
    if len(labels) != 2:
        return _among_statuses(labels)
    if (bad := bad_by_words(labels) or _by_name(labels, column.name)) is not None:
        return BadGuess((bad,))
    return _by_rarity(counts, column.name)


def _among_statuses(labels: list[str]) -> BadGuess:
    senses = {value: sense_of(value) for value in labels}
    bad, good, running = (
        tuple(value for value in labels if senses[value] == sense)
        for sense in ("bad", "good", "running")
    )
    if not bad or not (good or running) or None in senses.values():
        return BadGuess()
    # Where no loan has ended well, the running ones are the good cases.
    return BadGuess(bad, running if good else ())


def bad_by_words(labels: Sequence[str]) -> str | None:
    """Of two labels, the one that their words alone show to be bad."""
    initials = [value.lower() for value in labels]
    if initial := _BAD_INITIAL.get(frozenset(initials)):
        return labels[initials.index(initial)]
    for late_is_bad in (False, True):
        senses = [sense_of(value, late_is_bad=late_is_bad) for value in labels]
        if senses.count("bad") == 1:
            return labels[senses.index("bad")]
    return labels[1 - senses.index("good")] if senses.count("good") == 1 else None


def _by_name(labels: list[str], name: object) -> str | None:
    answers, sense = yes_and_no(labels), sense_of(name, late_is_bad=True)
    if answers is None or sense not in ("bad", "good") or names_both(name):
        return None
    yes, no = answers
    return yes if sense == "bad" else no


def _by_rarity(counts: pd.Series, name: object) -> BadGuess:
    """Guess by custom: the bad value is the rarer one, and also the yes, the 1 or the higher code."""
    labels = list(counts.index)
    clearly_rarer = counts.iloc[1] <= _CLEARLY_RARER * counts.sum()
    if answers := yes_and_no(labels):
        customary = answers[0]
    else:
        customary = max(labels, key=int) if all(map(str.isdecimal, labels)) else ""
    if customary and counts[customary] == counts.min():
        return BadGuess((customary,), doubtful=not clearly_rarer)
    is_understood = _NEUTRAL_NAME.search(plain_words(name)) or sense_of(name) in ("bad", "good")
    return BadGuess((labels[1],), doubtful=True) if clearly_rarer and is_understood else BadGuess()
