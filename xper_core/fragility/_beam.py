"""The beam search that finds one borrower's counterfactuals."""

from collections.abc import Callable
from time import monotonic

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.fragility._space import Dimension, Space
from xper_core.runtime import progress

# The lowest and highest value allowed. A locked feature's are the wrong way round.
Bounds = tuple[float, float]
LOCKED: Bounds = (np.inf, -np.inf)
_TRIED_VALUES = 14
_TRIED_LEVELS = 50
_ROWS_A_ROUND = 9000
_MOST_CHANGES = 25
_SHRINK_POINTS = 40
_SHRINK_STEPS = np.linspace(0, 1, _SHRINK_POINTS)


def _choices(dimension: Dimension, present: float, bounds: Bounds) -> Array:
    """The new values to try for one feature."""
    low, high = bounds
    if low > high or not len(dimension.known):
        return np.empty(0)
    if dimension.levels is not None:
        commonest = np.argsort(-np.bincount(dimension.known.astype(int)), kind="stable")
        return commonest[commonest != present][:_TRIED_LEVELS].astype(float)
    inside = dimension.distinct[(dimension.distinct >= low) & (dimension.distinct <= high)]
    if len(inside) > _TRIED_VALUES:
        inside = inside[np.linspace(0, len(inside) - 1, _TRIED_VALUES).round().astype(int)]
    extremes = np.clip(bounds, dimension.known[0], dimension.known[-1])
    values = np.unique(dimension.snap(np.r_[inside, extremes]))
    return values[(values >= low) & (values <= high) & (values != present)]


def changed_cells(rows: Array, origin: Array) -> Array:
    """Flag the cells of `rows` that differ from `origin`. A missing value may be filled, but never made."""
    return (rows != origin) & ~np.isnan(rows)


def distinct_options(rows: list[Array], origin: Array) -> list[Array]:
    """Drop each row that changes all the features that an earlier row changes. The order is kept."""
    kept: list[Array] = []
    for row in rows:
        moved = changed_cells(row, origin)
        if not any((moved >= changed_cells(other, origin)).all() for other in kept):
            kept.append(row)
    return kept


