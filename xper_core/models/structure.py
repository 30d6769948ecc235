"""Look inside a model for the structure that the fast paths need, and check what was found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from xper_core.arrays import Array
from xper_core.importers.python import libraries, statsmodels_results
from xper_core.models import tree_import
from xper_core.models.classes import bad_is_last
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.links import IDENTITY, LOGIT
from xper_core.models.model import (
    BoosterCore,
    ClassProbability,
    LiveModel,
    Model,
    ModelLike,
    TurnedCore,
    as_fitted,
    predictor,
)
from xper_core.models.prepared_trees import PreparedTrees
from xper_core.models.soundness import Unsound
from xper_core.models.turning import opposite

if TYPE_CHECKING:
    import xgboost
    from sklearn.base import BaseEstimator

_CHECKED_HYBRIDS = 2000
_CHECKED_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Structure:
    """A model as encoding and core. Matrix column c depends on feature `owners[c]` alone."""

    encode: Callable[[pd.DataFrame], Array]
    owners: Array
    core: LinearCore | NeuralCore | TreeCore


def structure_of(model: ModelLike, X: pd.DataFrame) -> Structure | None:
    """The model's structure, or None if it has none that reproduces its own predictions."""
    try:
        found = (
            _own_structure(model, X) if isinstance(model, Model) else _foreign_structure(model, X)
        )
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, Unsound):
        # An estimator that is laid out in a way we do not know still has the general path.
        return None
    return found if found and _reproduces(found, model, X) else None


def _own_structure(model: Model, X: pd.DataFrame) -> Structure | None:
    if isinstance(model, LiveModel):
        inner = structure_of(model.core.estimator, model.as_given(X))
        if inner is None:
            return None
        owners = X.columns.get_indexer(model.features)[inner.owners]
        return Structure(lambda frame: inner.encode(model.as_given(frame)), owners, inner.core)
    if isinstance(model.core, TurnedCore):
        return _turned(_own_structure(replace(model, core=model.core.inner), X))
    core = model.core.trees if isinstance(model.core, BoosterCore) else model.core
    if not isinstance(core, LinearCore | NeuralCore | TreeCore | PreparedTrees):
        return None
    return _structure(model.encoder, X.columns.get_indexer(model.encoder.owners), core)


def _structure(
    encode: Callable[[pd.DataFrame], Array],
    owners: Array | None,
    core: LinearCore | NeuralCore | TreeCore | PreparedTrees,
) -> Structure | None:
    if owners is None:
        return None
    if not isinstance(core, PreparedTrees):
        return Structure(encode, owners, core)
    if (sources := core.sources) is None:
        return None
    return Structure(lambda frame: core.prepared(encode(frame)), owners[sources], core.trees)


def _turned(structure: Structure | None) -> Structure | None:
    if structure is None or (core := opposite(structure.core)) is None:
        return None
    return replace(structure, core=core)


def _foreign_structure(model: ModelLike, X: pd.DataFrame) -> Structure | None:
    if not isinstance(model, ClassProbability):
        model = ClassProbability(model, bad_is_last(model))
    own = model.estimator
    found = _own_structure(own, X) if isinstance(own, Model) else _last_class_structure(own, X)
    return found if model.last else _turned(found)


def _last_class_structure(model: ModelLike, X: pd.DataFrame) -> Structure | None:
    """The structure of an estimator, which may end a pipeline and be wrapped in a search."""
    if libraries.library_of(model) == "statsmodels":
        design, linear = (
            partial(statsmodels_results.design, model),
            statsmodels_results.linear_core(model),
        )
        return None if linear is None else _structure(design, _owners(design, X), linear)
    fitted: BaseEstimator = getattr(model, "best_estimator_", model)
    steps = getattr(fitted, "steps", [("", fitted)])
    estimator = steps[-1][1]
    boosted = libraries.boosted_core(estimator)
    core = boosted or _core(estimator)
    if core is None:
        return None

    def encode(frame: pd.DataFrame) -> Array:
        given = as_fitted(fitted, frame)
        given = fitted[:-1].transform(given) if len(steps) > 1 else given
        return libraries.boosted_inputs(boosted, given) if boosted else _matrix(given, estimator)

    return _structure(encode, _owners(encode, X), core)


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


def mixed_rows(X: pd.DataFrame, sources: Iterable[Array]) -> pd.DataFrame:
    """A frame whose column j holds the values of X's rows `sources[j]`, with the same types."""
    columns = {
        name: pd.Series(column.array.take(rows), dtype=column.dtype, copy=False)
        for (name, column), rows in zip(X.items(), sources, strict=True)
    }
    return pd.DataFrame(columns, copy=False)


def _reproduces(structure: Structure, model: ModelLike, X: pd.DataFrame) -> bool:
    """Whether mixing encoded columns gives what the model says of the mixed rows."""
    random = np.random.default_rng(0)
    X = X.iloc[:: 1 + len(X) // _CHECKED_ROWS]
    # (features, hybrids): the row that each value comes from. The first quarter are real rows.
    sources = random.integers(len(X), size=(X.shape[1], _CHECKED_HYBRIDS))
    sources[:, : _CHECKED_HYBRIDS // 4] = sources[0, : _CHECKED_HYBRIDS // 4]
    matrix = structure.encode(X)
    core = structure.core
    if isinstance(core, LinearCore) and len(core.coefficients) != matrix.shape[1]:
        return False
    mixed = np.take_along_axis(matrix, sources[structure.owners].T, axis=0)
    expected = predictor(model)(mixed_rows(X, sources))
    tolerance = 1e-5 * max(np.abs(expected).max(), 1e-3)
    return bool(np.abs(core.predict(mixed) - expected).max() <= tolerance)
