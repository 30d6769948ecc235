"""A fitted estimator from the caller's Python, with what the caller says of it."""

import copy
from dataclasses import replace
from typing import cast

import pandas as pd

from xper_core.errors import InputError
from xper_core.models.classes import bad_is_last, classes_of, is_last_class
from xper_core.models.model import ClassProbability, LiveModel, ModelLike


def live_model(
    estimator: ModelLike, X: pd.DataFrame, bad_class: object = None, missing: float | None = None
) -> LiveModel:
    """The estimator as a study's model, with notes on its bad class and its missing values.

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
    return replace(LiveModel.of(ClassProbability(estimator, last), X), notes=tuple(notes))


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
