"""Score the hybrids of an ensemble of small trees, given as the steps of `scorers/tree_paths.py`.

Under a coalition, a step's tests fall in two parts: those on the borrower's own features and those
on the background's. Steps with the same own tests form a *group*, whose sum over 64 background rows
is one vector. A borrower's scores are the sum of the vectors of the groups they pass. Similar
borrowers pass nearly the same groups, so each starts from the most similar one already done, and
adds or takes away only the vectors that differ. No hybrid ever goes down a tree. Borrowers who pass
the very same groups can share one line of scores: see `_lines.py`.

Shared arguments:

- `parent`, `test`, `step`: (nodes,), the merged trees.
- `passed`: (blocks, strips, tests), a bit set of the 64 slots that pass the test.
- `is_own`: (tests,), all 64 bits set if the test's feature comes from the borrower.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import (
    WIDTH,
    aligned,
    bit_count,
    load,
    lowest_bit,
    store,
    where_set,
    xor,
)

# Groups are handled in batches whose vectors stay in the processor's cache.
_BATCH_WORDS = 8
_BATCH = _BATCH_WORDS * WIDTH
_ALL = ~np.uint64(0)
_ONE = np.uint64(1)
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


@njit(cache=True, nogil=True)
def group_steps(
    parent: Array, test: Array, step: Array, is_own: Array, test_keys: Array
) -> tuple[Array, Array, Array]:
    """Group the steps by their own tests, with a hash table. `test_keys` (tests,) is random.

    Returns the nodes that have a step, sorted by group; where each group starts among them, with
    shape (groups + 1,); and one representative node of each group, with shape (groups,).
    """
    table_size = 1
    while table_size < 2 * len(step):
        table_size *= 2
    keys = np.zeros(len(step), dtype=np.uint64)
    table = np.full(table_size, -1, dtype=np.int32)
    group = np.full(len(step), -1, dtype=np.int32)
    representatives = np.empty(len(step), dtype=np.int32)
    starts = np.zeros(len(step) + 1, dtype=np.int32)
    groups = 0
    for node in range(len(step)):
        if node:
            # A sum of random 64-bit numbers names a set of tests, whatever their order.
            keys[node] = keys[parent[node]] + (test_keys[test[node]] & is_own[test[node]])
        if step[node] or not node:
            bucket = np.int64(keys[node] >> _ONE) & (table_size - 1)
            while table[bucket] >= 0 and keys[representatives[table[bucket]]] != keys[node]:
                bucket = (bucket + 1) & (table_size - 1)
            if table[bucket] < 0:
                table[bucket] = groups
                representatives[groups] = node
                groups += 1
            group[node] = table[bucket]
            starts[group[node] + 1] += 1
    for g in range(groups):
        starts[g + 1] += starts[g]
    nodes = np.empty(starts[groups], dtype=np.int32)
    placed = starts[:groups].copy()
    for node in range(len(step)):
        if group[node] >= 0:
            nodes[placed[group[node]]] = node
            placed[group[node]] += 1
    return nodes, starts[: groups + 1], representatives[:groups]


@njit(cache=True, nogil=True)
def one_side(parent: Array, test: Array, on_side: Array) -> tuple[Array, Array, Array]:
    """The merged trees with only the tests of one side, flagged in `on_side` (tests,).

    Returns their `parent` and `test`, and for each former node the one that now stands for it.
    """
    side_parent = np.zeros(len(parent), dtype=np.int32)
    side_test = np.zeros(len(parent), dtype=np.int32)
    side_node = np.zeros(len(parent), dtype=np.int32)
    count = 1
    for node in range(1, len(parent)):
        side_node[node] = side_node[parent[node]]
        if on_side[test[node]]:
            side_parent[count] = side_node[node]
            side_test[count] = test[node]
            side_node[node] = count
            count += 1
    return side_parent[:count], side_test[:count], side_node


@njit(cache=True, nogil=True)
def _reach(parent: Array, test: Array, passed: Array, reached: Array) -> None:
    """Fill `reached` (nodes,) with bit sets of 64 rows."""
    reached[0] = _ALL
    for k in range(1, len(parent)):
        node = np.uint32(k)
        reached[node] = reached[np.uint32(parent[node])] & passed[np.uint32(test[node])]


@njit(cache=True, nogil=True)
def list_differences(
    parent: Array,
    test: Array,
    passed: Array,
    representatives: Array,
    kinds: Array,
    window: int,
) -> tuple[Array, Array, Array, Array, Array]:
    """For each line: whose scores to start from, and the groups in which the two differ.

    The trees and `representatives` are those of the borrower's side, from `one_side`.
    Only slots that are equal in `kinds` (blocks, size) may share a line.

    Returns `line_of_slot` (blocks, size), numbered within the block, and the `counts` (blocks,) of lines.
    Then `source` and `ends`, both (blocks, batches, size), and the flat `differences`. `source` is
    the closest of the `window` lines before, and `ends` says where the line's differences end. Each
    is a group's place in its batch, or the complement of that place if the group is to be taken away.
    None of this depends on the background, so it is done once for all the strips of a coalition.
    """
    blocks, strips = passed.shape[:2]
    size = kinds.shape[1]
    batches = -(-len(representatives) // _BATCH)
    line_of_slot = np.empty((blocks, size), dtype=np.int64)
    counts = np.empty(blocks, dtype=np.int64)
    source = np.empty((blocks, batches, size), dtype=np.int32)
    ends = np.empty((blocks, batches, size), dtype=np.int64)
    differences = np.empty(blocks * size * 64 + 2 * _BATCH, dtype=np.int16)
    reached = np.empty(len(parent), dtype=np.uint64)
    # Slot `size` passes no group: a borrower with no close match starts from it.
    memberships = np.empty((batches, _BATCH_WORDS, strips * WIDTH + 1), dtype=np.uint64)
    count = 0
    for block in range(blocks):
        memberships[:] = 0
        for strip in range(strips):
            _reach(parent, test, passed[block, strip], reached)
            for first in range(0, len(representatives), WIDTH):
                square = memberships[first // _BATCH, first % _BATCH // WIDTH, strip * WIDTH :]
                for g in range(first, min(first + WIDTH, len(representatives))):
                    square[np.uint64(g - first)] = reached[np.uint32(representatives[g])]
                _transpose(square)
        counts[block] = _merge(memberships, len(representatives), kinds[block], line_of_slot[block])
        for batch in range(batches):
            membership = memberships[batch]
            membership[:, size] = 0
            for slot in range(counts[block]):
                start = _nearest(membership, slot, size, window)
                source[block, batch, slot] = start
                if count + 2 * _BATCH > len(differences):
                    differences = np.concatenate((differences, differences))
                for w in range(_BATCH_WORDS):
                    bits = membership[w, slot] ^ membership[w, start]
                    place = count
                    count = count + bit_count(bits)
                    while place < count:
                        # Four at a time, overshooting, to spare the processor wrong guesses.
                        for k in range(4):
                            element = lowest_bit(bits) % WIDTH
                            removed = np.int64(membership[w, start] >> np.uint64(element)) & 1
                            differences[np.uint64(place + k)] = (w * WIDTH + element) ^ -removed
                            bits &= bits - _ONE
                        place += 4
                ends[block, batch, slot] = count
    return line_of_slot, counts, source, ends, differences


@njit(cache=True, nogil=True)
def _merge(memberships: Array, groups: int, kinds: Array, line_of_slot: Array) -> int:
    """Move a block's distinct slots to the front of `memberships`, and return how many they are."""
    words = -(-groups // WIDTH)
    buckets = 1
    while buckets < 4 * len(kinds):
        buckets *= 2
    table = np.full(buckets, -1, dtype=np.int32)
    line_kinds = np.empty(len(kinds), dtype=np.int64)
    count = 0
    for slot in range(len(kinds)):
        # The slot is written down as a new line, which counts only if no earlier one equals it.
        line_kinds[count] = kinds[slot]
        key = np.uint64(kinds[slot])
        for w in range(words):
            bits = memberships[w // _BATCH_WORDS, w % _BATCH_WORDS, slot]
            memberships[w // _BATCH_WORDS, w % _BATCH_WORDS, count] = bits
            key = (key * _SCRAMBLE) ^ bits
            key ^= key >> np.uint64(32)
        bucket = np.int64((key * _SCRAMBLE) >> np.uint64(32)) & (buckets - 1)
        while table[bucket] >= 0:
            line = table[bucket]
            differing = np.uint64(line_kinds[line] ^ kinds[slot])
            for w in range(words):
                batch, word = w // _BATCH_WORDS, w % _BATCH_WORDS
                differing |= memberships[batch, word, line] ^ memberships[batch, word, count]
            if not differing:
                break
            bucket = (bucket + 1) & (buckets - 1)
        if table[bucket] < 0:
            table[bucket] = count
            count += 1
        line_of_slot[slot] = table[bucket]
    return count


@njit(cache=True, nogil=True)
def _transpose(square: Array) -> None:
    """Transpose 64 integers as a square of bits, by swapping ever smaller quarters."""
    mask = _ALL >> np.uint64(32)
    step = 32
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
def _nearest(membership: Array, slot: int, empty_slot: int, window: int) -> int:
    """The earlier slot that differs in the fewest groups. `membership` is (8, slots) bit sets.

    The count goes in the high 32 bits and the slot in the low, so one minimum finds both.
    """
    first = max(0, slot - window)
    best = empty_slot
    for w in range(_BATCH_WORDS):
        best += bit_count(membership[w, slot]) << 32
    for k in range(slot - first):
        other = np.uint64(first + k)
        differing = 0
        for w in range(_BATCH_WORDS):
            differing += bit_count(membership[w, slot] ^ membership[w, other])
        best = min(best, (differing << 32) + first + k)
    return best & 0xFFFFFFFF


@njit(cache=True, nogil=True)
def score_strip(
    parent: Array,
    test: Array,
    passed: Array,
    partner: Array,
    strip: int,
    nodes: Array,
    steps: Array,
    starts: Array,
    counts: Array,
    source: Array,
    ends: Array,
    differences: Array,
) -> Array:
    """Integer scores (lines, 64): every line against one strip of its partner block.

    The trees are the background's side of them. `nodes` and `steps` say where each step is taken and
    what it adds, in the order and with the `starts` of `group_steps`. The last four arguments come
    from `list_differences`.
    """
    blocks, batches, size = source.shape
    lines = counts.sum()
    scores = aligned(lines)
    vectors = aligned(_BATCH)
    batch_scores = aligned(size + 1)
    reached = np.empty(len(parent), dtype=np.uint64)
    zeros = where_set(np.uint64(0), 0)
    store(batch_scores, size * WIDTH, zeros)
    entry = 0
    first_line = 0
    for block in range(blocks):
        _reach(parent, test, passed[partner[block], strip], reached)
        for batch in range(batches):
            for g in range(batch * _BATCH, min((batch + 1) * _BATCH, len(starts) - 1)):
                vector = zeros
                for k in range(starts[g], starts[g + 1]):
                    node = np.uint32(nodes[np.uint32(k)])
                    vector = vector + where_set(reached[node], steps[np.uint32(k)])
                store(vectors, g % _BATCH * WIDTH, vector)
            for slot in range(counts[block]):
                vector = load(batch_scores, source[block, batch, slot] * WIDTH)
                removed = np.int64(0)
                end = ends[block, batch, slot]
                while entry < end:
                    code = np.int64(differences[np.uint64(entry)])
                    sign = code >> 63
                    vector = vector + xor(load(vectors, (code ^ sign) * WIDTH), sign)
                    removed -= sign
                    entry += 1
                # Flipping the bits negates a number but for one.
                vector = vector + removed
                store(batch_scores, slot * WIDTH, vector)
                place = (first_line + slot) * WIDTH
                store(scores, place, vector + load(scores, place) if batch else vector)
        first_line += counts[block]
    return scores.reshape(lines, WIDTH)
