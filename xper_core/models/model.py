"""The models that `train` returns, and one way to call any model."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, cast

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_frame
from xper_core.errors import InputError, listed
from xper_core.importers.python import libraries
from xper_core.models.classes import bad_is_last
from xper_core.models.codings import NumberCoding
from xper_core.models.cores import TreeCore
from xper_core.models.encoding import Encoder
from xper_core.models.inputs import Match
from xper_core.models.links import Link
from xper_core.models.tree_import import from_booster
from xper_core.runtime import parallel

if TYPE_CHECKING:
    import xgboost

Predict: TypeAlias = Callable[[pd.DataFrame], Array]
# Keyword arguments of `train`, or a model file's name and hash. Each name has a type of its own.
ModelSettings: TypeAlias = Mapping[str, Any]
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
class LiveCore:
    """A caller's estimator or function, which takes a frame with the names `columns`."""

    estimator: "ModelLike"
    columns: pd.Index

    def predict(self, matrix: pd.DataFrame) -> Array:
        return predictor(self.estimator)(matrix)


@dataclass(frozen=True, eq=False, repr=False)
class LiveModel(Model):
    """A model that lives in the caller's Python. Its encoder only lists the features."""

    core: LiveCore

    @classmethod
    def of(cls, estimator: "ModelLike", X: pd.DataFrame) -> "LiveModel":
        """Wrap an estimator that takes the columns of X. Our own features are their names as text."""
        encoder = Encoder(tuple(NumberCoding(str(name)) for name in X))
        return cls("python", encoder, LiveCore(estimator, X.columns), {})

    def as_given(self, X: pd.DataFrame) -> pd.DataFrame:
        """The model's features, under the names that the caller gave them."""
        return X[self.features].set_axis(self.core.columns, axis=1)

    def predict(self, X: pd.DataFrame) -> Array:
        return self.core.predict(self.as_given(X))


class Classifier(Protocol):
    """A fitted classifier in the manner of scikit-learn. `bad_is_last` says which column is the PD."""

    def predict_proba(self, X: pd.DataFrame, /) -> Array: ...


class Regressor(Protocol):
    """A fitted estimator whose `predict` gives PDs, or a continuous outcome."""

    def predict(self, X: pd.DataFrame, /) -> Array: ...


class BareBooster(Protocol):
    """An XGBoost booster without its scikit-learn wrapper."""

    def inplace_predict(self, X: pd.DataFrame, /) -> Array: ...


# Whatever a caller may pass as the model.
ModelLike: TypeAlias = Model | Classifier | Regressor | BareBooster | Predict


@dataclass(frozen=True, eq=False)
class ClassProbability:
    """A function from frame to the probability of an estimator's `last` class, or else its first."""

    estimator: ModelLike
    last: bool

    def __call__(self, X: pd.DataFrame) -> Array:
        probabilities = _last_class_predictor(self.estimator)(X)
        return probabilities if self.last else 1 - probabilities


def predictor(model: ModelLike) -> Predict:
    """A function from frame to PDs for our models, fitted estimators and plain functions."""
    if isinstance(model, Model):
        return model.predict
    return _last_class_predictor(model) if bad_is_last(model) else ClassProbability(model, False)


def _last_class_predictor(model: ModelLike) -> Predict:
    call = _native_call(model)

    def predict(X: pd.DataFrame) -> Array:
        given = as_fitted(model, X)
        try:
            result = np.asarray(call(given), dtype=float)
        except Exception as error:
            if not libraries.refuses_rows(model, error):
                raise
            raise InputError(
                f"The model could not score these rows: {error} "
                "Give it the columns and types it was fitted on."
            ) from error
        return _one_per_row(result, len(X))

    return predict


def matrix_predictor(
    model: ModelLike, columns: Sequence[Hashable], dtypes: Sequence[object]
) -> Callable[[Array], Array] | None:
    """A function from a float matrix (rows, columns) to PDs, or None if the model needs a frame.

    An XGBClassifier fitted on just these plain numbers is spared the frame, which costs it more
    than its trees do. That counts in a search, which calls the model very often.
    """
    # By name, so that other models never import XGBoost, and a subclass keeps its frame.
    if type(model).__name__ != "XGBClassifier":
        return None
    classifier = cast("xgboost.XGBClassifier", model)
    plain_numbers = all(getattr(dtype, "kind", "O") in "iufb" for dtype in dtypes)
    names = [str(name) for name in columns]
    if not plain_numbers or classifier.get_booster().feature_names != names:
        return None

    def predict(matrix: Array) -> Array:
        return classifier.predict_proba(matrix, validate_features=False)[:, -1].astype(float)

    return predict


def _native_call(model: ModelLike) -> Callable[[pd.DataFrame | Array], Array]:
    if (own := libraries.own_call(model)) is not None:
        return own
    for method in ("predict_proba", "inplace_predict"):
        if hasattr(model, method):
            return getattr(model, method)
    if hasattr(model, "classes_"):
        raise InputError(
            f"{type(model).__name__} predicts classes but no probabilities. "
            "Wrap it in CalibratedClassifierCV, or pass a function from frame to PDs."
        )
    call = getattr(model, "predict", model)
    if not callable(call):
        raise InputError(
            "The model must be a fitted estimator or a function from frame to PDs, "
            f"not {type(model).__name__}."
        )
    return call


def as_fitted(estimator: ModelLike, X: pd.DataFrame) -> pd.DataFrame | Array:
    """The frame as an estimator saw it in training: its columns in its order, or a bare array."""
    if (frame := libraries.as_boosted(estimator, X)) is not None:
        return frame
    names = getattr(estimator, "feature_names_in_", getattr(estimator, "feature_names", None))
    if names is None:
        return X.to_numpy() if hasattr(estimator, "n_features_in_") else X
    by_text = {str(name): name for name in X.columns}
    if absent := [name for name in names if name not in by_text]:
        raise InputError(f"The model needs the columns {listed(absent)}. Add them.")
    return X[[by_text[name] for name in names]]


def _one_per_row(result: Array, rows: int) -> Array:
    if result.shape in {(rows, 1), (rows, 2)}:
        result = result[:, -1]
    if result.shape != (rows,):
        raise InputError(
            f"The model returned shape {result.shape} for {rows:,} rows. "
            "It must give one PD a row; merge the classes of a multi-class model into good and bad."
        )
    if unusable := int((~np.isfinite(result)).sum()):
        raise InputError(
            f"The model returned no number for {unusable:,} of {rows:,} rows. "
            "Make it handle missing values."
        )
    return result
