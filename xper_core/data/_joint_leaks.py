"""Features that give the outcome away only together, such as the amount repaid and the amount lent.

A combination of features leaks if a cut-off on it sets most of one outcome apart from nearly all of
the other, and none of its features comes close to that alone. Two features can do so only if they move
together within an outcome. So each is tried with its closest few, and the cost grows with the number
of features and not with that of pairs. A few rows screen the combinations, and more judge the best.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_binary, is_categorical

# Rows of each outcome.
_FEWEST_ROWS, _SCREENED_ROWS, _JUDGED_ROWS = 20, 100, 2_500
_PARTNERS, _PARTNERS_IN_SUMS, _FINALISTS = 15, 6, 10


@dataclass(frozen=True)
class JointLeak:
    """A combination of features that gives the outcome away.

    `how` completes "by", and `columns` start with the one that says most of the outcome alone.
    The combination sets apart `share` of the bad rows if `of_bads`, or else of the good ones, along
    with `other_share` of the others. It was judged on `rows` rows. Of a continuous outcome, the
    values above the median count as bad.
    """

    columns: tuple[str, ...]
    how: str
    of_bads: bool
    share: float
    other_share: float
    rows: int


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A combination to judge: its `values` (rows,) were made of the `parts` (columns, rows)."""

    columns: tuple[str, ...]
    how: str
    values: Array
    parts: Array


def _equal(a: Array, b: Array) -> Array:
    """1 or 0, and NaN where either is missing. Amounts may differ by a rounded cent."""
    distance = np.abs(a - b)
    return np.where(np.isnan(distance), np.nan, distance <= np.where(np.abs(a) > 100, 0.011, 1e-9))


def _ratio(a: Array, b: Array) -> Array:
    # Rounded, or the last bit would part ratios that are equal.
    return np.round(a / np.where(b == 0, np.nan, b), 9)


_Relation = tuple[str, Callable[..., Array]]
_OF_NUMBERS: tuple[_Relation, ...] = (
    ("whether they are equal", _equal),
    ("their ratio", _ratio),
    ("their difference", lambda a, b: np.round(a - b, 9)),
)
_OF_THREE: _Relation = ("whether one is the sum of the others", lambda a, b, c: _equal(a, b + c))
_PATTERN = "which of them are missing or zero"
_OF_FLAGS: tuple[_Relation, ...] = ((_PATTERN, np.add), (_PATTERN, np.subtract), (_PATTERN, _equal))


def joint_leaks(X: pd.DataFrame, y: Array) -> list[JointLeak]:
    """The combinations of features that give the outcome `y` (rows,) away, the clearest first.

    A balance that is zero for most good loans and no bad one is found too, as a leak of one column.
    At most 2,500 random rows of each outcome are looked at.
    """
    binary = is_binary(y)
    is_bad = y == 1 if binary else y > np.median(y)
    random = np.random.default_rng(0)
    goods, bads = (
        random.permutation(np.flatnonzero(side))[:_JUDGED_ROWS] for side in (~is_bad, is_bad)
    )
    if min(len(goods), len(bads)) < _FEWEST_ROWS:
        return []
    rows = np.r_[goods, bads]
    bad = is_bad[rows]
    with np.errstate(over="ignore", invalid="ignore"):
        judged = [_judged(candidate, bad, binary) for candidate in _candidates(X.iloc[rows], bad)]
    leaks: list[JointLeak] = []
    for leak in sorted(filter(None, judged), key=lambda leak: leak.other_share - leak.share):
        if not any(_covers(earlier, leak) for earlier in leaks):
            leaks.append(leak)
    return leaks


def _covers(earlier: JointLeak, later: JointLeak) -> bool:
    return earlier.columns[0] in later.columns or set(later.columns) <= set(earlier.columns)


def _candidates(X: pd.DataFrame, bad: Array) -> Iterator[_Candidate]:
    numbers = {name: as_numbers(column) for name, column in X.items() if not is_categorical(column)}
    zero = [(name, values == 0) for name, values in numbers.items()]
    missing = [(name, column.isna().to_numpy()) for name, column in X.items()]
    flags = [
        (name, flag.astype(float)) for name, flag in missing + zero if 10 <= flag.sum() < len(X)
    ]
    for name, flag in zero:
        if flag[~bad].mean() >= 0.5 and flag[bad].mean() <= 0.03:
            yield _Candidate((name,), "being zero", flag.astype(float), np.zeros((1, len(X))))
    yield from _screened(list(numbers.items()), _OF_NUMBERS, bad, sums=True)
    yield from _screened(flags, _OF_FLAGS, bad, sums=False)
    # Each of several columns may be filled for one way of going bad.
    marks = [
        (name, side)
        for name, flag in flags
        for side in (flag, 1 - flag)
        if side[~bad].mean() <= 0.002 and side[bad].mean() >= 0.1
    ]
    if len(marks) > 2:
        names, parts = zip(*marks, strict=True)
        yield _Candidate(names, _PATTERN, np.max(parts, axis=0), np.array(parts))


