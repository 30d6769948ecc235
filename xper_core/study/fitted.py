"""A model as a study holds it."""

import hashlib
from dataclasses import dataclass

import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.errors import NotApplicable
from xper_core.models.model import Model
from xper_core.models.training import KINDS, Recipe


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model with its name, its PD for every row of the book, and its own cut-off.

    It is hashed by identity, so a model that is trained again is a new key in the cache.
    `trials` is the search that a tuned model came from. `held_out` is what `held_out_predictions` gave
    during training. Older studies lack it, and then it is worked out where it is needed.
    """

    name: str
    model: Model
    predictions: pd.Series
    cutoff: float
    trials: pd.DataFrame | None = None
    held_out: pd.Series | None = None

    def on(self, sample: Sample) -> Array:
        """The predictions for a sample's rows."""
        return self.predictions[sample.X.index].to_numpy()

    @property
    def fingerprint(self) -> str:
        """Short, and different whenever any borrower's prediction is."""
        return hashlib.sha256(self.predictions.to_numpy().round(8).tobytes()).hexdigest()[:12]

    @property
    def can_refit(self) -> bool:
        return self.model.kind in KINDS

    @property
    def recipe(self) -> Recipe:
        """Trains the same kind of model, with the same settings and features, on other rows."""
        if not self.can_refit:
            raise NotApplicable(
                f"This view trains the model again, and {self.name} was trained elsewhere. "
                "To see it, train a model here and choose that one."
            )
        return Recipe(self.model.kind, self.model.settings, tuple(self.model.features))
