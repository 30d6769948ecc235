"""A scorer for one hidden layer: each unit's input is a sum over features, as in an additive model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition.kernels.neural import network_outputs
from xper_core.decomposition.scorers.protocol import BorrowerScores, Cost, StripScores
from xper_core.models.cores import NeuralCore
from xper_core.models.model import Structure


class NeuralScorer:
    """Sums each unit's input once for the borrowers and once for the background, not per hybrid."""

    tolerance = 0.0

    def __init__(self, structure: Structure, core: NeuralCore, X: pd.DataFrame) -> None:
        self._structure = structure
        self._core = core
        self._feature_count = X.shape[1]
        self._matrix = structure.encode(X)
        units = len(core.second)
        self.link = core.link
        self.reads = np.isin(
            np.arange(self._feature_count), structure.owners[core.first.any(axis=1)]
        )
        self.cost = Cost(0.5 * units * self._feature_count, 2.5 + 0.1 * units, 15.0 + 1.5 * units)

    def _terms(self, matrix: Array) -> Array:
        """What each feature adds to each unit, with shape (features, units, rows)."""
        terms = np.zeros((self._feature_count, len(self._core.second), len(matrix)))
        for owner, weights, column in zip(
            self._structure.owners, self._core.first, matrix.T, strict=True
        ):
            terms[owner] += weights[:, None] * column
        return terms

    def encode(self, borrower: pd.DataFrame) -> Array:
        return self._terms(self._structure.encode(borrower))[:, :, 0]

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        core = self._core
        terms = self._terms(self._matrix[rows[layout.rows.ravel()]])
        terms = terms.reshape(self._feature_count, -1, *layout.rows.shape)

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            from_borrower, background = (
                terms.sum(axis=0, where=side[:, None, None, None])
                for side in (coalition, ~coalition)
            )
            from_borrower = (
                np.ascontiguousarray(from_borrower[:, :, : layout.size].transpose(1, 2, 0))
                + core.biases
            )
            background = background[:, layout.partner].swapaxes(0, 1)
            for strip in layout.strips:
                yield network_outputs(
                    from_borrower,
                    np.ascontiguousarray(background[:, :, strip]),
                    core.second,
                    core.intercept,
                )

        return score

    def against(self, rows: Array) -> BorrowerScores:
        core = self._core
        terms = self._terms(self._matrix[rows]).reshape(self._feature_count, -1)

        def score(borrower: Array, coalitions: Array) -> Array:
            from_borrower = (coalitions @ borrower + core.biases)[:, None, :]
            background = ((~coalitions).astype(float) @ terms).reshape(
                len(coalitions), -1, len(rows)
            )
            return network_outputs(from_borrower, background, core.second, core.intercept)[:, 0]

        return score
