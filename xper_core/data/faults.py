"""Detect later rows that were prepared differently from earlier ones.

Each needs a size that matters and evidence beyond chance. Weights have shape (rows,). `groups` has
the earlier and the later rows' borrower numbers, and a borrower counts once.
"""

from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.special_codes import new_codes
from xper_core.data.thresholds import STANDARD
from xper_core.data.vocabulary import words_of
from xper_core.evidence import effective_size
from xper_core.text import label, shown

# Several of these checks run on every period, so each gets a fifth of the usual 5%.
_FALSE_ALARMS = 0.01
_RARE_ZEROS, _ODD_FACTOR = 0.02, 5
_MOST_CODES, _MOST_EXAMPLES = 10, 3
Groups = tuple[Array | None, Array | None]


@dataclass(frozen=True)
class Jump:
    """The share of a column's rows that are missing, or have new or odd values, such as `levels`.

    For new levels, `before` is the share that rare levels alone would lead one to expect.
    """

    column: str
    before: float
    after: float
    levels: tuple[str, ...] = ()


def missing_jumps(
    old: pd.DataFrame,
    new: pd.DataFrame,
    old_weights: Array,
    new_weights: Array,
    groups: Groups = (None, None),
    least: float = STANDARD.missing_values.watch,
) -> tuple[Jump, ...]:
    """The columns whose share of missing values moved by `least` or more.

    A fall counts too: it is what filling them with zeros looks like.
    """
    sizes, jumps = _sizes(old_weights, new_weights, groups), []
    for name in new:
        before = float(np.average(old[name].isna(), weights=old_weights))
        after = float(np.average(new[name].isna(), weights=new_weights))
        if abs(after - before) >= least and (
            _p_value((before, after), sizes) < _FALSE_ALARMS / new.shape[1]
        ):
            jumps.append(Jump(name, before, after))
    return tuple(jumps)


def new_levels(
    old: pd.DataFrame,
    new: pd.DataFrame,
    new_weights: Array,
    groups: Groups = (None, None),
    least: float = STANDARD.new_levels.watch,
) -> tuple[Jump, ...]:
    """The columns in which levels that `old` lacks hold a share of the rows `least` over the expected one.

    Any sample brings some rare levels. Good and Turing's estimate of their share is that of the earlier
    rows whose level only one borrower has.
    """
    names = [name for name in new if is_categorical(old[name])]
    sizes, jumps = _sizes(np.ones(len(old)), new_weights, groups), []
    borrowers = pd.Series(np.arange(len(old)) if groups[0] is None else groups[0])
    for name in names:
        by_level, cells = borrowers.groupby(_texts(old[name])), _texts(new[name])
        counts = by_level.size()
        is_new = cells.notna() & ~cells.isin(counts.index)
        before = float(counts[by_level.nunique() == 1].sum() / len(old))
        after = float(np.average(is_new, weights=new_weights))
        if after - before >= least and (
            _p_value((before, after), sizes) < _FALSE_ALARMS / len(names)
        ):
            jumps.append(Jump(name, before, after, tuple(cells[is_new].value_counts().index)))
    return tuple(jumps)


def odd_values(
    old: pd.DataFrame,
    new: pd.DataFrame,
    new_weights: Array,
    groups: Groups = (None, None),
    least: float = STANDARD.odd_values.watch,
) -> tuple[Jump, ...]:
    """The number columns in which a share of `least` or more has values that `old` hardly knows.

    Such are a code for missing, zeros in the place of blanks, and part of a file in another unit. Drift
    seldom gives them: they lie beyond the earlier range by its whole width, or under a third of a
    positive minimum, or look like a code, or are zeros in a column of many values where zero was rare.
    """
    names = [name for name in new if {old[name].dtype.kind, new[name].dtype.kind} <= set("iuf")]
    sizes, jumps = _sizes(np.ones(len(old)), new_weights, groups), []
    for name in names:
        earlier, later = as_numbers(old[name]), as_numbers(new[name])
        known = earlier[np.isfinite(earlier)]
        if not len(known):
            continue
        low, high, zeros = known.min(), known.max(), float(np.mean(earlier == 0))
        is_odd, before = (later > 2 * high - low) | (later < 2 * low - high), 0.0
        is_odd |= np.isin(later, new_codes(later, low, high))
        if zeros <= _RARE_ZEROS and len(np.unique(known)) > _MOST_CODES:
            if low > 0:
                is_odd |= later < low / 3
            elif np.average(later == 0, weights=new_weights) >= _ODD_FACTOR * zeros:
                is_odd, before = is_odd | (later == 0), zeros
        after = float(np.average(is_odd, weights=new_weights))
        if after >= least and (_p_value((before, after), sizes) < _FALSE_ALARMS / len(names)):
            commonest = pd.Series(later[is_odd]).value_counts().index[:_MOST_EXAMPLES]
            jumps.append(Jump(name, before, after, tuple(map(shown, commonest))))
    return tuple(jumps)


