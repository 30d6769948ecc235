"""Who is mixed with whom: everybody with everybody, or each block with a partner block."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xper_core.arrays import Array
from xper_core.decomposition.kernels.blocks import balance
from xper_core.decomposition.kernels.simd import WIDTH


@dataclass(frozen=True, eq=False)
class Layout:
    """The sample's rows, arranged in blocks. A *slot* is one place in a block.

    Block k's background is block `partner[k]`, and the reverse. `rows` (blocks, slots) holds row
    numbers, and `filled` flags the slots that have one. Slots are padded to a multiple of 64, and only
    the first `size` can be filled. Scores come in *strips* of shape (blocks, size, 64): every slot
    against 64 slots of its partner block. So the whole matrix of hybrids need never be in memory.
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
        """From (rows,) to (blocks, slots), with zero in the empty slots."""
        return np.where(self.filled, values[self.rows], 0)

    def collect(self, slotted: Array) -> Array:
        """From (..., blocks, slots) back to (..., rows)."""
        return slotted.reshape(*slotted.shape[:-2], -1).take(self._slots, axis=-1)


def _padded(members: Array, partner: Array) -> Layout:
    size = members.shape[1]
    slots = np.pad(members, ((0, 0), (0, -size % WIDTH)), constant_values=-1)
    return Layout(slots.clip(0), slots >= 0, partner, size)


def single_block(order: Array) -> Layout:
    """One block that is its own background: the exact game."""
    return _padded(order[None, :], np.zeros(1, dtype=np.int64))


def facing_one_block(size: int, others: int) -> Layout:
    """The first `size` rows as one block, which is the background of the `others` that follow.

    Partners are not mutual here, so this layout gives scores but no means for the complement.
    """
    members = np.r_[np.arange(size + others), np.full(-others % size, -1)].reshape(-1, size)
    return _padded(members, np.zeros(len(members), dtype=np.int64))


def balanced_blocks(order: Array, effects: Array, size: int, random: np.random.Generator) -> Layout:
    """Paired blocks of at most `size` rows: the sampled game.

    `order` (rows,) sorts the rows by outcome and score, and is cut into strata of similar rows. Each
    block gets one row of every stratum, chosen to keep the block's mean of `effects`
    (rows, components) near the sample's. That makes a small block a good stand-in for the whole sample.
    """
    if size >= len(order):
        return single_block(order)
    blocks = 2 * -(-len(order) // (2 * size))
    members = np.full(blocks * -(-len(order) // blocks), -1)
    # Spreading the empty slots at random also moves the strata' borders between replicates.
    members[np.sort(random.permutation(len(members))[: len(order)])] = order
    strata = members.reshape(-1, blocks)
    sequence = random.permutation(len(strata))
    shuffled = random.permuted(strata, axis=1)
    balanced = balance(shuffled, sequence, np.ascontiguousarray(effects, dtype=np.float32))
    return _padded(balanced, np.arange(blocks) ^ 1)
