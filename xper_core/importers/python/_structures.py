"""Read the coefficients or trees inside a caller's estimator, for the fast paths."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from xper_core.arrays import Array
from xper_core.importers.python import _libraries as libraries
from xper_core.importers.python import _statsmodels_results as statsmodels_results
from xper_core.models import tree_import
from xper_core.models.cores import LinearCore, TreeCore
from xper_core.models.links import IDENTITY, LOGIT
from xper_core.models.model import Structure
from xper_core.models.prepared_trees import PreparedTrees
from xper_core.models.structure import structure_from

if TYPE_CHECKING:
    import xgboost
    from sklearn.base import BaseEstimator


def estimator_structure(model: "BaseEstimator", X: pd.DataFrame) -> Structure | None:
    """The structure of an estimator, which may end a pipeline and be wrapped in a search.

    It predicts the estimator's last class, and is not yet checked against the estimator.
    """
    if libraries.library_of(model) == "statsmodels":
        design = partial(statsmodels_results.design, model)
        return _with_owners(design, statsmodels_results.linear_core(model), X)
    fitted: BaseEstimator = getattr(model, "best_estimator_", model)
    steps = getattr(fitted, "steps", [("", fitted)])
    estimator = steps[-1][1]
    boosted = libraries.boosted_core(estimator)

    def encode(frame: pd.DataFrame) -> Array:
        given = libraries.as_fitted(fitted, frame)
        given = fitted[:-1].transform(given) if len(steps) > 1 else given
        return libraries.boosted_inputs(boosted, given) if boosted else _matrix(given, estimator)

    return _with_owners(encode, boosted or _core(estimator), X)


def _with_owners(
    encode: Callable[[pd.DataFrame], Array],
    core: LinearCore | TreeCore | PreparedTrees | None,
    X: pd.DataFrame,
) -> Structure | None:
    if core is None or (owners := _owners(encode, X)) is None:
        return None
    return structure_from(encode, owners, core)


def _core(estimator: "BaseEstimator") -> LinearCore | TreeCore | None:
    name = type(estimator).__name__
    if type(estimator).__module__.startswith("xgboost"):
        return tree_import.from_booster(_booster(estimator))
    if name.startswith(("RandomForest", "ExtraTree", "DecisionTree")):
        return tree_import.from_forest(estimator)
    if name.startswith("GradientBoosting"):
        return tree_import.from_gradient_boosting(estimator)
    if hasattr(estimator, "coef_"):
        link = LOGIT if hasattr(estimator, "classes_") else IDENTITY
        intercept = float(np.ravel(estimator.intercept_)[0])
        return LinearCore(intercept, np.ravel(estimator.coef_).astype(float), link)
    return None


def _booster(estimator: "xgboost.XGBModel | xgboost.Booster") -> "xgboost.Booster":
    return estimator.get_booster() if hasattr(estimator, "get_booster") else estimator


def _matrix(given: pd.DataFrame | Array | sparse.sparray, estimator: "BaseEstimator") -> Array:
    """What the estimator is given, as floats with NaN for whatever it takes as missing."""
    boosted = type(estimator).__module__.startswith("xgboost")
    if sparse.issparse(given):
        entries = sparse.coo_array(given)
        # XGBoost takes what a sparse matrix leaves out as missing, not as zero.
        matrix = np.full(given.shape, np.nan if boosted else 0.0)
        matrix[entries.row, entries.col] = entries.data
        return matrix
    if isinstance(given, pd.DataFrame):
        if boosted:
            given = _category_codes(given, _booster(estimator))
        given = given.to_numpy(dtype=float, na_value=np.nan)
    matrix = np.asarray(given, dtype=float)
    return np.where(matrix == getattr(estimator, "missing", np.nan), np.nan, matrix)


def _category_codes(frame: pd.DataFrame, booster: "xgboost.Booster") -> pd.DataFrame:
    """Categories as the codes that the booster gave them in training."""
    names = frame.select_dtypes("category").columns
    if names.empty:
        return frame
    trained = dict(booster.get_categories(export_to_arrow=True).to_arrow() or ())
    frame = frame.copy()
    for name in names:
        known = trained.get(str(name))
        levels = frame[name].cat.categories if known is None else pd.Index(known.to_pylist())
        codes = levels.get_indexer(frame[name].astype(object))
        frame[name] = np.where(codes < 0, np.nan, codes)
    return frame


def _owners(encode: Callable[[pd.DataFrame], Array], X: pd.DataFrame) -> Array | None:
    """Shift each feature by one row, and see which columns move. None if one has two owners."""
    matrix = encode(X)
    shifted = np.roll(np.arange(len(X)), 1)
    # (features, matrix columns)
    moved = np.empty((X.shape[1], matrix.shape[1]), dtype=bool)
    for feature in range(X.shape[1]):
        changed = X.copy(deep=False)
        changed.isetitem(feature, X.iloc[:, feature].array.take(shifted))
        same = np.isclose(encode(changed), matrix, rtol=1e-12, atol=0, equal_nan=True)
        moved[feature] = ~same.all(axis=0)
    return moved.argmax(axis=0) if moved.sum(axis=0).max() <= 1 else None
