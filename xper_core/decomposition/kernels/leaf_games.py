"""SHAP values of a sum of trees, leaf by leaf and without hybrids.

A leaf is a game of its own among the few players on its path, each in a *slot*. All that matters of
a row is its *pattern*: a bit for each slot, set if the row fails a test of that player. A coalition
is worth nothing if the row fails one of its members. Otherwise it is worth the leaf's value times
the share of the background that fails nobody outside it.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import bit_count, lowest_bit
from xper_core.models.cores import goes_left

SLOTS_A_WORD = 64
_ONE = np.uint64(1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@njit(cache=True, nogil=True)
def leaf_shap(
    left: Array,
    right: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    level_set: Array,
    levels: Array,
    value: Array,
    cover: Array,
    owners: Array,
    roots: Array,
    deepest: int,
    columns: Array,
    shares: Array,
    order_weights: Array,
    rule: Array,
    tabled: int,
    values: Array,
) -> float:
    """Add the trees' values to `values` (players, rows), and return their base.

    `left` to `cover` are as in `TreeCore`, and `owners` (columns,) gives each column's player. `columns`
    is (columns, rows + background rows), and `shares` (background rows,) adds up to 1. With no
    background, a leaf's players are passed independently, as often as in training: that is TreeSHAP.

    `order_weights[a, b]` is a! b! / (a + b + 1)!. `rule[n]` (2, points) holds the places and weights of
    Gauss's rule with n + 1 points. Leaves with at most `tabled` players get a table of all patterns.
    """
    rows, everyone = values.shape[1], columns.shape[1]
    words = min(deepest, len(values)) // SLOTS_A_WORD + 1
    # These describe the path from the root to the current node, by depth.
    patterns = np.zeros((deepest + 1, words, everyone), dtype=np.uint64)
    path = np.zeros(deepest + 1, dtype=np.int64)
    slot_at = np.zeros(deepest + 1, dtype=np.int64)
    slots_at = np.zeros(deepest + 1, dtype=np.int64)
    players = np.zeros(deepest + 1, dtype=np.int64)
    passing = np.zeros(deepest + 1)
    tables = np.zeros((3, 1 << tabled))
    base = 0.0
    for root in roots:
        path[0] = root
        depth = 0
        while True:
            node = path[depth]
            if left[node] >= 0:
                child = left[node]
            else:
                slots, leaf = slots_at[depth], patterns[depth]
                for slot in range(slots):
                    passing[slot] = 1.0
                for d in range(depth):
                    passing[slot_at[d]] *= cover[path[d + 1]] / max(cover[path[d]], 1e-12)
                if slots <= tabled:
                    reached = _count(leaf[0, rows:], shares, passing, slots, tables[0])
                    _look_up(leaf[0], players, slots, value[node], order_weights, tables, values)
                elif len(shares):
                    reached = _pair(
                        leaf[0], shares, players, slots, value[node], order_weights, values
                    )
                else:
                    reached = _integrate(leaf, passing, players, slots, value[node], rule, values)
                base += reached * value[node]
                while depth and path[depth] == right[path[depth - 1]]:
                    depth -= 1
                if not depth:
                    break
                depth -= 1
                node = path[depth]
                child = right[node]
            slot, player = 0, owners[column[node]]
            while slot < slots_at[depth] and players[slot] != player:
                slot += 1
            players[slot], slot_at[depth] = player, slot
            slots_at[depth + 1] = max(slots_at[depth], slot + 1)
            path[depth + 1] = child
            x, limit, is_left = columns[column[node]], threshold[node], child == left[node]
            missing, codes = missing_left[node], level_set[node]
            for word in range(words):
                before, after = patterns[depth, word], patterns[depth + 1, word]
                bit = np.uint64(slot // SLOTS_A_WORD == word) << np.uint64(slot % SLOTS_A_WORD)
                if codes < 0:
                    # Without a branch, so that the compiler takes many rows at a time.
                    for i in range(everyone):
                        turn = (x[i] <= limit) | (missing & (x[i] != x[i]))
                        after[i] = before[i] | bit * np.uint64(turn != is_left)
                else:
                    for i in range(everyone):
                        turn = goes_left(x[i], limit, missing, codes, levels)
                        after[i] = before[i] | bit * np.uint64(turn != is_left)
            depth += 1
    return base


@njit(cache=True, nogil=True)
def _sum_subsets(table: Array, slots: int) -> None:
    for slot in range(slots):
        bit = 1 << slot
        for pair in range(1 << (slots - 1)):
            without = np.uint64((pair & -bit) + pair)
            table[without + np.uint64(bit)] += table[without]


@njit(cache=True, nogil=True)
def _count(background: Array, shares: Array, passing: Array, slots: int, worths: Array) -> float:
    """Fill `worths` with each coalition's share of the background. Return the share in the leaf."""
    if len(shares):
        for pattern in range(1 << slots):
            worths[pattern] = 0.0
        for u in range(len(shares)):
            worths[background[u]] += shares[u]
        _sum_subsets(worths, slots)
    else:
        worths[0] = 1.0
        for slot in range(slots):
            for coalition in range(1 << slot):
                worths[coalition + (1 << slot)] = worths[coalition]
                worths[coalition] *= passing[slot]
    return worths[0]


