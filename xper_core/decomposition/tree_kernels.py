"""Score the hybrids of a tree ensemble.

Under a coalition, a step's tests fall in two parts: those on the borrower's own features and those
on the background's. Steps with the same own tests form a *group*, whose sum over 64 background rows
is one vector. A borrower's scores are the sum of the vectors of the groups they pass. Similar
borrowers pass nearly the same groups, so each starts from the most similar one already done, and
a *recipe* lists the vectors to add and to take away.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.lanes import (
    WIDTH,
    bit_count,
    flipped,
    load,
    lowest_bit,
    spread,
    store,
)

# Groups are handled in batches whose vectors stay in the processor's cache.
_BATCH_WORDS = 8
_BATCH = _BATCH_WORDS * WIDTH
_ALL = ~np.uint64(0)
_ONE = np.uint64(1)


@njit(cache=True, nogil=True)
def aligned(count: int) -> Array:
    """Room for `count` vectors, starting on a cache line."""
    room = np.empty((count + 1) * WIDTH, dtype=np.int32)
    skip = (-np.int64(room.ctypes.data) % 64) // 4
    return room[skip : skip + count * WIDTH]


@njit(cache=True, nogil=True)
def group_steps(parent: Array, test: Array, step: Array, own: Array, salt: Array) -> tuple:
    """The nodes with a step, sorted by group; each one's group; and one node of every group."""
    slots = 1
    while slots < 2 * len(step):
        slots *= 2
    keys = np.zeros(len(step), dtype=np.uint64)
    table = np.full(slots, -1, dtype=np.int32)
    group = np.full(len(step), -1, dtype=np.int32)
    leaders = np.empty(len(step), dtype=np.int32)
    starts = np.zeros(len(step) + 1, dtype=np.int32)
    groups = 0
    for node in range(len(step)):
        if node:
            # A sum of random 64-bit numbers names a set of tests, whatever their order.
            keys[node] = keys[parent[node]] + (salt[test[node]] & own[test[node]])
        if step[node] or not node:
            slot = np.int64(keys[node] >> _ONE) & (slots - 1)
            while table[slot] >= 0 and keys[leaders[table[slot]]] != keys[node]:
                slot = (slot + 1) & (slots - 1)
            if table[slot] < 0:
                table[slot], leaders[groups] = groups, node
                groups += 1
            group[node] = table[slot]
            starts[group[node] + 1] += 1
    for g in range(groups):
        starts[g + 1] += starts[g]
    nodes = np.empty(starts[groups], dtype=np.int32)
    placed = starts[:groups].copy()
    for node in range(len(step)):
        if group[node] >= 0:
            nodes[placed[group[node]]] = node
            placed[group[node]] += 1
    return nodes, starts[: groups + 1], leaders[:groups]


@njit(cache=True, nogil=True)
def _reach(parent: Array, test: Array, passed: Array, waived: Array, reached: Array) -> None:
    """Which of 64 rows reach each node, with the `waived` tests passed by all."""
    reached[0] = _ALL
    for node in range(1, len(parent)):
        t = np.uint32(test[node])
        reached[node] = reached[np.uint32(parent[node])] & (passed[t] | waived[t])


