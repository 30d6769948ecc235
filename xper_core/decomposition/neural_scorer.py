"""A scorer for one hidden layer: each unit's input is a sum over features, as in an additive model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.layout import Layout
from xper_core.decomposition.scorers import Against, Cost, Strips
from xper_core.models.cores import NeuralCore
from xper_core.models.structure import Structure


class NeuralScorer:
    slack = 0.0

    def __init__(self, structure: Structure, core: NeuralCore, X: pd.DataFrame) -> None:
        self._structure, self._core, self._count = structure, core, X.shape[1]
        self._matrix = structure.encode(X)
        units = len(core.second)
        self.link = core.link
        self.reads = np.isin(np.arange(self._count), structure.owners[core.first.any(axis=1)])
        self.cost = Cost(0.5 * units * self._count, 2.5 + 0.1 * units, 15.0 + 1.5 * units)

    def _terms(self, matrix: Array) -> Array:
        """What each feature adds to each unit, with shape (features, units, rows)."""
        terms = np.zeros((self._count, len(self._core.second), len(matrix)))
        for owner, weights, column in zip(
            self._structure.owners, self._core.first, matrix.T, strict=True
        ):
            terms[owner] += weights[:, None] * column
        return terms

    def encode(self, borrower: pd.DataFrame) -> Array:
        return self._terms(self._structure.encode(borrower))[:, :, 0]

    def strips(self, rows: Array, layout: Layout) -> Strips:
        core = self._core
        terms = self._terms(self._matrix[rows[layout.rows.ravel()]])
        terms = terms.reshape(self._count, -1, *layout.rows.shape)

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            own, lent = (
                terms.sum(axis=0, where=side[:, None, None, None])
                for side in (coalition, ~coalition)
            )
            own = np.ascontiguousarray(own[:, :, : layout.size].transpose(1, 2, 0)) + core.biases
            lent = lent[:, layout.partner].swapaxes(0, 1)
            for strip in layout.strips:
                yield _outputs(
                    own, np.ascontiguousarray(lent[:, :, strip]), core.second, core.intercept
                )

        return score

    def against(self, rows: Array) -> Against:
        core, terms = self._core, self._terms(self._matrix[rows]).reshape(self._count, -1)

        def score(borrower: Array, coalitions: Array) -> Array:
            own = (coalitions @ borrower + core.biases)[:, None, :]
            lent = ((~coalitions).astype(float) @ terms).reshape(len(coalitions), -1, len(rows))
            return _outputs(own, lent, core.second, core.intercept)[:, 0]

        return score


@njit(cache=True, nogil=True)
def _outputs(own: Array, lent: Array, second: Array, intercept: float) -> Array:
    """From (blocks, borrowers, units) and (blocks, units, lenders) to (blocks, borrowers, lenders)."""
    scores = np.full((own.shape[0], own.shape[1], lent.shape[2]), intercept)
    for block in range(own.shape[0]):
        for i in range(own.shape[1]):
            out = scores[block, i]
            for unit in range(len(second)):
                mine, theirs, weight = own[block, i, unit], lent[block, unit], second[unit]
                for u in range(len(out)):
                    out[u] += weight * max(mine + theirs[u], 0.0)
    return scores