@njit(cache=True, nogil=True)
def _look_up(
    patterns: Array,
    players: Array,
    slots: int,
    value: float,
    order_weights: Array,
    tables: Array,
    values: Array,
) -> None:
    """Turn the worths in `tables[0]` into Shapley values by pattern, and give each row its own.

    A coalition counts for each of its members, and against everybody else. Summed over the subsets
    of the players that a row passes, two such tables give every player's value by differences.
    """
    table, inside, outside = tables[0], tables[1], tables[2]
    full = (1 << slots) - 1
    for coalition in range(full + 1):
        size, worth = bit_count(np.uint64(coalition)), value * table[coalition]
        inside[coalition] = worth * order_weights[size - 1, slots - size] if size else 0.0
        outside[coalition] = worth * order_weights[size, slots - size - 1] if size < slots else 0.0
    _sum_subsets(inside, slots)
    _sum_subsets(outside, slots)
    for slot in range(slots):
        for passed in range(full + 1):
            others = passed & ~(1 << slot)
            table[full - passed] = inside[passed] - inside[others] - outside[others]
        player_values = values[players[slot]]
        for i in range(len(player_values)):
            player_values[i] += table[patterns[i]]


@njit(cache=True, nogil=True)
def _integrate(
    patterns: Array,
    passing: Array,
    players: Array,
    slots: int,
    value: float,
    rule: Array,
    values: Array,
) -> float:
    """TreeSHAP for a long path. Returns the share of the training rows in the leaf.

    The game is a product over the players, so its Shapley values are integrals of a polynomial,
    which Gauss's rule gives exactly.
    """
    product = np.empty(values.shape[1])
    for point in range(slots // 2 + 1):
        t, weight = rule[slots // 2, 0, point], rule[slots // 2, 1, point]
        for i in range(len(product)):
            product[i] = value * weight
        for slot in range(slots):
            word, bit = patterns[slot // SLOTS_A_WORD], _ONE << np.uint64(slot % SLOTS_A_WORD)
            failed = passing[slot] * (1 - t)
            for i in range(len(product)):
                product[i] *= failed if word[i] & bit else failed + t
        for slot in range(slots):
            word, bit = patterns[slot // SLOTS_A_WORD], _ONE << np.uint64(slot % SLOTS_A_WORD)
            loss, gain = -1 / (1 - t), (1 - passing[slot]) / (passing[slot] * (1 - t) + t)
            player_values = values[players[slot]]
            for i in range(len(product)):
                player_values[i] += product[i] * (loss if word[i] & bit else gain)
    reached = 1.0
    for slot in range(slots):
        reached *= passing[slot]
    return reached


@njit(cache=True, nogil=True)
def _distinct(patterns: Array, which: Array, distinct: Array) -> int:
    """List the patterns once each in `distinct`, put each row's place there in `which`, and count them."""
    bits = 1
    while 1 << bits < 2 * len(patterns):
        bits += 1
    places = np.zeros(1 << bits, dtype=np.int64)
    count = 0
    for i in range(len(patterns)):
        bucket = np.int64((patterns[i] * _GOLDEN) >> np.uint64(64 - bits))
        while places[bucket] and distinct[places[bucket] - 1] != patterns[i]:
            bucket = (bucket + 1) & (len(places) - 1)
        if not places[bucket]:
            distinct[count] = patterns[i]
            count += 1
            places[bucket] = count
        which[i] = places[bucket] - 1
    return count


@njit(cache=True, nogil=True)
def _pair(
    patterns: Array,
    shares: Array,
    players: Array,
    slots: int,
    value: float,
    order_weights: Array,
    values: Array,
) -> float:
    """For a long path, set the patterns that occur against each other. Returns the share in the leaf.

    A hybrid reaches the leaf if it takes from the row what the background fails, and the reverse.
    """
    rows = values.shape[1]
    which = np.zeros(len(patterns), dtype=np.int64)
    distinct = np.zeros(len(patterns), dtype=np.uint64)
    own_count = _distinct(patterns[:rows], which[:rows], distinct[:rows])
    their_count = _distinct(patterns[rows:], which[rows:], distinct[rows:])
    weights = np.zeros(their_count)
    reached = 0.0
    for u in range(len(shares)):
        weights[which[rows + u]] += shares[u] * value
        reached += 0.0 if patterns[rows + u] else shares[u]
    table = np.zeros((own_count, slots))
    for p in range(own_count):
        row_fails, left_out = distinct[p], bit_count(distinct[p])
        loss = 0.0
        for q in range(their_count):
            background_fails = distinct[rows + q]
            if row_fails & background_fails:
                continue
            needed = bit_count(background_fails)
            if left_out:
                loss += weights[q] * order_weights[needed, left_out - 1]
            gain = weights[q] * order_weights[max(needed - 1, 0), left_out]
            while background_fails:
                table[p, lowest_bit(background_fails)] += gain
                background_fails &= background_fails - _ONE
        for slot in range(slots):
            if row_fails >> np.uint64(slot) & _ONE:
                table[p, slot] = -loss
    for slot in range(slots):
        for i in range(rows):
            values[players[slot], i] += table[which[i], slot]
    return reached
