"""Whether a model scores applicants of 62 or over down for their age.

12 CFR 1002.6(b)(2) lets a scorecard use age if the elderly get no negative factor for it, and 1002.2(v)
measures that against the most favoured younger age. So the same applicants are scored again with only
their age changed. That is a property of the model, and no outcome enters it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array

ELDERLY = 62
# A mean PD that is higher by less than this share of itself does not count.
NEGLIGIBLE = 0.01
# Up to this share it counts, but is called slight.
SLIGHT = 0.1
_YOUNGEST, _OLDEST = 16, 110
_MOST_ROWS, _AGES_TRIED = 1000, 15


@dataclass(frozen=True)
class ElderlyScores:
    """The mean PD of elderly applicants at their `own` age, and at the `best_age` under 62.

    It rests on so many `rows`, evenly spaced among all `of_rows` that are elderly.
    """

    rows: int
    of_rows: int
    own: float
    at_best_age: float
    best_age: float

    @property
    def scored_down(self) -> bool:
        return self.own > (1 + NEGLIGIBLE) * self.at_best_age

    @property
    def is_slight(self) -> bool:
        return self.scored_down and self.own <= (1 + SLIGHT) * self.at_best_age


def elderly_scores(
    predict: Callable[[pd.DataFrame], Array], X: pd.DataFrame, age: str, weights: Array
) -> ElderlyScores | None:
    """Score the elderly at their own age and at younger ones. `weights` has shape (rows,).

    It gives None unless the column holds ages in years, on both sides of 62.
    """
    ages = X[age]
    if ages.dtype.kind not in "iuf" or not _YOUNGEST <= ages.median() <= _OLDEST:
        return None
    younger = ages[ages.between(_YOUNGEST, ELDERLY, inclusive="left")]
    every = np.flatnonzero(ages.between(ELDERLY, _OLDEST))
    if younger.empty or not len(every):
        return None
    chosen = every[:: -(-len(every) // _MOST_ROWS)]
    elderly = X.iloc[chosen]

    def mean_pd(rows: pd.DataFrame) -> float:
        return float(np.average(predict(rows), weights=weights[chosen]))

    tried = np.unique(np.quantile(younger, np.linspace(0, 1, _AGES_TRIED), method="nearest"))
    at_best_age, best_age = min((mean_pd(elderly.assign(**{age: years})), years) for years in tried)
    return ElderlyScores(len(chosen), len(every), mean_pd(elderly), at_best_age, float(best_age))
