"""The search for segments whose PDs miss: levels and ranges of one column, and pairs of them."""

from collections.abc import Container
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.evidence import bin_edges, case_count
from xper_core.validation.mispricing import Outcomes, Parts, compare_parts
from xper_core.validation.status import ALARMS, Status, status_of

SMALLEST_SHARE = 0.01
MOST_PAIRED = 12
# The borrowers of each outcome that a pass needs.
FEWEST_OF_EACH = 50
_MOST_NAMED = 3
_RANGES, _LEVELS_LISTED, _LEVELS_PAIRED = 10, 30, 5
# A pair is named in place of one column only if its z squared is larger by this much.
_COST_OF_A_PAIR = 6


@dataclass(frozen=True)
class Condition:
    """A column's values from `lowest` to `highest`, where None leaves that end open.

    A level has both ends equal. With both open, it is the `rest`: "missing", or "other" rare levels.
    """

    column: str
    lowest: object = None
    highest: object = None
    rest: str = ""


@dataclass(frozen=True, eq=False)
class Cells:
    """A column cut into levels or ranges: a condition for each, and each row's number in `cell`.

    The first `ordered` conditions are in rising order, so that neighbours can be joined.
    """

    conditions: list[Condition]
    cell: Array
    ordered: int


@dataclass(frozen=True, eq=False)
class WeakSegment:
    """The rows that meet all the `conditions`, and their line of `compare_parts` as `figures`.

    `members` flags those rows: (rows,).
    """

    conditions: tuple[Condition, ...]
    figures: pd.Series
    members: Array


@dataclass(frozen=True, eq=False)
class WeakSegments:
    """The segments that are `named`, the gravest first, out of so many `tried`."""

    status: Status
    named: tuple[WeakSegment, ...]
    tried: int


def cells_of(column: pd.Series, weights: Array) -> Cells:
    """Cut text into its levels, and numbers or dates into their few values or else their deciles."""
    name = str(column.name)
    if is_categorical(column):
        codes, levels = pd.factorize(column)
        shares = np.bincount(codes + 1, weights, len(levels) + 1)[1:] / weights.sum()
        count = max(_LEVELS_LISTED, int((shares >= SMALLEST_SHARE).sum()))
        kept = sorted(
            np.argsort(-shares, kind="stable")[:count], key=lambda code: str(levels[code])
        )
        conditions = [Condition(name, levels[code], levels[code]) for code in kept]
        place = np.full(len(levels) + 1, len(kept))
        place[kept] = np.arange(len(kept))
        cell, missing, ordered = place[codes], codes < 0, 0
        if len(kept) < len(levels):
            conditions.append(Condition(name, rest="other"))
    else:
        numbers = as_numbers(column)
        missing = np.isnan(numbers)
        edges = np.unique(numbers[~missing])
        if len(edges) > _RANGES + 2:
            edges = np.unique(bin_edges(numbers, weights, _RANGES))
        cell = np.searchsorted(edges, numbers)
        ends = pd.Series(numbers)[~missing].groupby(cell[~missing]).agg(["idxmin", "idxmax"])
        conditions = [
            Condition(name, column.iloc[low], column.iloc[high]) for low, high in ends.to_numpy()
        ]
        ordered = len(conditions)
    if missing.any():
        cell[missing] = len(conditions)
        conditions.append(Condition(name, rest="missing"))
    return Cells(conditions, cell, ordered)


def weak_segments(
    X: pd.DataFrame,
    outcomes: Outcomes,
    thresholds: Thresholds = STANDARD,
    unread: Container[str] = (),
) -> WeakSegments:
    """Find up to three segments whose PDs miss by more than the book's do.

    Each is found after the earlier ones' misses are removed, so that it is no echo of them. `unread`
    are the columns of X that the model does not read, such as attributes.
    """
    families = _families(X, outcomes, unread)
    rarer = case_count(outcomes.y, outcomes.groups)
    if not families or not rarer:
        return WeakSegments("untested", (), 0)
    places = [(parts, number) for parts, names in families for number in range(len(names))]
    segments = [conditions for _, names in families for conditions in names]
    is_pair = np.array([len(conditions) > 1 for conditions in segments])
    named, known, tried = list[WeakSegment](), list[Array](), 0
    while len(named) < _MOST_NAMED:
        table = compare_parts(outcomes, [parts for parts, _ in families], thresholds, known)
        tried = tried or int(table["p"].count())
        table["fit"] = table["z"] ** 2 - _COST_OF_A_PAIR * is_pair
        alarms = table[table["status"].isin(ALARMS)]
        if alarms.empty:
            break
        # Failures first, and then PDs that are too low, which do more harm than their opposite.
        best = alarms.sort_values(["status", "miss", "fit"], ascending=[True, False, False]).index[
            0
        ]
        parts, number = places[best]
        known.append(parts.members(number))
        named.append(WeakSegment(segments[best], table.loc[best].drop("fit"), known[-1]))
    named.sort(key=lambda segment: segment.figures["status"])
    status = status_of(
        alarm=bool(named),
        grave=any(segment.figures["status"] == "fail" for segment in named),
        could_tell=tried > 0 and rarer >= FEWEST_OF_EACH,
    )
    return WeakSegments(status, tuple(named), tried)


