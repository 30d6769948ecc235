"""The genetic search behind robustness scores, for many borrowers in one batch.

The arrays that its functions share:

origins     (borrowers, features)               the borrowers as they are
candidates  (features, borrowers, population)   each borrower's changed copies
pool        (features, POOL)                    the values that a change draws from, rising
windows     (borrowers, features, 2)            the start and end of the stretch of the pool that a
                                                borrower may draw from. An empty one locks the feature

Features come first in `candidates`, so that each is one run of memory. The model then reads its
columns with no copy, and the loops over a population are vectorised.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.fragility._space import Space
from xper_core.runtime import progress

POOL = 1024


@dataclass(frozen=True)
class GeneticOptions:
    """The search's size, and the chances that a child undergoes `crossover` and `mutation`."""

    population: int = 40
    generations: int = 15
    crossover: float = 0.7
    mutation: float = 0.8

    def __post_init__(self) -> None:
        rates = 0 <= self.crossover <= 1 and 0 <= self.mutation <= 1
        if self.population < 2 or self.generations < 1 or not rates:
            raise InputError(
                "Give a population of two or more, at least one generation, and rates from 0 to 1."
            )


def pools(space: Space) -> Array:
    """For each feature, in rising order, the observed values that mutation draws from.

    Half follow the rows and half the distinct values, so that rare values come up too.
    """
    drawn = np.full((len(space.dimensions), POOL), np.nan)
    steps = np.linspace(0, 1, POOL // 2)
    for pool, dimension in zip(drawn, space.dimensions, strict=True):
        if len(dimension.known):
            halves = [
                values[np.rint(steps * (len(values) - 1)).astype(int)]
                for values in (dimension.known, dimension.distinct)
            ]
            pool[:] = np.sort(np.concatenate(halves))
    return drawn


def nearest_flips(
    predict: Callable[[Array], Array],
    own_pds: Array,
    space: Space,
    pool: Array,
    origins: Array,
    windows: Array,
    threshold: float,
    options: GeneticOptions,
    random: np.random.Generator,
) -> Array:
    """The least distance found from each origin to a row with the other decision, or NaN.

    `own_pds` and the result are (borrowers,). `predict` takes a whole generation's `candidates`, and
    gives their PDs in the order of the last two axes.
    """
    refused = own_pds[:, None] > threshold
    nearest = np.full(len(origins), np.inf)
    candidates = _founders(origins, windows, pool, options.population, random)
    for generation in range(options.generations):
        progress.report(generation / options.generations)
        flips = (predict(candidates).reshape(len(origins), -1) > threshold) != refused
        away, unchanged = distances(origins, candidates, space.is_level, *space.scaling)
        nearest = np.minimum(nearest, np.where(flips, away, np.inf).min(axis=1))
        if generation + 1 < options.generations:
            fitness = flips + (1 - away) - unchanged
            _breed(
                candidates,
                fitness,
                origins,
                windows,
                pool,
                options.crossover,
                options.mutation,
                random,
            )
    return np.where(np.isinf(nearest), np.nan, nearest)


@njit(cache=True, nogil=True)
def distances(
    origins: Array, candidates: Array, is_level: Array, low: Array, width: Array, medians: Array
) -> tuple[Array, Array]:
    """Bueff's distance from each origin to its candidates, and whether they equal it.

    On scaled numbers it is Var(x - c) / (2 (Var x + Var c)), with variances across features and a
    missing value at the median. Each level that differs, and each missing value that was filled, adds
    one feature's share. The variances come from running sums, so `candidates` is read only once.

    `is_level`, `low`, `width` and `medians` are (features,). Both results are (borrowers, population).
    """
    features, count, size = candidates.shape
    numbers = max(1, features - is_level.sum())
    away = np.empty((count, size))
    unchanged = np.ones((count, size), dtype=np.bool_)
    for i in range(count):
        # Sums over the features: of c, c² and (x - c)² for each candidate, and of x and x².
        total = np.zeros(size)
        squares = np.zeros(size)
        moves = np.zeros(size)
        mismatches = np.zeros(size)
        own_sum = 0.0
        own_square = 0.0
        for j in range(features):
            original = origins[i, j]
            values = candidates[j, i]
            start = low[j]
            scale = 1 / width[j]
            missing = np.isnan(original)
            x = ((medians[j] if missing else original) - start) * scale
            if missing or is_level[j]:
                for k in range(size):
                    mismatches[k] += values[k] != original and not np.isnan(values[k])
            if not is_level[j]:
                own_sum += x
                own_square += x * x
                for k in range(size):
                    c = x if np.isnan(values[k]) else (values[k] - start) * scale
                    total[k] += c
                    squares[k] += c * c
                    moves[k] += (x - c) * (x - c)
        for k in range(size):
            spread = own_square + squares[k] - (own_sum**2 + total[k] ** 2) / numbers
            moved = max(moves[k] - (own_sum - total[k]) ** 2 / numbers, 0.0)
            # A single number has no variance, so its squared change stands in.
            part = moved / (2 * spread) if spread > 1e-12 else moves[k] / numbers
            away[i, k] = (numbers * part + mismatches[k]) / features
            unchanged[i, k] = moves[k] + mismatches[k] == 0
    return away, unchanged


@njit(cache=True, nogil=True, inline="always")
def _below(count: int, random: np.random.Generator) -> int:
    """A random integer from 0 to below `count`, at less cost than `random.integers` has in Numba."""
    return int(random.random() * count)


@njit(cache=True, nogil=True)
def _founders(
    origins: Array, windows: Array, pool: Array, size: int, random: np.random.Generator
) -> Array:
    """Draw the first generation, with from one to all features changed: some flip, and some stay close."""
    candidates = np.empty((origins.shape[1], len(origins), size))
    for i in range(len(origins)):
        free = np.flatnonzero(windows[i, :, 1] > windows[i, :, 0])
        for k in range(size):
            candidates[:, i, k] = origins[i]
            # Features are drawn with replacement, so it takes twice their number to reach most.
            draws = round((2 * len(free)) ** (k / (size - 1))) if len(free) else 0
            for _ in range(draws):
                j = free[_below(len(free), random)]
                start, end = windows[i, j]
                candidates[j, i, k] = pool[j, start + _below(end - start, random)]
    return candidates


@njit(cache=True, nogil=True)
def _breed(
    candidates: Array,
    fitness: Array,
    origins: Array,
    windows: Array,
    pool: Array,
    crossover: float,
    mutation: float,
    random: np.random.Generator,
) -> None:
    """Tournaments, two-point crossover and mutation, in place. The fittest lives on unchanged.

    `fitness` is (borrowers, population). `parents` and `cuts` are (2, population): child k takes the
    features from `cuts[0, k]` to before `cuts[1, k]` from its second parent, and the rest from its
    first. They are drawn beforehand, so that the features can then be copied one at a time.
    """
    features, count, size = candidates.shape
    old = np.empty(size)
    parents = np.zeros((2, size), np.int64)
    cuts = np.zeros((2, size), np.int64)
    for i in range(count):
        free = np.flatnonzero(windows[i, :, 1] > windows[i, :, 0])
        parents[:, 0] = fitness[i].argmax()
        for k in range(1, size):
            for side in range(2):
                a, b = _below(size, random), _below(size, random)
                parents[side, k] = a if fitness[i, a] >= fitness[i, b] else b
            a, b = _below(features + 1, random), _below(features + 1, random)
            cuts[0, k] = min(a, b)
            cuts[1, k] = max(a, b) if random.random() < crossover else 0
        for j in free:
            genes = candidates[j, i]
            for k in range(size):
                old[k] = genes[k]
            for k in range(size):
                side = int((cuts[0, k] <= j) & (j < cuts[1, k]))
                genes[k] = old[parents[side, k]]
        if not len(free):
            continue
        for k in range(1, size):
            if random.random() < mutation:
                # The borrower's own values are observed too, and returning to them is what closes in.
                first = _below(len(free), random)
                for n in range(first, first + len(free) // 4):
                    j = free[n - len(free)]  # Wraps round, by a negative index.
                    candidates[j, i, k] = origins[i, j]
                j = free[_below(len(free), random)]
                start, end = windows[i, j]
                candidates[j, i, k] = pool[j, start + _below(end - start, random)]
