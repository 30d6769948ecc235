"""Turn whatever a caller passes as a model into a `Model`. Public functions do so first."""

import copy
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, TypeAlias, cast

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_frame
from xper_core.errors import InputError
from xper_core.importers.python import _libraries as libraries
from xper_core.importers.python._classes import bad_is_last, classes_of, is_last_class
from xper_core.importers.python._structures import estimator_structure
from xper_core.models.codings import NumberCoding
from xper_core.models.encoding import Encoder
from xper_core.models.model import LiveCore, LiveModel, Model, Predict, Structure, TurnedCore
from xper_core.models.structure import structure_of

if TYPE_CHECKING:
    import xgboost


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


def as_model(model: ModelLike, X: pd.DataFrame) -> Model:
    """A `Model` as it is, and any estimator, booster or function of frames like X wrapped as one."""
    if isinstance(model, Model):
        return model
    require_frame(X)
    return _wrapped(model, X.columns, bad_is_last(model))


def as_study_model(
    estimator: ModelLike, X: pd.DataFrame, bad_class: object = None, missing: float | None = None
) -> LiveModel:
    """As `as_model`, with features named by text, and notes on the bad class and missing values.

    `bad_class` overrides what its classes suggest, and `missing` an XGBoost model's own setting.
    """
    notes = []
    if missing is not None:
        estimator = _with_missing(estimator, missing)
        notes.append(f"The model takes {missing:g} as a missing value.")
    last = bad_is_last(estimator) if bad_class is None else is_last_class(estimator, bad_class)
    classes = classes_of(estimator) or ["0", "1"]
    if not last or classes != ["0", "1"]:
        notes.append(f"The PD is the probability of the model's class “{classes[last]}”.")
    model = _wrapped(estimator, map(str, X), last)
    return replace(model, notes=tuple(notes), given_names=X.columns)


def _wrapped(estimator: ModelLike, features: Iterable[Hashable], last_is_bad: bool) -> LiveModel:
    core = _EstimatorCore(estimator, libraries.predicting_call(estimator))
    encoder = Encoder(tuple(NumberCoding(name) for name in features))
    return LiveModel("python", encoder, core if last_is_bad else TurnedCore(core), {})


@dataclass(frozen=True, eq=False)
class _EstimatorCore(LiveCore):
    """Predicts through the estimator's own `call`: for a classifier, its last class."""

    estimator: ModelLike
    call: Callable[..., Array]

    def predict(self, matrix: pd.DataFrame) -> Array:
        given = libraries.as_fitted(self.estimator, matrix)
        try:
            predictions = np.asarray(self.call(given), dtype=float)
        except Exception as error:
            if not libraries.refuses_rows(self.estimator, error):
                raise
            raise InputError(
                f"The model could not score these rows: {error} "
                "Give it the columns and types it was fitted on."
            ) from error
        return _one_per_row(predictions, len(matrix))

    def structure(self, X: pd.DataFrame) -> Structure | None:
        if isinstance(self.estimator, Model):
            return structure_of(self.estimator, X)
        return estimator_structure(self.estimator, X)

    def matrix_predictor(
        self, columns: Sequence[Hashable], dtypes: Sequence[object]
    ) -> Callable[[Array], Array] | None:
        """Spare an XGBClassifier the frame, if it was fitted on just these plain numbers.

        The frame costs it more than its trees do. That counts in a search, which calls it very often.
        """
        # By name, so that other models never import XGBoost, and a subclass keeps its frame.
        if type(self.estimator).__name__ != "XGBClassifier":
            return None
        classifier = cast("xgboost.XGBClassifier", self.estimator)
        plain_numbers = all(getattr(dtype, "kind", "O") in "iufb" for dtype in dtypes)
        names = [str(name) for name in columns]
        if not plain_numbers or classifier.get_booster().feature_names != names:
            return None

        def predict(matrix: Array) -> Array:
            return classifier.predict_proba(matrix, validate_features=False)[:, -1].astype(float)

        return predict


def _one_per_row(predictions: Array, rows: int) -> Array:
    if predictions.shape in {(rows, 1), (rows, 2)}:
        predictions = predictions[:, -1]
    if predictions.shape != (rows,):
        raise InputError(
            f"The model returned shape {predictions.shape} for {rows:,} rows. "
            "It must give one PD a row; merge the classes of a multi-class model into good and bad."
        )
    if unusable := int((~np.isfinite(predictions)).sum()):
        raise InputError(
            f"The model returned no number for {unusable:,} of {rows:,} rows. "
            "Make it handle missing values."
        )
    return predictions


def _with_missing(estimator: ModelLike, missing: float) -> ModelLike:
    if not type(estimator).__module__.startswith("xgboost"):
        raise InputError(
            f"`missing` is for an XGBoost estimator or booster, and not for a {type(estimator).__name__}. "
            "Set it on the XGBoost step of a pipeline, or give X missing values in place of the code."
        )
    import xgboost

    if isinstance(estimator, xgboost.Booster):
        # The wrapper for regression gives whatever the booster does, PDs included, and has the setting.
        wrapped = xgboost.XGBRegressor(missing=missing, enable_categorical=True)
        wrapped._Booster = estimator
        return wrapped
    wrapped = copy.copy(cast("xgboost.XGBRegressor", estimator))
    wrapped.missing = missing
    return wrapped
