"""Applicants' SHAP values of a tree ensemble's score, which are exact and need no hybrids.

A forest's score is its PD, so there they are the answer. For boosted trees they are a control variate:
what a sample of hybrids gets wrong on the margin, it gets wrong in PD units too, times the link's slope.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._tree_shap import against_fixed_background
from xper_core.decomposition.background import calibrated, representatives
from xper_core.decomposition.kernels.leaf_games import SLOTS_A_WORD
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.models.cores import TreeCore
from xper_core.models.links import IDENTITY, PROBABILITY
from xper_core.models.model import Structure

# Every call takes the background to every leaf. Beyond these sizes, one applicant would wait for that.
_MOST_NODES = 80_000
_MOST_ROWS = 2048
_FEWEST_ROWS = 1024
_NODE_VISITS = 3e7
# Half the narrowest stretch of scores over which the link's slope is taken.
_NARROWEST = 1e-3


def has_quick_leaf_games(core: TreeCore) -> bool:
    return len(core.left) <= _MOST_NODES and core.depth <= SLOTS_A_WORD


class ScoreShap:
    """Exact SHAP values of the trees' score, against `rows` of the sample `X` that stand for all of it.

    `predictions` and `weights` are (rows of X,).
    """

    def __init__(
        self,
        structure: Structure,
        core: TreeCore,
        X: pd.DataFrame,
        predictions: Array,
        weights: Array,
    ) -> None:
        self._core, self._feature_count = core, X.shape[1]
        most = int(np.clip(_NODE_VISITS / len(core.left), _FEWEST_ROWS, _MOST_ROWS))
        self.rows, self._shares = calibrated(X, predictions, weights, most)
        self._background = structure.encode(X.iloc[self.rows])
        self._features, self._players = np.unique(structure.owners, return_inverse=True)
        typical, self._typical_shares = representatives(predictions, weights, WIDTH)
        self._typical = structure.encode(X.iloc[typical])
        self._typical_scores = core.link.inverse(predictions[typical])

    @property
    def is_of_prediction(self) -> bool:
        return self._core.link in (PROBABILITY, IDENTITY)

    def values(self, applicants: Array) -> Array:
        """From encoded applicants (applicants, columns) to values of shape (applicants, features)."""
        values = np.zeros((len(applicants), self._feature_count))
        values[:, self._features] = against_fixed_background(
            self._core, self._players, applicants, self._background, self._shares
        )
        return values

    @cached_property
    def strengths(self) -> Array:
        """The rough size of each feature's values, (features,)."""
        return np.sqrt(np.einsum("i,ij->j", self._typical_shares, self.values(self._typical) ** 2))

    def correction(self, applicants: Array, predictions: Array, sampled: Array) -> Array:
        """What to add to sampled values of the `predictions` (applicants,), given those of the score.

        `sampled` and the result are (applicants, features). The result's rows add up to zero.
        """
        errors = np.ascontiguousarray(self.values(applicants) - sampled)
        # The two backgrounds differ a little in their mean score. That must not move an applicant's sum.
        squares = self.strengths**2
        errors -= errors.sum(axis=1, keepdims=True) * (squares / (squares.sum() or 1))
        link, scores = self._core.link, self._core.link.inverse(predictions)[:, None]
        low = np.minimum(scores, self._typical_scores) - _NARROWEST
        high = np.maximum(scores, self._typical_scores) + _NARROWEST
        slopes = ((link(high) - link(low)) / (high - low) * self._typical_shares).sum(axis=1)
        return slopes[:, None] * errors
