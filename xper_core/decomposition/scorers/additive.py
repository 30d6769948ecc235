"""A scorer for models whose score is a sum over features: logit, probit, BGEVA and linear."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition.scorers.protocol import BorrowerScores, Cost, StripScores
from xper_core.models.cores import LinearCore
from xper_core.models.links import IDENTITY, LOGIT
from xper_core.models.model import Structure


class AdditiveScorer:
    """Scores hybrids as the outer sum of the borrowers' part and the background's."""

    tolerance = 0.0

    def __init__(self, structure: Structure, core: LinearCore, X: pd.DataFrame) -> None:
        self._structure = structure
        self._core = core
        self._feature_count = X.shape[1]
        self._terms = self.encode(X)
        self.link = core.link
        # The compiled sums know the logit. Any other link is applied hybrid by hybrid.
        self.cost = (
            Cost(40.0, 2.5, 15.0) if core.link in (LOGIT, IDENTITY) else Cost(40.0, 15.0, 30.0)
        )
        self.reads = np.isin(
            np.arange(self._feature_count), structure.owners[core.coefficients != 0]
        )

    def encode(self, borrower: pd.DataFrame) -> Array:
        """What each feature adds to the score, with shape (features, rows)."""
        terms = np.zeros((self._feature_count, len(borrower)))
        columns = self._structure.encode(borrower).T
        for owner, coefficient, column in zip(
            self._structure.owners, self._core.coefficients, columns, strict=True
        ):
            terms[owner] += coefficient * column
        return terms

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        terms = self._terms[:, rows[layout.rows]]  # (features, blocks, slots)

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            from_borrower = terms[coalition].sum(axis=0)[
                :, : layout.size, None
            ]  # (blocks, size, 1)
            background = (
                terms[~coalition].sum(axis=0)[layout.partner, None, :] + self._core.intercept
            )
            for strip in layout.strips:
                yield self.link.within_support(from_borrower + background[:, :, strip])

        return score

    def against(self, rows: Array) -> BorrowerScores:
        terms = self._terms[:, rows]

        def score(borrower: Array, coalitions: Array) -> Array:
            from_borrower = coalitions @ borrower + self._core.intercept
            background = np.einsum("cj,ju->cu", (~coalitions).astype(float), terms)
            return self.link.within_support(from_borrower + background)

        return score
