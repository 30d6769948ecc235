"""The scorecard as a model: points by bin, which add up to a score, which stands for a PD."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_frame
from xper_core.errors import InputError
from xper_core.models.cores import LinearCore
from xper_core.models.encoding import Encoder
from xper_core.models.links import LOGIT
from xper_core.models.model import Model
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.scorecard.edits import Edit
from xper_core.models.scorecard.scaling import Scaling

Reason: TypeAlias = Literal[
    "one bin", "low IV", "repeats others", "adds nothing", "wrong sign", "edit"
]


@dataclass(frozen=True)
class Dropped:
    """A feature that was binned and then left out. Its bins have no points."""

    bins: FeatureBins
    reason: Reason


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scorecard(Model):
    """A points scorecard, as `train("scorecard", ...)` returns it. It is a `Model` too.

    Attributes
    ----------
    points : pandas.DataFrame
        A row for each bin: `feature`, `bin`, `count`, `default_rate`, `woe`, `iv` and `points`.
        `count` is training rows. The rate, WoE and IV are weighted. Base points, if there are
        any, have the last row.
    scaling : Scaling
        What turns a score into a PD.
    base_points : float
        What every borrower starts with. A trained card spreads that over its features, and has 0.
    bins : tuple
        The bins of each feature on the card.
    dropped : tuple
        For each feature that was left out, its `bins` and the `reason`.
    edits : tuple
        The changes that were made by hand, in order.

    See Also
    --------
    train : Fits one.

    Examples
    --------
    >>> import pandas as pd
    >>> import xper_core as xp
    >>> X = pd.DataFrame({"Home": ["owner"] * 10 + ["tenant"] * 10})
    >>> card = xp.train("scorecard", X, [1] * 1 + [0] * 9 + [1] * 4 + [0] * 6)
    >>> card.points[["bin", "count", "woe", "points"]].round(1)
                         bin  count  woe  points
    0                  owner     10  1.1   550.5
    1                 tenant     10 -0.7   498.8
    2  Other levels, Missing      0  0.0   518.8
    >>> card.score(X.iloc[[0, -1]]).round(1)
    array([550.5, 498.8])
    """

    scaling: Scaling
    base_points: float = 0.0
    dropped: tuple[Dropped, ...] = ()

    @classmethod
    def of(
        cls,
        bins: Sequence[FeatureBins],
        scaling: Scaling,
        base_points: float = 0.0,
        kind: str = "imported scorecard",
    ) -> "Scorecard":
        """The card with just these bins and points."""
        if not bins or len({feature_bins.feature for feature_bins in bins}) < len(bins):
            raise InputError("A scorecard needs at least one feature, and each of them only once.")
        if not np.isfinite(base_points):
            raise InputError(f"The base points are {base_points}. Give a number.")
        # On this grid, whole points add up without rounding, so equal scores have equal PDs.
        slope, intercept = (
            round(number / scaling.factor * 2**46) / 2**46
            for number in (-1, scaling.offset - base_points)
        )
        core = LinearCore(intercept, np.full(len(bins), slope), LOGIT)
        return cls(kind, Encoder(tuple(bins)), core, {}, scaling=scaling, base_points=base_points)

    @property
    def bins(self) -> tuple[FeatureBins, ...]:
        return cast(tuple[FeatureBins, ...], self.encoder.codings)

    @property
    def edits(self) -> tuple[Edit, ...]:
        return tuple(self.settings.get("edits", ()))

    @property
    def candidates(self) -> dict[Hashable, FeatureBins]:
        """The bins of every feature that training looked at: those on the card, then the dropped."""
        return {
            feature_bins.feature: feature_bins
            for feature_bins in (*self.bins, *(out.bins for out in self.dropped))
        }

    @property
    def points(self) -> pd.DataFrame:
        table = pd.concat([feature_bins.table for feature_bins in self.bins], ignore_index=True)
        if self.base_points:
            table.loc[len(table), ["feature", "bin", "points"]] = (
                "Base points",
                "",
                self.base_points,
            )
        return table

    def points_by_feature(self, X: pd.DataFrame) -> pd.DataFrame:
        """Each row's points, with a column for each feature on the card.

        Parameters
        ----------
        X : pandas.DataFrame
            The rows to score. Columns are matched by name, and others are ignored.

        Returns
        -------
        pandas.DataFrame of shape (rows, features)
            With `base_points`, a row adds up to its score.
        """
        require_frame(X)
        return pd.DataFrame(self.encoder(X), X.index, self.features)

    def score(self, X: pd.DataFrame) -> Array:
        """Each row's score: the base points, plus the points of its bin in each feature.

        Parameters
        ----------
        X : pandas.DataFrame
            The rows to score. Columns are matched by name, and others are ignored.

        Returns
        -------
        numpy.ndarray of shape (rows,)

        Raises
        ------
        InputError
            If X is empty, lacks a feature, or holds a value that no bin takes.
        """
        require_frame(X)
        return sum(self.encoder(X).T, np.full(len(X), float(self.base_points)))
