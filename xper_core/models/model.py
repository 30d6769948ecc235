"""`Model`, which is the one form of a model that the methods work on, whoever made it."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_frame
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.encoding import Encoder
from xper_core.models.links import Link, OddsMap
from xper_core.models.tree_import import from_booster
from xper_core.runtime import parallel

if TYPE_CHECKING:
    import xgboost

Predict: TypeAlias = Callable[[pd.DataFrame], Array]
# Keyword arguments of `train`, or a model file's name and hash. Each name has a type of its own.
ModelSettings: TypeAlias = Mapping[str, Any]
# Why an imported model's input was matched with a column.
Basis: TypeAlias = Literal["name", "similar name", "position", "user", "nothing"]
_BATCH_ROWS = 100_000


class Core(Protocol):
    """What turns the encoded matrix, of shape (rows, columns), into a prediction for each row."""

    def predict(self, matrix: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class BoosterCore:
    """An XGBoost booster, which predicts for itself and shows its trees on request."""

    booster: "xgboost.Booster"

    @cached_property
    def trees(self) -> TreeCore:
        return from_booster(self.booster)

    @property
    def link(self) -> Link:
        return self.trees.link

    def predict(self, matrix: Array) -> Array:
        rows = np.ascontiguousarray(matrix, dtype=np.float32)
        if self.method == "gblinear":
            import xgboost

            # A linear booster cannot predict in place.
            return self.booster.predict(xgboost.DMatrix(rows), validate_features=False)
        return self.booster.inplace_predict(rows, validate_features=False)

    @property
    def has_plain_trees(self) -> bool:
        """Whether `trees` can be read."""
        return self.method == "gbtree" and self.booster.num_boosted_rounds() > 0

    @cached_property
    def method(self) -> str:
        """The kind of booster: "gbtree", "dart" or "gblinear"."""
        return json.loads(self.booster.save_config())["learner"]["gradient_booster"]["name"]


@dataclass(frozen=True, eq=False)
class TurnedCore:
    """A core that gives the probability of the good outcome, so that the PD is one less that."""

    inner: Core

    def predict(self, matrix: Array) -> Array:
        return 1 - np.asarray(self.inner.predict(matrix), dtype=float)


@dataclass(frozen=True, eq=False)
class RecalibratedCore:
    """A core whose PDs go through a map that keeps their order."""

    inner: Core
    odds_map: OddsMap

    def predict(self, matrix: Array) -> Array:
        return self.odds_map(self.inner.predict(matrix))


def innermost(core: Core) -> Core:
    """The core itself, before any turning or recalibrating."""
    return innermost(core.inner) if isinstance(core, TurnedCore | RecalibratedCore) else core


@dataclass(frozen=True)
class Match:
    """An imported model's input and its column, which is None if nothing matched.

    A dummy has a `level`, which is empty for the dummy of missing values.
    """

    input: str
    column: str | None
    level: str | None
    basis: Basis


@dataclass(frozen=True, eq=False)
class Model:
    """A trained model, as `train` returns it. It scores frames with the user's own columns.

    Attributes
    ----------
    kind : str
        The kind given to `train`, such as "logit". A model file's starts with "imported".
    features : list
        The names of the columns that the model uses.
    settings : mapping
        The settings that it was trained with, defaults included.
    notes : tuple of str
        What was filled in, pooled, resampled or penalised on the way, and in how many rows.
    importance : pandas.Series or None
        By feature: a forest's mean decrease in impurity, or XGBoost's total gain.
    coefficients : pandas.DataFrame or None
        For a regression, a row for each term with its `coefficient`, `error`, `z` and `p`, and for
        a logit its `odds_ratio`. BGEVA lists only the terms that are not curves.
    smooths : pandas.DataFrame or None
        For BGEVA, the points of each curve: `feature`, `value`, `effect` and `error`.
    inputs : tuple
        For a model file, each `input` with the `column` that it takes, a dummy's `level`, and the
        `basis` of the match.
    encoder, core
        The model's two halves, from the frame to a matrix of numbers and from there to the
        predictions. Their layout may change between versions.

    See Also
    --------
    train : Fits a model, and has an example.
    """

    kind: str
    encoder: Encoder
    core: Core
    settings: ModelSettings
    notes: tuple[str, ...] = ()
    importance: pd.Series | None = None
    coefficients: pd.DataFrame | None = None
    smooths: pd.DataFrame | None = None
    inputs: tuple[Match, ...] = ()

    def __repr__(self) -> str:
        count = len(self.features)
        return f"<Model: {self.kind}, {count} feature{'' if count == 1 else 's'}>"

    @property
    def features(self) -> list[Hashable]:
        return self.encoder.features

    def predict(self, X: pd.DataFrame) -> Array:
        """The PDs, or a regressor's predictions.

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
            If X is empty, lacks a feature, or holds text where the model takes numbers.
        """
        require_frame(X)
        # In batches, since the encoded matrix can be many times wider than the frame.
        parts = parallel.slices(len(X), _BATCH_ROWS)
        batches = [X] if len(parts) == 1 else (X.iloc[part] for part in parts)
        predictions = [self.core.predict(self.encoder(batch)) for batch in batches]
        return np.concatenate(predictions, dtype=float)


@dataclass(frozen=True, eq=False)
class Structure:
    """A model as encoding and core. Matrix column c depends on feature `owners[c]` alone."""

    encode: Callable[[pd.DataFrame], Array]
    owners: Array
    core: LinearCore | NeuralCore | TreeCore


class LiveCore(ABC):
    """The core of a `LiveModel`. It takes the frame itself, and may offer two short cuts."""

    @abstractmethod
    def predict(self, matrix: pd.DataFrame) -> Array:
        """One prediction for each row of the frame."""

    @abstractmethod
    def structure(self, X: pd.DataFrame) -> Structure | None:
        """What seems to be inside, if anything. `structure_of` checks it against `predict`."""

    @abstractmethod
    def matrix_predictor(
        self, columns: Sequence[Hashable], dtypes: Sequence[object]
    ) -> Callable[[Array], Array] | None:
        """A function from a float matrix (rows, columns) to PDs, or None if a frame is needed."""


@dataclass(frozen=True, eq=False, repr=False)
class LiveModel(Model):
    """A model that lives in the caller's Python. Its encoder only lists the features.

    Its core is a `LiveCore`, perhaps turned or recalibrated. A study names the features by text, so
    `given_names` holds what the caller named them. Without it, frames are passed on as they are.
    """

    given_names: pd.Index | None = None

    def as_given(self, X: pd.DataFrame) -> pd.DataFrame:
        """The frame as the caller's model takes it."""
        if self.given_names is None:
            return X
        return X[self.features].set_axis(self.given_names, axis=1)

    def predict(self, X: pd.DataFrame) -> Array:
        return self.core.predict(self.as_given(X))
