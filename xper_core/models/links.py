"""How a model's raw score becomes its prediction."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from xper_core.arrays import Array


@dataclass(frozen=True)
class OddsMap:
    """A recalibration: the new log-odds are `shift + slope * log-odds`. The slope is positive."""

    shift: float = 0.0
    slope: float = 1.0

    def __call__(self, pds: Array) -> Array:
        if (self.shift, self.slope) == (0, 1):
            return pds
        log_odds = special.logit(np.asarray(pds, dtype=float).clip(0, 1))
        return special.expit(self.shift + self.slope * log_odds)

    @property
    def inverse(self) -> "OddsMap":
        return OddsMap(-self.shift / self.slope, 1 / self.slope)

    def then(self, other: "OddsMap") -> "OddsMap":
        """This map followed by the other, as one."""
        return OddsMap(other.shift + other.slope * self.shift, other.slope * self.slope)


@dataclass(frozen=True)
class Link:
    """The function from a model's raw score to its prediction.

    `probability` is for a score that already is a PD, and `identity` for a regressor's. `shape` is the
    extreme value link's, and never zero. `odds` multiplies the odds of the PD, which undoes resampling.
    `odds_map` comes last. It is set only in the structure of a recalibrated model, and is not saved.
    """

    name: Literal["logit", "probit", "gev", "probability", "identity"]
    shape: float = 0.0
    odds: float = 1.0
    odds_map: OddsMap = OddsMap()

    def __call__(self, score: Array) -> Array:
        match self.name:
            case "logit":
                score = special.expit(score)
            case "probit":
                score = special.ndtr(score)
            case "gev":
                with np.errstate(divide="ignore", over="ignore"):
                    score = np.exp(-(np.maximum(1 + self.shape * score, 0) ** (-1 / self.shape)))
        return self.odds_map(with_odds(score, self.odds))

    def inverse(self, prediction: Array) -> Array:
        """The score that gives this prediction. It is finite even for a PD of 0 or 1."""
        prediction = with_odds(self.odds_map.inverse(prediction), 1 / self.odds)
        inside = prediction.clip(1e-15, 1 - 1e-15)
        match self.name:
            case "logit":
                return special.logit(inside)
            case "probit":
                return special.ndtri(inside)
            case "gev":
                return ((-np.log(inside)) ** -self.shape - 1) / self.shape
        return prediction

    def within_support(self, score: Array) -> Array:
        """Clip scores to where the extreme value link reaches 0 or 1, so that those beyond it tie."""
        if self.name != "gev":
            return score
        end = -1 / self.shape
        return np.minimum(score, end) if self.shape < 0 else np.maximum(score, end)

    def logarithms(self, score: Array) -> tuple[Array, Array, Array]:
        """The logarithms of the PD, of its complement and of its slope, for fitting."""
        if self.name == "logit":
            # As log_expit of the score and of its opposite, with the costly part shared.
            tail = np.log1p(np.exp(-np.abs(score)))
            bad, good = np.minimum(score, 0) - tail, np.minimum(-score, 0) - tail
            return bad, good, bad + good
        if self.name == "probit":
            slope = -(score**2 + np.log(2 * np.pi)) / 2
            return special.log_ndtr(score), special.log_ndtr(-score), slope
        # The PD is exp(-tail). The limits keep both it and its complement above zero.
        log_tail = (np.log(np.maximum(1 + self.shape * score, 1e-9)) / -self.shape).clip(-30, 6)
        tail = np.exp(log_tail)
        return -tail, np.log(-np.expm1(-tail)), (1 + self.shape) * log_tail - tail


def with_odds(pds: Array, factor: float) -> Array:
    """The PDs whose odds are `factor` times those of `pds`."""
    return pds if factor == 1 else factor * pds / (factor * pds + (1 - pds))


LOGIT = Link("logit")
PROBIT = Link("probit")
PROBABILITY = Link("probability")
IDENTITY = Link("identity")