@njit(cache=True, nogil=True)
def write_recipes(
    parent: Array, test: Array, passed: Array, lent: Array, leaders: Array, size: int, window: int
) -> tuple:
    """For each block, batch and slot: the slot to start from, and the vectors that differ.

    An entry is a group's place in its batch, or the complement of that place to take it away.
    """
    blocks, words = passed.shape[:2]
    batches = -(-len(leaders) // _BATCH)
    source = np.empty((blocks, batches, size), dtype=np.int32)
    ends = np.empty((blocks, batches, size), dtype=np.int64)
    entries = np.empty(blocks * size * 64 + 2 * _BATCH, dtype=np.int16)
    reached = np.empty(len(parent), dtype=np.uint64)
    # Slot `size` passes nothing: a borrower with no close match starts from it.
    marks = np.empty((batches, _BATCH_WORDS, words * WIDTH + 1), dtype=np.uint64)
    count = 0
    for block in range(blocks):
        marks[:] = 0
        for word in range(words):
            _reach(parent, test, passed[block, word], lent, reached)
            for first in range(0, len(leaders), WIDTH):
                square = marks[first // _BATCH, first % _BATCH // WIDTH, word * WIDTH :]
                for g in range(first, min(first + WIDTH, len(leaders))):
                    square[np.uint64(g - first)] = reached[np.uint32(leaders[g])]
                _transpose(square)
        for batch in range(batches):
            mark = marks[batch]
            mark[:, size] = 0
            for slot in range(size):
                start = _nearest(mark, slot, size, window)
                source[block, batch, slot] = start
                if count + 2 * _BATCH > len(entries):
                    entries = np.concatenate((entries, entries))
                for w in range(_BATCH_WORDS):
                    bits = mark[w, slot] ^ mark[w, start]
                    place, count = count, count + bit_count(bits)
                    while place < count:
                        # Four at a time, overshooting, to spare the processor wrong guesses.
                        for k in range(4):
                            lane = lowest_bit(bits) % WIDTH
                            removed = np.int64(mark[w, start] >> np.uint64(lane)) & 1
                            entries[np.uint64(place + k)] = (w * WIDTH + lane) ^ -removed
                            bits &= bits - _ONE
                        place += 4
                ends[block, batch, slot] = count
    return source, ends, entries


@njit(cache=True, nogil=True)
def _transpose(square: Array) -> None:
    """Transpose 64 words as a square of bits, by swapping ever smaller quarters."""
    mask, step = _ALL >> np.uint64(32), 32
    for _ in range(6):
        for pair in range(32):
            low = np.uint64((pair & -step) + pair)
            high = low + np.uint64(step)
            swapped = ((square[low] >> np.uint64(step)) ^ square[high]) & mask
            square[low] ^= swapped << np.uint64(step)
            square[high] ^= swapped
        step //= 2
        mask ^= mask << np.uint64(step)


@njit(cache=True, nogil=True, inline="always")
def _nearest(mark: Array, slot: int, nobody: int, window: int) -> int:
    first = max(0, slot - window)
    best = nobody
    for w in range(_BATCH_WORDS):
        best += bit_count(mark[w, slot]) << 32
    for k in range(slot - first):
        other = np.uint64(first + k)
        differing = 0
        for w in range(_BATCH_WORDS):
            differing += bit_count(mark[w, slot] ^ mark[w, other])
        best = min(best, (differing << 32) + first + k)
    return best & 0xFFFFFFFF


@njit(cache=True, nogil=True)
def score_strip(
    parent: Array,
    test: Array,
    step: Array,
    passed: Array,
    own: Array,
    partner: Array,
    word: int,
    nodes: Array,
    starts: Array,
    source: Array,
    ends: Array,
    entries: Array,
) -> Array:
    """Integer scores of every slot against run `word` of its partner block."""
    blocks, batches, size = source.shape
    scores = aligned(blocks * size)
    vectors, partial = aligned(_BATCH), aligned(size + 1)
    reached = np.empty(len(parent), dtype=np.uint64)
    nothing = spread(np.uint64(0), 0)
    store(partial, size * WIDTH, nothing)
    entry = 0
    for block in range(blocks):
        _reach(parent, test, passed[partner[block], word], own, reached)
        for batch in range(batches):
            for g in range(batch * _BATCH, min((batch + 1) * _BATCH, len(starts) - 1)):
                vector = nothing
                for k in range(starts[g], starts[g + 1]):
                    node = np.uint32(nodes[np.uint32(k)])
                    vector = vector + spread(reached[node], step[node])
                store(vectors, g % _BATCH * WIDTH, vector)
            for slot in range(size):
                vector = load(partial, source[block, batch, slot] * WIDTH)
                removed, end = np.int64(0), ends[block, batch, slot]
                while entry < end:
                    code = np.int64(entries[np.uint64(entry)])
                    sign = code >> 63
                    vector = vector + flipped(load(vectors, (code ^ sign) * WIDTH), sign)
                    removed -= sign
                    entry += 1
                # Flipping the bits negates a number but for one.
                vector = vector + removed
                store(partial, slot * WIDTH, vector)
                place = (block * size + slot) * WIDTH
                store(scores, place, vector + load(scores, place) if batch else vector)
    return scores.reshape(blocks, size, WIDTH)
