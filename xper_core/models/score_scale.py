"""How a column of scores becomes PDs."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers
from xper_core.errors import InputError
from xper_core.models.links import OddsMap
from xper_core.text import shown

ScoreKind = Literal["pd", "percent", "points"]
Direction = Literal["safer", "riskier"]
# The value that means certainty.
TOP = {"pd": 1.0, "percent": 100.0}


@dataclass(frozen=True)
class ScoreScale:
    """What a `column` holds, and whether a `higher` value is safer or riskier.

    For points, the log-odds of the bad outcome are `intercept + slope * points`. That line is the
    bank's own unless it was `fitted` to the outcomes. `missing` has the numbers that mean no score.
    `odds_map` is applied last, if the scores were recalibrated.
    """

    column: str
    kind: ScoreKind
    higher: Direction
    intercept: float = 0.0
    slope: float = 0.0
    fitted: bool = False
    missing: tuple[float, ...] = ()
    odds_map: OddsMap = field(default_factory=OddsMap)

    def pds(self, scores: Array) -> Array:
        """The PDs of scores, both of shape (rows,)."""
        if self.kind == "points":
            return self.odds_map(special.expit(self.intercept + self.slope * scores))
        top = TOP[self.kind]
        if outside := int(((scores < 0) | (scores > top)).sum()):
            raise InputError(
                f"“{self.column}” is read as probabilities from 0 to {top:g}, but {outside:,} rows "
                f"lie outside that: it runs from {shown(scores.min())} to {shown(scores.max())}. "
                "Correct them, or say what the column holds and which number means no score."
            )
        return self.odds_map(scores / top if self.higher == "riskier" else 1 - scores / top)


def score_numbers(column: pd.Series, missing: tuple[float, ...]) -> Array:
    """A column's scores, with NaN for a row that has none: shape (rows,)."""
    if column.dtype.kind not in "iuf" and column.count():
        raise InputError(
            f"“{column.name}” should hold PDs or points, but holds values such as "
            f"“{shown(column.dropna().iloc[0])}”. Make every cell a number or empty. For rating "
            "grades, give each grade's PD."
        )
    numbers = as_numbers(column)
    return np.where(np.isin(numbers, missing), np.nan, numbers)