def _screened(
    columns: list[tuple[str, Array]], relations: tuple[_Relation, ...], bad: Array, *, sums: bool
) -> Iterator[_Candidate]:
    """For each relation, the combinations that gain most over their parts on a few rows."""
    if len(columns) < 2:
        return
    rows = np.r_[np.flatnonzero(~bad)[:_SCREENED_ROWS], np.flatnonzero(bad)[:_SCREENED_ROWS]]
    few, few_bad = np.array([values[rows] for _, values in columns]), bad[rows]
    partners = _partners(few, few_bad)
    pairs = {(min(a, b), max(a, b)) for a, row in enumerate(partners) for b in row}
    searches = [(relation, np.array(sorted(pairs))) for relation in relations]
    if sums and len(columns) > 2:
        closest = enumerate(partners[:, :_PARTNERS_IN_SUMS])
        triples = [(a, *two) for a, row in closest for two in combinations(row, 2)]
        searches.append((_OF_THREE, np.array(triples)))
    alone = _set_apart(few, few_bad, 0.03)
    for (how, combine), members in searches:
        # Both have shape (combinations, 2), for the good rows and the bad.
        together = _set_apart(combine(*few[members.T]), few_bad, 0.03)
        gain = np.where(together >= 0.4, together - alone[members].max(axis=1), -1).max(axis=1)
        best = np.argsort(-gain, kind="stable")[:_FINALISTS]
        for chosen in members[best[gain[best] > 0]]:
            names, parts = zip(*(columns[at] for at in chosen), strict=True)
            yield _Candidate(names, how, combine(*parts), np.array(parts))


def _partners(values: Array, bad: Array) -> Array:
    """Shape (columns, partners): the others with the highest rank correlation within an outcome."""
    closeness = np.zeros((len(values), len(values)), dtype=np.float32)
    for side in (bad, ~bad):
        ranks = pd.DataFrame(values[:, side]).rank(axis=1).to_numpy()
        middle = (np.isfinite(ranks).sum(axis=1, keepdims=True) + 1) / 2
        ranks = np.nan_to_num(ranks - middle).astype(np.float32)
        ranks /= np.linalg.norm(ranks, axis=1, keepdims=True) + 1e-9
        np.maximum(closeness, np.abs(ranks @ ranks.T), out=closeness)
    np.fill_diagonal(closeness, -1)
    return np.argsort(-closeness, axis=1)[:, : min(_PARTNERS, len(values) - 1)]


def _beyond(side: Array, others: Array, allowed: float) -> tuple[Array, Array]:
    """The shares of `side` and of `others` above the lowest cut-off that few of the others pass.

    Both have shape (combinations, rows of that outcome). A missing value passes no cut-off.
    """
    known = np.count_nonzero(~np.isnan(others), axis=1)
    # Missing values are sorted to the end.
    place = np.maximum(known - 1 - (allowed * known).astype(int), 0)
    cutoff = np.take_along_axis(np.sort(others, axis=1), place[:, None], axis=1)
    # The extreme of a handful of values says nothing of where the others lie.
    cutoff[known < others.shape[1] / 2] = np.inf
    return (side > cutoff).mean(axis=1), (others > cutoff).mean(axis=1)


def _set_apart(values: Array, bad: Array, allowed: float) -> Array:
    """Shape (combinations, 2): the largest share of the good rows, and of the bad, at either end."""
    sides = values[:, ~bad], values[:, bad]
    shares = [
        np.maximum(_beyond(side, others, allowed)[0], _beyond(-side, -others, allowed)[0])
        for side, others in (sides, sides[::-1])
    ]
    return np.column_stack(shares)


def _judged(candidate: _Candidate, bad: Array, binary: bool) -> JointLeak | None:
    """The candidate as a leak, or None if it is none.

    A leak sets apart 90% of an outcome with 3% of the other, or half with next to none.
    """
    separations = []
    for of_bads, side in ((True, bad), (False, ~bad)):
        # "Next to none" of a few rows is no evidence, and half a continuous outcome is no class.
        half_will_do = binary and (~side).sum() >= 100
        for allowed, needed in ((0.005, 0.5 if half_will_do else 0.9), (0.03, 0.9)):
            ends = np.array([candidate.values, -candidate.values])
            shares, other_shares = _beyond(ends[:, side], ends[:, ~side], allowed)
            share, other_share = float(shares.max()), float(other_shares[shares.argmax()])
            if share >= needed:
                alone = _set_apart(candidate.parts, bad, allowed)[:, int(of_bads)].max()
                if share - alone >= max(0.02, min(0.25, (1 - alone) / 2)):
                    separations.append((share, other_share, of_bads))
    if not separations:
        return None
    share, other_share, of_bads = max(
        separations, key=lambda separation: separation[0] - 5 * separation[1]
    )
    order = np.argsort([-_strength(part, bad) for part in candidate.parts], kind="stable")
    columns = tuple(dict.fromkeys(candidate.columns[at] for at in order))
    return JointLeak(columns, candidate.how, of_bads, share, other_share, len(bad))


def _strength(values: Array, bad: Array) -> float:
    """How far apart the two outcomes' mean ranks are."""
    ranks = pd.Series(values).rank(na_option="top").to_numpy()
    return float(abs(ranks[bad].mean() - ranks[~bad].mean()))