class Search:
    """One borrower's search. Each round adds one change to the rows that came closest to a flip.

    `origin` is the borrower, (features,). Candidate rows are (rows, features), and each round's go to
    the model in one call, since calls cost more than rows do.
    """

    def __init__(
        self,
        predict: Callable[[Array], Array],
        space: Space,
        origin: Array,
        bounds: list[Bounds],
        threshold: float,
        deadline: float,
        seed: int,
    ) -> None:
        self._predict = predict
        self._space = space
        self._origin = origin
        self._bounds = bounds
        self._threshold = threshold
        self._deadline = deadline
        self._random = np.random.default_rng(seed)
        self._refused = bool(predict(origin[None])[0] > threshold)
        self._spreads = np.array([dimension.spread for dimension in space.dimensions])

    @property
    def late(self) -> bool:
        return monotonic() >= self._deadline

    def _judge(self, rows: Array) -> tuple[Array, Array]:
        """Whether each row flips the decision, and how far it is from doing so."""
        progress.report(0.0)  # Lets the user cancel.
        pds = self._predict(rows)
        flips = (pds > self._threshold) != self._refused
        return flips, pds if self._refused else -pds

    def _cost(self, rows: Array) -> Array:
        """Changes in median absolute deviations. A new level or a filled missing value counts as one."""
        sizes = np.where(self._space.is_level, 1, np.abs(rows - self._origin) / self._spreads)
        return (np.nan_to_num(sizes, nan=1.0) * changed_cells(rows, self._origin)).sum(axis=-1)

    def best(self, count: int) -> list[Array]:
        """Up to `count` flipping rows: the fewest changes first, and then the smallest."""
        options = self._shrunk(np.array(self._flips(count)).reshape(-1, len(self._origin)))
        moved = changed_cells(options, self._origin)
        order = np.lexsort((self._cost(options), moved.sum(axis=1)))
        return distinct_options(list(options[order]), self._origin)[:count]

    def _flips(self, count: int) -> list[Array]:
        """The cheapest flipping row of several sets of features, none of which holds another."""
        choices = list(map(_choices, self._space.dimensions, self._origin, self._bounds))
        # All single changes: change c sets feature `features[c]` to `values[c]`.
        features = np.repeat(np.arange(len(choices)), [len(values) for values in choices])
        values = np.concatenate(choices)
        beam = self._origin[None]
        options: list[Array] = []
        last = _MOST_CHANGES
        for depth in range(1, _MOST_CHANGES + 1):
            parent, step = np.nonzero(~changed_cells(beam, self._origin)[:, features])
            rows = beam[parent]
            rows[np.arange(len(rows)), features[step]] = values[step]
            rows = rows[~self._covered(rows, options)]
            if not len(rows) or depth > last or self.late:
                break
            flips, distance = self._judge(rows)
            options += list(self._leaders(rows[flips], self._cost(rows[flips]), 3 * count, 1))
            if len(options) >= count:
                break
            if options:
                # Options much longer than the shortest are of no use.
                last = min(last, depth + 1)
            # Long lists of changes are a last resort, and get a narrow beam.
            width = max(2, _ROWS_A_ROUND // len(values) // (1 if depth < 3 else 5))
            hopeful = ~self._covered(rows, options)
            beam = self._leaders(rows[hopeful], distance[hopeful], width, 2)
        return options

    def _covered(self, rows: Array, options: list[Array]) -> Array:
        """Flags for the rows that change all the features of an option already found."""
        moved = changed_cells(rows, self._origin)
        covered = np.zeros(len(rows), dtype=bool)
        for other in options:
            covered |= moved[:, changed_cells(other, self._origin)].all(axis=1)
        return covered

    def _leaders(self, rows: Array, merit: Array, most: int, each: int) -> Array:
        """The rows of lowest `merit`, with at most `each` for one set of changed features."""
        order = np.lexsort((self._random.random(len(rows)), self._cost(rows), merit))
        # Sums of random integers give each set of features a number to group by.
        feature_keys = self._random.integers(2**40, size=rows.shape[1])
        sets = changed_cells(rows[order], self._origin) @ feature_keys
        rank_in_set = pd.Series(sets).groupby(sets).cumcount().to_numpy()
        return rows[order[rank_in_set < each][:most]]

    def _shrunk(self, options: Array) -> Array:
        """Move each change back towards the old value for as long as the decision stays flipped."""
        # The largest change goes first, since it has the most to give.
        orders = [self._largest_first(row) for row in options]
        for turn in range(max(map(len, orders), default=0)):
            self._shrink(
                options, {n: order[turn] for n, order in enumerate(orders) if turn < len(order)}
            )
        return options

    def _shrink(self, options: Array, active: dict[int, int]) -> None:
        """For each option n in `active`, shrink its change of feature `active[n]`, in place.

        The flip lies between `near[n]` and the present value. Each round tries a line of values
        between the two, and keeps the first that flips and the one before it.
        """
        near = {n: self._start(options[n], j) for n, j in active.items()}
        while active and not self.late:
            # (options, values tried, features)
            trials = np.repeat(options[list(active), None], _SHRINK_POINTS + 1, axis=1)
            for block, (n, j) in zip(trials, active.items(), strict=True):
                block[:, j] = self._line(j, near[n], options[n, j])
            flips, _ = self._judge(trials.reshape(-1, options.shape[1]))
            flips = flips.reshape(len(trials), -1)
            flips[:, -1] = True  # The present value is known to flip.
            firsts = flips.argmax(axis=1)
            for block, first, (n, j) in zip(trials, firsts, list(active.items()), strict=True):
                bracket = (block[first - 1, j], block[first, j])
                settled = first < 2 or bracket == (near[n], options[n, j])
                near[n], options[n, j] = bracket
                if settled or near[n] != np.clip(near[n], *self._bounds[j]):
                    del active[n]

    def _line(self, feature: int, near: float, far: float) -> Array:
        """The old value, then allowed values from `near` to `far`: (_SHRINK_POINTS + 1,)."""
        old = self._origin[feature]
        line = self._space.dimensions[feature].snap(near + _SHRINK_STEPS * (far - near))
        line = np.where(line == line.clip(*self._bounds[feature]), line, old)
        return np.concatenate([[old], line[:-1], [far]])

    def _largest_first(self, row: Array) -> list[int]:
        changed = np.flatnonzero(changed_cells(row, self._origin)).tolist()
        return sorted(changed, key=lambda feature: -self._size(row, feature))

    def _size(self, row: Array, feature: int) -> float:
        return float(self._cost(np.where(np.arange(len(row)) == feature, row, self._origin)))

    def _start(self, row: Array, feature: int) -> float:
        """The allowed value nearest the old one. A level has nothing in between."""
        if self._space.is_level[feature]:
            return float(row[feature])
        old = self._origin[feature]
        if np.isnan(old):
            old = self._space.dimensions[feature].median
        return float(np.clip(old, *self._bounds[feature]))
