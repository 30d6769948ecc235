"""Which coalitions to play, and the linear map from their worths to Shapley values."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from xper_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Design:
    """Coalitions in complementary pairs, the first being the full coalition and the empty one.

    Both arrays have shape (pairs, players). `members[p]` flags one coalition of pair p. Shapley values
    are the sum over pairs of `weights[p]` times (that coalition's worth minus its complement's).
    """

    members: Array
    weights: Array


def pair_count(players: int) -> int:
    return 2 ** (players - 1)


def design(players: int, pairs: int, random: np.random.Generator) -> Design:
    """All pairs if `pairs` allows, else the heaviest in full and a sample of the rest."""
    if pairs >= pair_count(players):
        return _complete(players)
    return _regression(*_chosen(players, max(pairs - 1, players), random))


def by_orderings(players: int, pairs: int, random: np.random.Generator) -> Design:
    """All pairs if `pairs` allows, else players join in random orders, each also reversed.

    Unlike least squares, this gives exactly nothing to a player who changes nothing.
    """
    if pairs >= pair_count(players):
        return _complete(players)
    count = max(1, (pairs - 1) // (players - 1))
    # (orderings, 1, players): each player's turn, from one. Pair k holds the first k to join.
    turns = np.array([random.permutation(players) + 1 for _ in range(count)])[:, None]
    joined = np.arange(1, players)[:, None]
    steps = (turns == joined).astype(float) - (turns == joined + 1)
    ends = np.isin(turns, (1, players)).sum(axis=0)
    members = np.vstack([np.ones(players, dtype=bool), (turns <= joined).reshape(-1, players)])
    return Design(members, np.vstack([ends, steps.reshape(-1, players)]) / (2 * count))


def _complete(players: int) -> Design:
    members = (np.arange(pair_count(players))[:, None] >> np.arange(players)) & 1 == 0
    sizes = members.sum(axis=1, keepdims=True)
    by_others = np.array([1 / (players * comb(players - 1, k)) for k in range(players)] + [0.0])
    return Design(members, np.where(members, by_others[sizes - 1], -by_others[sizes]))


def _chosen(players: int, pairs: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Coalitions of up to half the players, with their weights under the Shapley kernel."""
    sizes = np.arange(1, players // 2 + 1)
    mass = np.where(2 * sizes == players, 0.5, 1.0) / (sizes * (players - sizes))
    chosen: list[tuple[int, ...]] = []
    weights: list[float] = []
    while 2 * sizes[0] < players and len(sizes) > 1:
        count = comb(players, int(sizes[0]))
        if chosen and count > (pairs - len(chosen)) * mass[0] / mass.sum():
            break
        chosen += combinations(range(players), sizes[0])
        weights += [mass[0] / count] * count
        sizes = sizes[1:]
        mass = mass[1:]
    draws = pairs - len(chosen)
    points = (np.arange(draws) + random.random()) / max(draws, 1)
    for size in sizes[np.searchsorted(mass.cumsum() / mass.sum(), points)]:
        chosen.append(tuple(random.permutation(players)[:size]))
        weights.append(mass.sum() / draws)
    members = np.zeros((len(chosen), players), dtype=bool)
    for row, coalition in enumerate(chosen):
        members[row, list(coalition)] = True
    return members, np.array(weights)


def _regression(members: Array, kernel: Array) -> Design:
    """Kernel least squares on the pairs' differences, constrained to add up."""
    players = members.shape[1]
    signs = np.where(members, 1.0, -1.0)
    balance = signs.mean(axis=1)
    centred = signs - balance[:, None]
    # The added constant only pins the direction that the constraint already fixes.
    normal = (centred.T * kernel) @ centred + kernel.sum() / players
    weights = np.linalg.solve(normal, centred.T * kernel).T
    ends = 1 / players - balance @ weights
    return Design(np.vstack([np.ones(players, dtype=bool), members]), np.vstack([ends, weights]))
