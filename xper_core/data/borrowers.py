"""Find the column that tells which rows belong to one borrower, by its values."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_binary, is_categorical
from xper_core.data._ids import MANY_BORROWERS, is_named_as_id, may_be_numbered
from xper_core.data.roles import Roles, outcome
from xper_core.data.source import Source
from xper_core.data.suspects import suspects
from xper_core.errors import InputError

_MOST_ROWS_EACH = 120
_FEWEST_REPEATING, _FEWEST_SHARING_A_DEFAULT = 20, 5
_BEYOND_CHANCE = 6
# Correlations of the outcome between two rows of one level. A branch or a postcode stays under the
# first two. The last is enough where most other columns are constant within a level too.
_ALIKE, _ALIKE_IF_NAMED, _SOMEWHAT_ALIKE = 0.4, 0.3, 0.1
# At least a tenth of the rows must repeat a level.
_MOST_LEVELS_A_ROW = 0.9

# Each living table's answer, under roles that say only what the outcome is.
_answers: WeakKeyDictionary[Source, dict[Roles, str | None]] = WeakKeyDictionary()


def borrower_column(source: Source, roles: Roles) -> str | None:
    """The column whose many levels repeat, and whose rows share the outcome far beyond chance, if any.

    Among several, it is the one within which the most other columns are constant.
    """
    key = Roles(roles.target, roles.bad, (), continuous=roles.continuous, excluded=roles.excluded)
    answers = _answers.setdefault(source, {})
    if key not in answers:
        answers[key] = _search(source, key)
    return answers[key]


def _search(source: Source, roles: Roles) -> str | None:
    try:
        y = outcome(source.table, roles)
    except InputError:
        # The user is asked about the outcome later, and the roles are then guessed again.
        return None
    known = y.notna().to_numpy()
    table = source.table if known.all() else source.table[known]
    outcomes, suspect_of = y.to_numpy()[known], suspects(source, roles)
    merits = {}
    for name in table:
        column = table[name]
        if name == roles.target or (name in suspect_of and suspect_of[name].kind == "date"):
            continue
        if not (is_categorical(column) or may_be_numbered(column)):
            continue
        levels, values = pd.factorize(column, sort=not is_categorical(column))
        filled = levels >= 0
        fewest = max(MANY_BORROWERS, filled.sum() / _MOST_ROWS_EACH)
        if not fewest <= len(values) <= _MOST_LEVELS_A_ROW * filled.sum():
            continue
        alike, neighbours = _likeness(levels[filled], outcomes[filled])
        is_named = is_named_as_id(name)
        # A score, an amount or a day tells of the next value's outcome too. An id does not.
        has_trend = neighbours > alike * max(0.1, 3 / np.sqrt(len(values)))
        measures = has_trend and not (is_named or is_categorical(column))
        if alike < _SOMEWHAT_ALIKE or measures:
            continue
        constant, varying = _constant_within(table.drop(columns=[name, roles.target]), levels)
        if alike >= (_ALIKE_IF_NAMED if is_named else _ALIKE) or constant >= max(2, varying / 2):
            merits[name] = constant, is_named, alike
    return max(merits, key=merits.__getitem__, default=None)


def _likeness(levels: Array, y: Array) -> tuple[float, float]:
    """The outcome's correlation between two rows of one level, and between those of adjacent levels.

    Both arrays are (rows,). Both answers are 0 unless the first is far beyond chance.
    """
    sizes = np.bincount(levels)
    repeating = sizes > 1
    if repeating.sum() < _FEWEST_REPEATING or np.ptp(y) == 0:
        return 0.0, 0.0
    if is_binary(y):
        # With a rare outcome, one pair of defaults would look far beyond chance.
        rarer = np.bincount(levels, y == (y.mean() < 0.5))
        if (rarer > 1).sum() < _FEWEST_SHARING_A_DEFAULT:
            return 0.0, 0.0
    ranks = pd.Series(y).rank().to_numpy()
    standard = (ranks - ranks.mean()) / ranks.std()
    sums, squares = np.bincount(levels, standard), np.bincount(levels, standard**2)
    # Each row's mean product with the other rows of its level, summed. By chance its mean is 0.
    rows = sizes[repeating]
    products = ((sums**2 - squares)[repeating] / (rows - 1)).sum()
    if products < _BEYOND_CHANCE * np.sqrt((2 * rows / (rows - 1)).sum()):
        return 0.0, 0.0
    means = sums / sizes
    return float(products / squares[repeating].sum()), float(np.mean(means[1:] * means[:-1]))


def _constant_within(others: pd.DataFrame, levels: Array) -> tuple[int, int]:
    """How many of the columns that vary are all but constant within a level, and how many vary."""
    order = np.argsort(levels, kind="stable")
    is_pair = (np.diff(levels[order]) == 0) & (levels[order][1:] >= 0)
    first, second = order[:-1][is_pair], order[1:][is_pair]
    constant = varying = 0
    for _, column in others.items():
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        differ_by_chance = 1 - ((np.bincount(codes) / len(codes)) ** 2).sum()
        if differ_by_chance > 0.1:
            varying += 1
            constant += bool((codes[first] != codes[second]).mean() < 0.02 * differ_by_chance)
    return constant, varying
