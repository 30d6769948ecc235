"""The genetic search behind robustness scores, for many borrowers in one batch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from xper_core import progress
from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.fragility.space import Space

POOL = 1024


@dataclass(frozen=True)
class GeneticOptions:
    """`crossover` and `mutation` are the chances that a child undergoes each."""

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
            halves = (dimension.known, dimension.distinct)
            pool[:] = np.sort([v[np.rint(steps * (len(v) - 1)).astype(int)] for v in halves], None)
    return drawn


def nearest_flips(
    predict: Callable[[Array], Array],
    space: Space,
    pool: Array,
    origins: Array,
    windows: Array,
    threshold: float,
    evolution: GeneticOptions,
    random: np.random.Generator,
) -> Array:
    """The least distance found from each origin to a row with the other decision, or NaN.

    `windows[i, j]` is the stretch of feature j's pool that origin i may draw from. An empty one locks it.
    """
    refused = predict(origins)[:, None] > threshold
    nearest = np.full(len(origins), np.inf)
    people = _founders(origins, windows, pool, evolution.population, random)
    for generation in range(evolution.generations):
        progress.report(generation / evolution.generations)
        pds = predict(people.reshape(len(people), -1).T)
        flips = (pds.reshape(len(origins), -1) > threshold) != refused
        away, unchanged = distances(origins, people, space.is_level, *space.scaling)
        nearest = np.minimum(nearest, np.where(flips, away, np.inf).min(axis=1))
        if generation + 1 < evolution.generations:
            fitness = flips + (1 - away) - unchanged
            _breed(
                people,
                fitness,
                origins,
                windows,
                pool,
                evolution.crossover,
                evolution.mutation,
                random,
            )
    return np.where(np.isinf(nearest), np.nan, nearest)


@njit(cache=True, nogil=True)
def distances(
    origins: Array, people: Array, is_level: Array, low: Array, width: Array, medians: Array
) -> tuple[Array, Array]:
    """Bueff's distance from each origin to its `people[feature, origin, :]`, and whether they equal it.

    On scaled numbers it is Var(x - c) / (2 (Var x + Var c)), with a gap at the median. Each level that
    differs, and each gap that was filled, adds one feature's share.
    """
    features, count, size = people.shape
    numbers = max(1, features - is_level.sum())
    away, unchanged = np.empty((count, size)), np.ones((count, size), dtype=np.bool_)
    for i in range(count):
        total, squares = np.zeros(size), np.zeros(size)
        moves, mismatches, own_sum, own_square = np.zeros(size), np.zeros(size), 0.0, 0.0
        for j in range(features):
            gap = np.isnan(origins[i, j])
            x = ((medians[j] if gap else origins[i, j]) - low[j]) * (1 / width[j])
            if not is_level[j]:
                own_sum, own_square = own_sum + x, own_square + x * x
            own, values, start, scale = origins[i, j], people[j, i], low[j], 1 / width[j]
            if gap or is_level[j]:
                for k in range(size):
                    mismatches[k] += values[k] != own and not np.isnan(values[k])
            if not is_level[j]:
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
    return int(random.random() * count)


@njit(cache=True, nogil=True)
def _founders(
    origins: Array, windows: Array, pool: Array, size: int, random: np.random.Generator
) -> Array:
    """From one changed feature up to all of them, so that some founders flip and some stay close."""
    people = np.empty((origins.shape[1], len(origins), size))
    for i in range(len(origins)):
        free = np.flatnonzero(windows[i, :, 1] > windows[i, :, 0])
        for k in range(size):
            people[:, i, k] = origins[i]
            for _ in range(round((2 * len(free)) ** (k / (size - 1))) if len(free) else 0):
                j = free[_below(len(free), random)]
                start, end = windows[i, j]
                people[j, i, k] = pool[j, start + _below(end - start, random)]
    return people


@njit(cache=True, nogil=True)
def _breed(
    people: Array,
    fitness: Array,
    origins: Array,
    windows: Array,
    pool: Array,
    crossover: float,
    mutation: float,
    random: np.random.Generator,
) -> None:
    """Tournaments, two-point crossover and mutation, in place. The fittest lives on unchanged."""
    features, count, size = people.shape
    old = np.empty(size)
    parents, cuts = np.zeros((2, size), np.int64), np.zeros((2, size), np.int64)
    for i in range(count):
        free = np.flatnonzero(windows[i, :, 1] > windows[i, :, 0])
        parents[:, 0] = fitness[i].argmax()
        for k in range(1, size):
            for side in range(2):
                a, b = _below(size, random), _below(size, random)
                parents[side, k] = a if fitness[i, a] >= fitness[i, b] else b
            a, b = _below(features + 1, random), _below(features + 1, random)
            cuts[0, k], cuts[1, k] = min(a, b), max(a, b) if random.random() < crossover else 0
        for j in free:
            genes = people[j, i]
            for k in range(size):
                old[k] = genes[k]
            for k in range(size):
                genes[k] = old[parents[int((cuts[0, k] <= j) & (j < cuts[1, k])), k]]
        for k in range(1, size if len(free) else 0):
            if random.random() < mutation:
                # The borrower's own values are observed too, and returning to them is what closes in.
                first = _below(len(free), random)
                for n in range(first, first + len(free) // 4):
                    j = free[n - len(free)]
                    people[j, i, k] = origins[i, j]
                j = free[_below(len(free), random)]
                start, end = windows[i, j]
                people[j, i, k] = pool[j, start + _below(end - start, random)]
