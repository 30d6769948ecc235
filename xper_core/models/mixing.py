"""Predict many rows that differ from real ones in a feature or two, and encode them only once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.models.cores import TreeCore
from xper_core.models.model import BoosterCore, Core, LiveModel, Model, RecalibratedCore
from xper_core.models.structure import mapped_trees, mixed_rows
from xper_core.runtime import parallel

_BATCH_CELLS = 4_000_000
_CHECKED_ROWS = 200
# For a feature's position in X, the row that gives its value to each changed row.
Donors = Mapping[int, Array]


@dataclass(frozen=True, eq=False)
class FrameMixer:
    """Predicts changed rows of X by building frames, which any model takes."""

    model: Model
    X: pd.DataFrame

    def predict(self, rows: Array, donors: Donors) -> Array:
        """Predictions for `rows`, with some features taken from other rows. All are (changed rows,)."""
        if not len(rows):
            return np.empty(0)
        sources = (donors.get(j, rows) for j in range(self.X.shape[1]))
        return self.model.predict(mixed_rows(self.X, sources))

    def repeats(self, feature: int) -> Array:
        """Flags (rows - 1,) for where the model cannot tell a feature's value from the next row's."""
        return np.diff(pd.factorize(self.X.iloc[:, feature])[0]) == 0

    def with_own_trees(self) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class MatrixMixer:
    """Predicts changed rows of X straight from the encoded matrix, as `FrameMixer` does from frames.

    Row c of `columns` (columns, rows) encodes feature `owners[c]`.
    """

    core: Core
    columns: Array
    owners: Array

    def predict(self, rows: Array, donors: Donors) -> Array:
        predictions = np.empty(len(rows))
        for part in parallel.slices(len(rows), 1 + _BATCH_CELLS // max(1, len(self.columns))):
            mixed = self.columns.take(rows[part], axis=1)
            for feature, sources in donors.items():
                of_feature = self.owners == feature
                mixed[of_feature] = self.columns[of_feature].take(sources[part], axis=1)
            predictions[part] = self.core.predict(mixed.T)
        return predictions

    def repeats(self, feature: int) -> Array:
        trees = _trees(self.core)
        same = np.ones(self.columns.shape[1] - 1, dtype=bool)
        for column in np.flatnonzero(self.owners == feature):
            values = self.columns[column]
            if trees is not None:
                values = trees.intervals(int(column), values)
            same &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
        return same

    def with_own_trees(self) -> Self:
        """Walk an XGBoost model's trees in our kernel, which is quicker on many rows.

        It adds the leaves in 64 bits and XGBoost in 32, so the predictions agree to about six digits.
        """
        trees = _trees(self.core)
        if trees is None or trees is self.core:
            return self
        # An imported regressor may have a link that `trees` does not know.
        some = self.columns[:, :_CHECKED_ROWS].T
        agree = np.allclose(trees.predict(some), self.core.predict(some), rtol=1e-4, atol=1e-6)
        return replace(self, core=trees) if agree else self


Mixer = FrameMixer | MatrixMixer


def mixer_for(model: Model, X: pd.DataFrame) -> Mixer:
    """The quickest way to predict changed rows of X."""
    if isinstance(model, LiveModel):
        return FrameMixer(model, X)
    # Trees compare in 32 bits, so they lose nothing here.
    core = model.core.inner if isinstance(model.core, RecalibratedCore) else model.core
    precision = np.float32 if isinstance(core, BoosterCore | TreeCore) else np.float64
    columns = np.ascontiguousarray(model.encoder(X).T, dtype=precision)
    return MatrixMixer(model.core, columns, X.columns.get_indexer(model.encoder.owners))


def _trees(core: Core) -> TreeCore | None:
    if isinstance(core, RecalibratedCore):
        trees = _trees(core.inner)
        return trees and mapped_trees(trees, core.odds_map)
    if isinstance(core, BoosterCore) and core.has_plain_trees:
        return core.trees
    return core if isinstance(core, TreeCore) else None
