"""Which features moved the mean PD. It needs no outcomes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition.xper import decompose
from xper_core.evidence import FALSE_ALARMS, effective_size, holm, mean_and_error, two_sided_p
from xper_core.models.model import Model
from xper_core.validation.performance import FEWEST_OF_EACH, Score

# A move matters from this share of the earlier mean prediction.
_MATERIAL = 0.05


@dataclass(frozen=True, eq=False)
class MeanChange:
    """The mean prediction `before`, and its `change`, which `values` and `unexplained` add up to.

    By feature: `values` are the changes in mean SHAP value, with their `errors`, and `reliance` is
    the share of the mean absolute SHAP values on the earlier rows. `unexplained` is zero but for
    rounding, unless the predictions are not the model's own. Errors are infinite where rows are too few.
    """

    before: float
    change: Score
    values: pd.Series
    errors: pd.Series
    reliance: pd.Series

    @property
    def after(self) -> float:
        return self.before + self.change.value

    @property
    def unexplained(self) -> float:
        return float(self.change.value - self.values.sum())

    @property
    def beyond_chance(self) -> bool:
        return self.change.lower > 0 or self.change.upper < 0

    @property
    def named(self) -> tuple[str, ...]:
        """Up to three features whose part matters and is beyond chance among so many, largest first."""
        real = holm(two_sided_p(self.values.to_numpy(), self.errors.to_numpy())) < FALSE_ALARMS
        sizes = self.values.abs()
        matters = sizes > max(_MATERIAL * abs(self.before), sizes.max() / 5)
        return tuple(sizes[real & matters].nlargest(3).index)


def mean_change(
    model: Model,
    X: tuple[pd.DataFrame, pd.DataFrame],
    predictions: tuple[Array, Array],
    weights: tuple[Array, Array],
    groups: tuple[Array | None, Array | None] = (None, None),
) -> MeanChange:
    """Decompose the change in the mean prediction. Each pair holds the earlier rows, then the later.

    Both samples are explained in one game, against one background. Every row then has the same base,
    which cancels, so the changes in mean SHAP value add up to the change in the model's mean.
    """
    pooled = pd.concat(X, ignore_index=True)
    scaled = np.concatenate([period_weights / period_weights.mean() for period_weights in weights])
    decomposition = decompose(
        model, pooled, np.zeros(len(pooled)), "prediction", sample_weight=scaled
    )
    shap = np.split(decomposition.individual.to_numpy(), [len(X[0])])  # each (rows, features)
    # Column 0 is the prediction, and the features follow.
    (first, first_error), (last, last_error) = (
        mean_and_error(np.c_[predicted, values], period_weights, borrowers)
        for predicted, values, period_weights, borrowers in zip(
            predictions, shap, weights, groups, strict=True
        )
    )
    changes, errors = last - first, np.hypot(first_error, last_error)
    if min(map(effective_size, weights, groups)) < 2 * FEWEST_OF_EACH:
        errors[:] = np.inf
    sizes, names = weights[0] @ np.abs(shap[0]), decomposition.individual.columns
    return MeanChange(
        float(first[0]),
        Score(float(changes[0]), float(errors[0])),
        pd.Series(changes[1:], names),
        pd.Series(errors[1:], names),
        pd.Series(sizes / (sizes.sum() or 1), names),
    )