def _sizes(old_weights: Array, new_weights: Array, groups: Groups) -> tuple[float, float]:
    return effective_size(old_weights, groups[0]), effective_size(new_weights, groups[1])


def _texts(column: pd.Series) -> pd.Series:
    codes, values = pd.factorize(column)
    return pd.Series(np.array([*map(label, values), None], dtype=object)[codes])


def _p_value(shares: tuple[float, float], sizes: tuple[float, float]) -> float:
    """Fisher's exact test, on the counts that so many rows of equal weight would give."""
    counts = [[share * n, (1 - share) * n] for share, n in zip(shares, sizes, strict=True)]
    # scipy.stats takes longer to import than most commands take to start.
    from scipy import stats

    return float(stats.fisher_exact(np.rint(counts).astype(int)).pvalue)


def row_keys(frame: pd.DataFrame, like: pd.DataFrame) -> Array:
    """A hash of each row, shape (rows,), with the columns taken as levels where `like` has levels.

    Numbers count to about seven digits, since a file may have been written with fewer than it had.
    """
    cells = {
        place: _texts(frame[name]).to_numpy()
        if is_categorical(like[name]) or is_categorical(frame[name])
        else as_numbers(frame[name]).astype(np.float32) + np.float32(0)
        for place, name in enumerate(like)
    }
    return pd.util.hash_pandas_object(pd.DataFrame(cells), index=False).to_numpy()


def repeated_rows(old: Array, new: Array, old_ids: Array | None, new_ids: Array | None) -> int:
    """How many new rows are earlier rows again, or 0 if chance explains the equal ones.

    `old` and `new` are `row_keys`. Coarse features make strangers equal, as often as they make earlier
    rows equal one another. With the same id too, that takes the chance that one given pair is equal.
    """
    counts = np.unique(old, return_counts=True)[1]
    equal, twins = int(np.isin(new, old).sum()), counts[counts > 1].sum() / len(old)
    # Equal earlier rows come in pairs at least, so they are half as much evidence.
    sizes = (len(old) / 2 if twins else len(old), len(new))
    if equal / len(new) > twins and _p_value((twins, equal / len(new)), sizes) < _FALSE_ALARMS / 2:
        return equal
    if old_ids is None or new_ids is None:
        return 0
    earlier = set(zip(old_ids, old, strict=True))
    same = sum(
        loan_id is not None and (loan_id, key) in earlier
        for loan_id, key in zip(new_ids, new, strict=True)
    )
    by_chance = (counts @ counts / len(old) ** 2) * len(old) / len(set(old_ids))
    is_evident = same and special.bdtrc(same - 1, len(new), min(by_chance, 1)) < _FALSE_ALARMS / 2
    return same if is_evident else 0


def likely_renamed(old: pd.Series, spare: pd.DataFrame) -> str | None:
    """The one of the `spare` columns that is most like `old`, by its name or its values, if any is."""

    def likeness(name: str) -> float:
        ours, theirs = words_of(old.name), words_of(name)
        by_name = SequenceMatcher(None, ours, theirs).ratio()
        if set(ours.split()) <= set(theirs.split()) or set(theirs.split()) <= set(ours.split()):
            by_name = max(by_name, 0.8)
        by_values = _alike(old.dropna(), spare[name].dropna())
        return by_name + by_values if by_name >= 0.7 or by_values >= 0.85 else 0.0

    likeness_of = {name: likeness(name) for name in spare}
    return max(likeness_of, key=likeness_of.__getitem__) if any(likeness_of.values()) else None


def _alike(old: pd.Series, new: pd.Series) -> float:
    """Similarity from 0 to 1: the share of known levels, or 1 minus the Kolmogorov-Smirnov distance."""
    if old.empty or new.empty or is_categorical(old) != is_categorical(new):
        return 0.0
    if is_categorical(old):
        return float(_texts(new).isin(_texts(old)).mean())
    sides = [np.sort(as_numbers(column)) for column in (old, new)]
    below = [np.searchsorted(side, np.concatenate(sides), "right") / len(side) for side in sides]
    return float(1 - np.abs(below[0] - below[1]).max())
