"""Which coalitions to play, and the linear map from their worths to Shapley values."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from xper_core.arrays import Array

# Kriging solves one equation a pair, which beyond this would rival the game itself.
_MOST_KRIGED_PAIRS = 1024
# The sum of the players' prior variances. Anything from 1 to 3 does about as well.
_INTERACTION = 2.0
# Orderings are chosen from so many at random, and balanced among so many of the strongest players.
_CANDIDATE_ORDERINGS = 512
_MOST_BALANCED = 16


@dataclass(frozen=True, eq=False)
class Design:
    """Coalitions in complementary pairs, the first being the full coalition and the empty one.

    Both arrays have shape (pairs, players). `members[p]` flags one coalition of pair p. Shapley values
    are the sum over pairs of `weights[p]` times (that coalition's worth minus its complement's).
    """

    members: Array
    weights: Array


def pair_count(players: int) -> int:
    """How many pairs of a coalition and its complement there are."""
    return 2 ** (players - 1)


def design(
    players: int, pairs: int, random: np.random.Generator, strengths: Array | None = None
) -> Design:
    """Choose the pairs to play: all if `pairs` allows, else the heaviest in full and a sample of the rest.

    `strengths` (players,) is a rough size for each player's values. With it, the weights allow for
    interactions, above all among strong players. A poor guess costs precision, and adds no bias.
    """
    if max(pairs, players + 1) >= pair_count(players):
        return _complete(players)
    members, kernel = _chosen(players, max(pairs - 1, players), random)
    if strengths is None or pairs > _MOST_KRIGED_PAIRS:
        return _regression(members, kernel)
    return _kriging(members, kernel, strengths)


def by_orderings(
    strengths: Array, pairs: int, count: int, random: np.random.Generator
) -> list[Design]:
    """`count` designs to average: all pairs if `pairs` allows, else orders of joining and their reverses.

    Unlike least squares, this gives exactly nothing to a player who changes nothing. `strengths`
    (players,) is a rough size for each player's values.
    """
    players = len(strengths)
    if pairs >= pair_count(players):
        return [_complete(players)] * count
    each = max(1, (pairs - 1) // (players - 1))
    turns = _balanced_turns(strengths, count * each, random).reshape(count, each, 1, players)
    return [_of_turns(of_design) for of_design in turns]


def _balanced_turns(strengths: Array, count: int, random: np.random.Generator) -> Array:
    """Orderings, as each player's turn from one: (count, players).

    An ordering and its reverse share out what any two players do together exactly. What three do
    together goes to the outer two, and none to the one between. So orderings are swapped for other
    random ones until each of any three strong players is between the others about a third of the time.
    """
    candidates = random.permuted(
        np.tile(np.arange(len(strengths)) + 1, (_CANDIDATE_ORDERINGS, 1)), axis=1
    )
    strongest = np.argsort(-strengths, kind="stable")[:_MOST_BALANCED]
    trios = np.array(list(combinations(strongest, 3)), dtype=np.int64).reshape(-1, 3)
    turns = candidates[:, trios]  # (candidates, trios, 3)
    is_between = turns == np.sort(turns, axis=2)[:, :, 1:2]
    # Whole numbers have exact products, so the choice is the same on any machine.
    sizes = np.ceil(256 * (strengths / (strengths.max() or 1))[trios].prod(axis=1) ** 0.5)
    errors = ((3 * is_between - 1) * sizes[:, None]).reshape(len(candidates), -1)
    overlaps = errors @ errors.T
    chosen = np.arange(count) % len(candidates)
    for place in np.tile(np.arange(count), 4):
        with_others = overlaps[chosen].sum(axis=0) - overlaps[chosen[place]]
        added = 2 * with_others + overlaps.diagonal()
        # An ordering that is used twice would balance nothing among the weaker players.
        added[np.delete(chosen, place)] = np.inf
        chosen[place] = added.argmin()
    return candidates[chosen]


def _of_turns(turns: Array) -> Design:
    """The design of orderings given as turns, (orderings, 1, players). Pair k holds the first k to join."""
    count, _, players = turns.shape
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
    """Coalitions of up to half the players, none twice, with their weights under the Shapley kernel."""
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
    drawn: set[frozenset[int]] = set()
    for size in sizes[np.searchsorted(mass.cumsum() / mass.sum(), points)]:
        order = random.permutation(players)
        while frozenset(order[:size]) in drawn:
            order = random.permutation(players)
        drawn |= {frozenset(order[:size]), frozenset(order[size:])}
        chosen.append(tuple(order[:size]))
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


def _kriging(members: Array, kernel: Array, strengths: Array) -> Design:
    """The Shapley values of a Gaussian process through the pairs' differences, less their bias.

    With signs z of +1 for members and -1 for the rest, a pair's difference is a sum of products of an
    odd number of signs. Single signs have free coefficients, as in least squares. A longer product's
    has the prior variance prod(theta) over its players. So the covariance of two pairs is the odd part
    of prod(1 + theta z z').
    """
    players = members.shape[1]
    everyone = np.vstack([np.ones(players, dtype=bool), members])
    signs = np.where(everyone, 1.0, -1.0)
    pairs = len(signs)
    # A player who seemed idle in a small pilot may still matter to a few rows.
    floored = strengths + (0.1 * strengths.mean() or 1)
    angles = _INTERACTION * floored / floored.sum()
    theta = np.tanh(angles)
    covariance = np.sinh((signs * angles) @ signs.T) / np.cosh(angles).prod()
    covariance[1:, 1:] += 1e-6 * covariance[0, 0] * np.eye(pairs - 1)
    # Each covariance is a game too. Its Shapley values, (pairs, players), are an integral along the
    # diagonal of the cube (Owen 1972).
    shapley = np.zeros(signs.shape)
    for point, weight in zip(*np.polynomial.legendre.leggauss(16), strict=True):
        factors = 1 + point * theta * signs
        shapley += weight / 2 * theta * signs * factors.prod(axis=1, keepdims=True) / factors
    system = np.block([[covariance, signs], [signs.T, np.zeros((players, players))]])
    inverse = np.linalg.inv(system)[:pairs]
    weights = inverse @ np.vstack([shapley, np.eye(players)])

    # The fit alone leans on its prior in the same way in every run, where the approximation error
    # could not see it. So add the Shapley values of what it misses in the pairs that were not played.
    # The drawn pairs' leave-one-out residuals are a sample of that.
    sizes = members.sum(axis=1).tolist()
    played = Counter(sizes)
    unplayed = np.array(
        [1 - played[k] * (1 + (2 * k == players)) / comb(players, k) for k in sizes]
    )
    drawn = 1 + np.flatnonzero(unplayed > 0)
    residuals = inverse[:, drawn] / inverse[drawn, drawn]
    centred = signs[drawn] - signs[drawn].mean(axis=1, keepdims=True)
    weights += residuals @ (centred * (players / 2 * kernel * unplayed)[drawn - 1, None])
    # The values add up to the first pair's difference, also after the rounding of the inverse.
    weights += (np.eye(pairs, 1) - weights.sum(axis=1, keepdims=True)) / players
    return Design(everyone, weights)
