"""Which column is the outcome, and which of its values are bad."""

import re
from collections.abc import Sequence

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.text import label

_TARGET_NAMES = (
    r"(is )?(default(ed)?|d[ée]faut|bad|target|outcome|class|label|y|loan status|rating|ausfall)( flag)?$",
    r".*(default|\bbad\b|target|outcome|bankrupt|denied|\blgd)",
    r".*(status|rating|result|\brisk\b)",
)
_BAD = re.compile(
    r"\b(bad|default(ed|er)?|d[ée]faut|charged? ?off|chgoff|writ(e|ten) ?off|bankrupt(cy)?|delinquent|failed"
    r"|denied|rejected|loss|insolvent|unpaid|npl|mauvais|schlecht|ausfall|late 31)"
    r"\b"
)
_GOOD = re.compile(
    r"\b(good|paid|repaid|p ?i ?f|performing|approved?|accepted|granted|solvent|settled"
    r"|creditworthy|bon|gut)\b"
)
_NOT = re.compile(r"\b(no|non|not|never)\b")
_RUNNING = re.compile(
    r"\b(current|issued|active|open|running|pending|grace|late 16|indeterminate)\b"
)
_YES = {"1", "yes", "y", "true", "t", "oui", "ja", "si", "sí"}
_NO = {"0", "no", "n", "false", "f", "non", "nein"}


def words_of(text: object) -> str:
    """A name or a level in lower case, split at underscores and at changes of case."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)))).lower()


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
    # The last pattern is the vaguest: a two-valued "status" may well be a marital one.
    for candidates, patterns in ((two_valued, _TARGET_NAMES[:2]), (possible, _TARGET_NAMES)):
        for pattern in patterns:
            if named := [name for name in candidates if re.match(pattern, words_of(name))]:
                return named[-1]
    constant = [name for name in table if re.match(_TARGET_NAMES[0], words_of(name))]
    return (constant or two_valued or list(table))[-1]


def is_continuous(column: pd.Series) -> bool:
    """Whether an outcome is a number to predict: numeric, with more than ten values."""
    return column.dtype.kind in "iuf" and column.nunique() > 10


def _sense(text: object) -> str | None:
    """What the words say of a loan: "bad", "good", "running" or nothing."""
    words = words_of(text)
    for sense, opposite, pattern in (("bad", "good", _BAD), ("good", "bad", _GOOD)):
        if found := pattern.search(words):
            negated = _NOT.search(" ".join(words[: found.start()].split()[-2:]))
            return opposite if negated else sense
    return "running" if _RUNNING.search(words) else None


def bad_by_words(labels: Sequence[str]) -> str | None:
    """Of two labels, the one that their words alone show to be bad."""
    senses = [_sense(value) for value in labels]
    if senses.count("bad") == 1:
        return labels[senses.index("bad")]
    return labels[1 - senses.index("good")] if senses.count("good") == 1 else None


def guess_bad(column: pd.Series) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The bad values and those to exclude: by their words, then the column's name, then rarity.

    With more than two values and no clear reading, there is no guess.
    """
    labels = list(target_labels(column).index)
    senses = {value: _sense(value) for value in labels}
    bad = tuple(value for value in labels if senses[value] == "bad")
    good = tuple(value for value in labels if senses[value] == "good")
    running = tuple(value for value in labels if senses[value] == "running")
    if len(labels) != 2:
        if not bad or not (good or running) or None in senses.values():
            return (), ()
        # Where no loan has ended well, the running ones are the good cases.
        return bad, running if good else ()
    if len(bad) == 1:
        return bad, ()
    if len(good) == 1:
        return tuple(set(labels) - set(good)), ()
    yes = [value for value in labels if value.lower() in _YES]
    no = [value for value in labels if value.lower() in _NO]
    name = words_of(column.name)
    two_sided = _BAD.search(name) and _GOOD.search(name)
    if yes and no and not two_sided and _sense(name) in ("bad", "good"):
        return tuple(yes if _sense(name) == "bad" else no), ()
    return (labels[-1],), ()
