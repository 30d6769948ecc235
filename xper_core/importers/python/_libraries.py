"""How each library's fitted models are called, and in what form they take their rows."""

from collections.abc import Callable, Sequence
from functools import partial
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from xper_core.arrays import Array, is_categorical
from xper_core.errors import InputError, listed
from xper_core.importers.catboost import json_form as catboost_json
from xper_core.importers.catboost.library import as_json
from xper_core.importers.lightgbm import text_form as lightgbm_text
from xper_core.importers.python import _statsmodels_results as statsmodels_results
from xper_core.models.codings import HashCoding

if TYPE_CHECKING:
    import catboost
    import lightgbm
    from sklearn.base import BaseEstimator

_LIBRARIES = ("lightgbm", "catboost", "statsmodels")
# Their errors derive from no more than Exception.
_ERRORS = ("LightGBMError", "CatBoostError", "PatsyError", "FormulaicError")


def library_of(model: object) -> str | None:
    """Which of `_LIBRARIES` a model's class or an ancestor comes from. Nothing is imported."""
    homes = (ancestor.__module__.partition(".")[0] for ancestor in type(model).__mro__)
    return next((home for home in homes if home in _LIBRARIES), None)


def refuses_rows(model: object, error: Exception) -> bool:
    """Whether a model raised this error to refuse the rows that it was given."""
    if isinstance(error, InputError) and library_of(model) == "statsmodels":
        return False
    is_usual = isinstance(error, ValueError | KeyError | TypeError)
    return is_usual or any(ancestor.__name__ in _ERRORS for ancestor in type(error).__mro__)


def predicting_call(model: "BaseEstimator") -> Callable[..., Array]:
    """The method or function that gives a model's probabilities, or a regressor's predictions."""
    library = library_of(model)
    if library == "statsmodels":
        statsmodels_results.check_results(model)
        return partial(statsmodels_results.predict_results, model)
    if library == "catboost" and not hasattr(model, "predict_proba"):
        # Its regressors have classes too, but none. Its bare model gives margins unless told.
        has_classes = model.is_fitted() and len(model.classes_)
        return (
            partial(model.predict, prediction_type="Probability") if has_classes else model.predict
        )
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


def as_fitted(estimator: "BaseEstimator", X: pd.DataFrame) -> pd.DataFrame | Array:
    """The frame as an estimator saw it in training: its columns in its order, or a bare array."""
    if (frame := _as_boosted(estimator, X)) is not None:
        return frame
    names = getattr(estimator, "feature_names_in_", getattr(estimator, "feature_names", None))
    if names is None:
        return X.to_numpy() if hasattr(estimator, "n_features_in_") else X
    by_text = {str(name): name for name in X.columns}
    if absent := [name for name in names if name not in by_text]:
        raise InputError(f"The model needs the columns {listed(absent)}. Add them.")
    return X[[by_text[name] for name in names]]


def _as_boosted(model: "BaseEstimator", X: pd.DataFrame) -> pd.DataFrame | None:
    """The frame as LightGBM or CatBoost takes it, or None for any other model.

    Both go by position where they can, so the columns are put in their order here.
    """
    steps = getattr(getattr(model, "best_estimator_", model), "steps", None)
    # A search, and a pipeline of one step, pass the frame straight on.
    model = steps[0][1] if steps and len(steps) == 1 else getattr(model, "best_estimator_", model)
    match library_of(model):
        case "lightgbm":
            names = _lightgbm_booster(model).feature_name()
            frame = X if lightgbm_text.are_unnamed(names) else _named(X, names)
            # LightGBM itself gives a category column the codes that it had in training.
            texts = [
                name
                for name, column in frame.items()
                if is_categorical(column) and not isinstance(column.dtype, pd.CategoricalDtype)
            ]
            return frame.astype(dict.fromkeys(texts, "category")) if texts else frame
        case "catboost":
            return _for_catboost(model, X)
    return None


def _named(X: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    # LightGBM writes an underscore for each space.
    by_text = {str(name).replace(" ", "_"): name for name in X} | {str(name): name for name in X}
    if absent := [name for name in names if name not in by_text]:
        raise InputError(f"The model needs the columns {listed(absent)}. Add them.")
    return X[[by_text[name] for name in names]]


def _for_catboost(model: "catboost.CatBoost", X: pd.DataFrame) -> pd.DataFrame:
    if not model.is_fitted():
        raise InputError(f"This {type(model).__name__} is not fitted. Fit it first.")
    names = model.feature_names_
    if not catboost_json.are_unnamed(names) or set(names) <= set(map(str, X)):
        X = _named(X, names)
    elif X.shape[1] != len(names):
        raise InputError(
            f"The model was fitted on an array of {len(names)} features, and X has {X.shape[1]} "
            "columns. Give it just those features, in the same order."
        )
    frame = X.set_axis(names, axis=1)
    for place in model.get_cat_feature_indices():
        column = frame.iloc[:, place]
        if missing := int(column.isna().sum()):
            raise InputError(
                f"CatBoost takes no missing value in a category, and “{X.columns[place]}” has "
                f"{missing:,}. Fill them with the text that they had in training."
            )
        if column.dtype.kind == "f" and (column % 1 == 0).all():
            frame.isetitem(place, column.astype(np.int64))
    return frame


def _lightgbm_booster(model: "BaseEstimator") -> "lightgbm.Booster":
    if hasattr(model, "model_to_string"):
        return model
    if not model.__sklearn_is_fitted__():
        raise InputError(f"This {type(model).__name__} is not fitted. Fit it first.")
    return model.booster_


def boosted_core(
    model: "BaseEstimator",
) -> lightgbm_text.LightGbmCore | catboost_json.CatBoostCore | None:
    """The trees of a LightGBM or CatBoost model, up to its best round if it stopped early."""
    match library_of(model):
        case "lightgbm":
            return lightgbm_text.parse_lightgbm(_lightgbm_booster(model).model_to_string().encode())
        case "catboost":
            with TemporaryDirectory() as folder:
                return catboost_json.parse_catboost(as_json(model, folder))
    return None


def boosted_inputs(
    core: lightgbm_text.LightGbmCore | catboost_json.CatBoostCore,
    given: pd.DataFrame | Array | sparse.sparray,
) -> Array:
    """What the library makes of its input, as the matrix (rows, inputs) that `core` takes."""
    if sparse.issparse(given):
        given = sparse.coo_array(given).toarray()
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu":
        # Both libraries take an array of integers in 32 bits.
        is_plain = not getattr(core, "categorical", ())
        given = given.astype(np.float32) if is_plain else given
    frame = pd.DataFrame(given)
    matrix = np.empty(frame.shape, order="F")
    lists = list(core.categories) if isinstance(core, lightgbm_text.LightGbmCore) else []
    for place, (name, column) in enumerate(frame.items()):
        if isinstance(core, catboost_json.CatBoostCore) and place in core.categorical:
            # CatBoost spells a flag as 0 or 1.
            style = "whole" if column.dtype.kind == "b" else "written"
            HashCoding(name, (), style).write(column, matrix[:, place : place + 1])
        elif isinstance(column.dtype, pd.CategoricalDtype):
            codes = (
                column.cat.set_categories(list(lists.pop(0))).cat.codes
                if lists
                else column.cat.codes
            )
            matrix[:, place] = np.where(codes < 0, np.nan, codes)
        else:
            matrix[:, place] = column.to_numpy(dtype=float, na_value=np.nan)
    return matrix
