"""How a model's raw score becomes its prediction."""

from dataclasses import dataclass
from typing import Literal

from scipy import special

from xper_core.arrays import Array


@dataclass(frozen=True)
class Link:
    """`probability` is a score that already is a PD; `identity` is a regressor's."""

    name: Literal["logit", "probability", "identity"]

    def __call__(self, score: Array) -> Array:
        return special.expit(score) if self.name == "logit" else score

    def inverse(self, prediction: Array) -> Array:
        if self.name == "logit":
            return special.logit(prediction.clip(1e-15, 1 - 1e-15))
        return prediction


LOGIT, PROBABILITY, IDENTITY = Link("logit"), Link("probability"), Link("identity")
