"""Borrowers whom a coalition cannot tell apart, scored and summed once."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Lines:
    """A *line* is one row of a strip. Slots of a block with equal outcomes and hybrids share one.

    Block k has `counts[k]` lines, and a strip holds them block after block, with shape (lines, 64).
    Any other array of lines has shape (blocks, slots), and uses the first places of each block.
    `of_slot` (blocks, slots) gives each slot's line as a flat place in such an array. It is None if
    every slot is a line of its own.
    """

    counts: Array
    of_slot: Array | None = None

    def shared(self, values: Array) -> Array:
        """Each line's value, from `values` (blocks, slots) on which its slots agree."""
        if self.of_slot is None:
            return values
        by_line = np.zeros(values.size, dtype=values.dtype)
        by_line[self.of_slot] = values
        return by_line.reshape(values.shape)

    def summed(self, values: Array) -> Array:
        """Each line's sum of `values` (..., blocks, slots) over its slots."""
        if self.of_slot is None:
            return values
        places = self.of_slot.ravel()
        sums = [np.bincount(places, part, len(places)) for part in values.reshape(-1, len(places))]
        return np.array(sums, dtype=values.dtype).reshape(values.shape)

    def copy_to_slots(self, values: Array) -> None:
        """Turn `values` (blocks, slots) of lines into values of slots, in place."""
        if self.of_slot is not None:
            values[:] = values.take(self.of_slot)
