"""A model as a study holds it."""

import hashlib
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.data.guessing import closest
from xper_core.errors import InputError, NotApplicable
from xper_core.models.kinds import KINDS
from xper_core.models.model import Model
from xper_core.models.replication import Replication
from xper_core.models.score_scale import TOP, ScoreScale, score_numbers
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.training import Recipe
from xper_core.study.learnt import Learnt
from xper_core.study.origin import Origin
from xper_core.validation.performance import Score


@dataclass(frozen=True, eq=False)
class StandIn:
    """What marks a model of which only a column of scores is known.

    `scale` turns that column into PDs. `predictions` are the stand-in's own PDs for the book, and
    `fidelity` is its R² for the real log-odds, on so many `rows` that it did not learn from.
    """

    scale: ScoreScale
    predictions: pd.Series
    fidelity: Score
    rows: int

    def scores(self, table: pd.DataFrame) -> Array:
        """A table's own scores as they are written, shape (rows,). Every row must have one."""
        name = self.scale.column
        if (column := closest(name, table)) is None:
            raise InputError(
                f"The file lacks the scores, “{name}”. The study has only a stand-in for the model, "
                "whose PDs are not the real ones. Add that column."
            )
        scores = score_numbers(table[column], self.scale.missing)
        if lacking := int(np.isnan(scores).sum()):
            raise InputError(
                f"{lacking:,} of {len(scores):,} rows have no score in “{column}”, and the stand-in's "
                "PDs are not the real ones. Give them a score, or take them out of the file."
            )
        top = TOP.get(self.scale.kind)
        if top and (outside := int(((scores < 0) | (scores > top)).sum())):
            raise InputError(
                f"The study reads “{column}” as probabilities from 0 to {top:g}, but {outside:,} of "
                f"{len(scores):,} rows here lie outside that. Put the column on the study's scale, "
                "and take out rows that have a code for no score."
            )
        return scores


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model with its name, its PD for every row of the book, and its own cut-off.

    It is hashed by identity, so a model that is trained again is a new key in the cache.
    `trials` is the search that a tuned model came from. `held_out` is what `held_out_predictions` gave
    during training. Older studies lack it, and then it is worked out where it is needed.
    `fold_models` made those predictions. They spare feature selection its first fits, and are not saved.

    With a `stand_in`, `predictions`, `on` and `predict` give the real PDs, and `model` only imitates
    them. Whatever comes from `model` must then be labelled as the stand-in's.

    `replication` is there once a model from a file has been seen to give the bank's own PDs.
    `origin` is there if a remedy made the model from another. `learnt` is there if it was trained on
    recent loans in place of the book's training rows. A model that is made from it must keep that.
    """

    name: str
    model: Model
    predictions: pd.Series
    cutoff: float
    trials: pd.DataFrame | None = None
    held_out: pd.Series | None = None
    stand_in: StandIn | None = None
    fold_models: tuple[Model, ...] = field(default=(), repr=False, compare=False)
    replication: Replication | None = None
    origin: Origin | None = None
    learnt: Learnt | None = None

    def on(self, sample: Sample) -> Array:
        """The predictions for a sample's rows."""
        return self.predictions[sample.X.index].to_numpy()

    def predict(self, X: pd.DataFrame, table: pd.DataFrame) -> Array:
        """The real predictions for new rows: `X` as the model takes them, and `table` as they came.

        With a stand-in they are read from the table's own score column, or an `InputError` is raised.
        """
        if self.stand_in is None:
            return self.model.predict(X)
        return self.stand_in.scale.pds(self.stand_in.scores(table))

    @property
    def model_predictions(self) -> pd.Series:
        """What `model` itself gives for the book. Set changed rows against these."""
        return self.stand_in.predictions if self.stand_in else self.predictions

    @property
    def model_name(self) -> str:
        """The name for whatever comes from `model`."""
        return f"{self.name} (stand-in)" if self.stand_in else self.name

    @property
    def has_fitted_pds(self) -> bool:
        """Whether the PDs are points mapped by a fit to the outcomes, so that their level is ours."""
        return self.stand_in is not None and self.stand_in.scale.fitted

    @property
    def fingerprint(self) -> str:
        """Short, and different whenever any borrower's prediction is."""
        return hashlib.sha256(self.predictions.to_numpy().round(8).tobytes()).hexdigest()[:12]

    @property
    def is_from_file(self) -> bool:
        """Whether the model is our reading of a file, which only the bank's own PDs can confirm."""
        return self.model.kind.startswith("imported")

    @property
    def is_recalibrated(self) -> bool:
        return self.origin is not None and self.origin.remedy == "recalibrate"

    @property
    def is_trained_here(self) -> bool:
        return self.model.kind in KINDS and self.stand_in is None

    @property
    def can_refit(self) -> bool:
        """Whether training on the book's training rows gives `model` again."""
        return self.model.kind in KINDS and self.learnt is None

    @property
    def recipe(self) -> Recipe:
        """Trains the same kind of model, with the same settings and features, on other rows."""
        if self.stand_in:
            raise NotApplicable(
                f"This view trains the model again, and of {self.name} only the scores are known. "
                "Training its stand-in again would say nothing of it. To see the view, train a model "
                "here and choose that one."
            )
        if self.learnt:
            raise NotApplicable(
                f"This view trains the model again on the book's training rows, and {self.name} learnt "
                "from recent loans instead. To see it, choose another model."
            )
        if not self.can_refit:
            raise NotApplicable(
                f"This view trains the model again, and {self.name} was trained elsewhere. "
                "To see it, train a model here and choose that one."
            )
        if self.origin and self.is_recalibrated:
            raise NotApplicable(
                f"This trains the model again, which would undo the recalibration of {self.name}. "
                f"Choose {self.origin.parent}, which ranks borrowers the same."
            )
        return self.own_recipe

    @property
    def own_recipe(self) -> Recipe:
        """The kind, settings and features of a model that `is_trained_here`, whatever it learnt from."""
        model = self.model
        # A scorecard chooses among its features anew, or held-out rows would have had a say.
        features = model.candidates if isinstance(model, Scorecard) else model.features
        return Recipe(model.kind, model.settings, tuple(features))
