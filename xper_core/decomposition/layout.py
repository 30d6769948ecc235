"""Who is mixed with whom: everybody with everybody, or each block with a partner block."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.lanes import WIDTH


@dataclass(frozen=True, eq=False)
class Layout:
    """Row numbers in blocks of slots. Block k's background is block `partner[k]`, and the reverse.

    Slots are padded to a multiple of 64, and only the first `size` can be filled. Scores come in
    strips of shape (blocks, size, 64): every slot against 64 slots of its partner block.
    """

    rows: Array
    filled: Array
    partner: Array
    size: int

    @cached_property
    def strips(self) -> list[slice]:
        return [slice(start, start + WIDTH) for start in range(0, self.size, WIDTH)]

    @cached_property
    def _slots(self) -> Array:
        slots = np.flatnonzero(self.filled)
        return slots[np.argsort(self.rows.flat[slots])]

    def place(self, values: Array) -> Array:
        """Per-row values in their slots, with zero in the empty ones."""
        return np.where(self.filled, values[self.rows], 0)

    def collect(self, slotted: Array) -> Array:
        """Per-slot values, on the last two axes, back in row order."""
        return slotted.reshape(*slotted.shape[:-2], -1).take(self._slots, axis=-1)


def _padded(members: Array, partner: Array) -> Layout:
    size = members.shape[1]
    slots = np.pad(members, ((0, 0), (0, -size % WIDTH)), constant_values=-1)
    return Layout(slots.clip(0), slots >= 0, partner, size)


def whole(order: Array) -> Layout:
    """One block that is its own background: the exact game."""
    return _padded(order[None, :], np.zeros(1, dtype=np.int64))


def dealt(order: Array, effects: Array, size: int, random: np.random.Generator) -> Layout:
    """Deal rows, sorted by outcome and score, into paired blocks of at most `size`.

    Each block gets one row of every run of similar rows, chosen to keep the block's mean of
    `effects` near the sample's. That makes a small block a good stand-in for the whole sample.
    """
    if size >= len(order):
        return whole(order)
    blocks = 2 * -(-len(order) // (2 * size))
    members = np.full(blocks * -(-len(order) // blocks), -1)
    # Spreading the empty slots at random also moves the runs' borders between replicates.
    members[np.sort(random.permutation(len(members))[: len(order)])] = order
    runs = members.reshape(-1, blocks)
    sequence = random.permutation(len(runs))
    shuffled = random.permuted(runs, axis=1)
    balanced = _balance(shuffled, sequence, np.ascontiguousarray(effects - effects.mean(axis=0)))
    return _padded(balanced, np.arange(blocks) ^ 1)


@njit(cache=True, nogil=True)
def _balance(runs: Array, sequence: Array, effects: Array) -> Array:
    blocks = runs.shape[1]
    members = np.full((blocks, len(runs)), -1)
    excess = np.zeros((blocks, effects.shape[1]))
    counts = np.zeros(blocks, dtype=np.int64)
    for run in sequence:
        fewest = counts.min()
        rows = runs[run][runs[run] >= 0]
        centre = np.zeros(effects.shape[1])
        for row in rows:
            for j in range(len(centre)):
                centre[j] += effects[row, j] / len(rows)
        for row in rows:
            best, best_cost = -1, np.inf
            for block in range(blocks):
                if members[block, run] < 0:
                    cost = 0.0
                    for j in range(len(centre)):
                        cost += excess[block, j] * (effects[row, j] - centre[j])
                    # Blocks that have missed a run are served first, so sizes stay level.
                    if len(rows) < blocks and counts[block] > fewest:
                        cost += 1e9
                    if cost < best_cost:
                        best, best_cost = block, cost
            members[best, run] = row
            counts[best] += 1
            for j in range(len(centre)):
                excess[best, j] += effects[row, j] - centre[j]
    return members
