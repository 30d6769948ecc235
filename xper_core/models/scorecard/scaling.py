"""How a scorecard's points stand for odds."""

import math
from dataclasses import dataclass

from scipy import special

from xper_core.arrays import Array
from xper_core.errors import InputError


@dataclass(frozen=True)
class Scaling:
    """Score = offset + factor x ln(odds of good).

    Attributes
    ----------
    points : float, default 600
        The score at which the odds of good to bad are `odds` to 1.
    odds : float, default 50
    pdo : float, default 20
        The points that double the odds. Below zero, a higher score is riskier.
    whole : bool, default False
        Round each bin's points to a whole number in training. The PDs follow the rounded score.

    Examples
    --------
    >>> print(Scaling())
    600 points at odds of 50 to 1, and 20 points to double the odds
    """

    points: float = 600.0
    odds: float = 50.0
    pdo: float = 20.0
    whole: bool = False

    def __post_init__(self) -> None:
        if not (
            abs(self.points) <= 1e5 and 0 < self.odds < math.inf and 0.01 <= abs(self.pdo) <= 1e4
        ):
            raise InputError(
                f"A scorecard cannot have {self}. Give a score of at most 100,000, odds above "
                "zero, and from 0.01 to 10,000 points to double them."
            )

    def __str__(self) -> str:
        return (
            f"{self.points:g} points at odds of {self.odds:g} to 1, and {self.pdo:g} points to "
            f"double the odds{', in whole points' if self.whole else ''}"
        )

    @property
    def factor(self) -> float:
        return self.pdo / math.log(2)

    @property
    def offset(self) -> float:
        return self.points - self.factor * math.log(self.odds)

    def pds(self, scores: Array) -> Array:
        """The PD that each score stands for."""
        return special.expit((self.offset - scores) / self.factor)