def _families(
    X: pd.DataFrame, outcomes: Outcomes, unread: Container[str]
) -> list[tuple[Parts, list[tuple[Condition, ...]]]]:
    """Every segment to try, by column or pair of columns, each with its conditions.

    The outcomes choose nothing here, so the same segments can be tried on drawn outcomes.
    """
    shares = outcomes.weights / outcomes.weights.sum()
    families = []

    def add(cell: Array, unions: dict[tuple[Condition, ...], Array], *columns: str) -> None:
        flags = np.array(list(unions.values()))
        share = flags @ np.bincount(cell, shares, flags.shape[1])
        kept = np.flatnonzero((share >= SMALLEST_SHARE) & (share <= 1 - SMALLEST_SHARE))
        if len(kept):
            is_modelled, names = any(name not in unread for name in columns), list(unions)
            families.append((Parts(cell, flags[kept], is_modelled), [names[n] for n in kept]))

    cut = {str(name): cells_of(column, shares) for name, column in X.items()}
    cut = {name: cells for name, cells in cut.items() if len(cells.conditions) > 1}
    for name, cells in cut.items():
        add(cells.cell, {(condition,): flags for condition, flags in _unions(cells).items()}, name)

    def moves_the_pd(name: str) -> float:
        cell, centred = cut[name].cell, outcomes.pds - shares @ outcomes.pds
        return float((np.bincount(cell, shares * centred) ** 2 / np.bincount(cell, shares)).sum())

    leading = sorted(cut, key=lambda name: (name not in unread, -moves_the_pd(name)))[:MOST_PAIRED]
    broad = {name: _broad(cut[name], shares) for name in leading}
    for first, second in combinations(leading, 2):
        (ours, our_cell), (theirs, their_cell) = broad[first], broad[second]
        # Cell 0 of either column holds the rows that meet none of its conditions.
        cell = np.where(our_cell * their_cell, (our_cell - 1) * len(theirs) + their_cell, 0)
        pairs = list(product(ours, theirs))
        if pairs:
            flags = np.eye(len(pairs) + 1, dtype=bool)[1:]
            add(cell, dict(zip(pairs, flags, strict=True)), first, second)
    return families


def _unions(cells: Cells) -> dict[Condition, Array]:
    """Each cell, and each run of cells from either end, as flags (cells,)."""
    number, count = np.arange(len(cells.conditions)), cells.ordered
    unions = {condition: number == n for n, condition in enumerate(cells.conditions)}
    for cut in range(1, count - 1):
        unions[_up_to(cells, cut)] = number <= cut
        unions[_from(cells, cut)] = (number >= cut) & (number < count)
    return unions


def _up_to(cells: Cells, number: int) -> Condition:
    condition = cells.conditions[number]
    return Condition(condition.column, highest=condition.highest) if number else condition


def _from(cells: Cells, number: int) -> Condition:
    condition = cells.conditions[number]
    is_last = number == cells.ordered - 1
    return condition if is_last else Condition(condition.column, lowest=condition.lowest)


def _broad(cells: Cells, shares: Array) -> tuple[list[Condition], Array]:
    """The conditions of a column that are paired: about a third from each end, or the commonest levels.

    Also each row's condition, counted from 1, or 0 if it meets none.
    """
    mass, count = np.bincount(cells.cell, shares), cells.ordered
    place, conditions = np.zeros(len(mass), int), []
    if count > 1:
        below = mass[: count - 1].cumsum() / mass[:count].sum()
        low, high = (int(np.abs(below - share).argmin()) for share in (0.3, 0.7))
        place[: low + 1], place[high + 1 : count] = 1, 2
        conditions = [_up_to(cells, low), _from(cells, high + 1)]
    unordered = np.arange(count if count > 1 else 0, len(mass))
    for number in unordered[np.argsort(-mass[unordered], kind="stable")[:_LEVELS_PAIRED]]:
        conditions.append(cells.conditions[number])
        place[number] = len(conditions)
    return conditions, place[cells.cell]
