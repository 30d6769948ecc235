"""How borrowers who are seen twice moved between grades."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.validation.master_scale import MasterScale, grade_numbers


@dataclass(frozen=True, eq=False)
class Migration:
    """A migration matrix, in `counts` and in `weights`: earlier grades down, and later ones across.

    `repeated` counts the ids that were left out, because one of the two samples has them twice.
    """

    counts: pd.DataFrame
    weights: pd.DataFrame
    repeated: int

    @property
    def borrowers(self) -> int:
        return int(self.counts.to_numpy().sum())

    @property
    def shares(self) -> pd.DataFrame:
        """Where each earlier grade's weight went. A grade that nobody had is NaN."""
        return self.weights.div(self.weights.sum(axis=1), axis=0)

    @property
    def moves(self) -> tuple[float, float, float]:
        """The shares of all the weight that moved to a safer grade, stayed, and moved to a riskier one."""
        cells = self.weights.to_numpy() / self.weights.to_numpy().sum()
        return np.tril(cells, -1).sum(), np.trace(cells), np.triu(cells, 1).sum()


def migration(
    before: pd.Series, after: pd.Series, weights: pd.Series, scale: MasterScale
) -> Migration | None:
    """The migration matrix, or None if no id is in both samples once.

    `before` and `after` are PDs by id, and `weights` goes with `before`. A missing id matches nothing.
    """
    shared = before.index.dropna().unique().intersection(after.index.dropna().unique())
    twice = before.index[before.index.duplicated()].append(after.index[after.index.duplicated()])
    ids = shared[~shared.isin(twice)]
    if ids.empty:
        return None
    size = len(scale.names)
    start, end = (grade_numbers(scale, pds.loc[ids].to_numpy()) for pds in (before, after))
    counts, sums = (
        pd.DataFrame(
            np.bincount(start * size + end, counted_as, size**2).reshape(size, size),
            scale.names,
            scale.names,
        )
        for counted_as in (None, weights.loc[ids].to_numpy())
    )
    return Migration(counts, sums, len(shared) - len(ids))
