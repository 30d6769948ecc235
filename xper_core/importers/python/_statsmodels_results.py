"""Fitted statsmodels results, called through their own methods so that statsmodels is never imported."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.errors import InputError, listed
from xper_core.models.cores import LinearCore
from xper_core.models.links import IDENTITY, LOGIT, PROBIT

if TYPE_CHECKING:
    from statsmodels.base.model import Results

# By the class of a GLM's link, or else of the model.
_LINKS = {"logit": LOGIT, "probit": PROBIT} | dict.fromkeys(
    ("identity", "ols", "wls", "gls", "rlm", "quantreg"), IDENTITY
)


def check_results(results: "Results") -> None:
    """Refuse what has no predictions of its own for a row of features."""
    if not hasattr(results, "params") or not hasattr(results, "model"):
        raise InputError(
            f"This statsmodels {type(results).__name__} is not fitted. Pass what its fit() returns."
        )
    for name in ("offset", "exposure"):
        if np.any(getattr(results.model, name, None)):
            raise InputError(
                f"This statsmodels model was fitted with an {name}, which it would leave out for "
                f"other rows. Pass a function from frame to PDs that gives predict its {name}."
            )


def predict_results(results: "Results", X: pd.DataFrame) -> Array:
    """The model's own predictions, or an `InputError` that names the columns in the way."""
    given = _given(results, X)
    try:
        predictions = np.asarray(results.predict(given), dtype=float)
    except Exception as error:
        # Whatever a formula stumbles on, statsmodels blames the lack of a frame, and chains the cause.
        raise error.__cause__ or error from None
    if (
        len(predictions) == len(X)
        and (lost := np.isnan(predictions.reshape(len(X), -1)[:, 0])).any()
    ):
        holes = X[lost].isna()
        # The model cannot mind a column that is also missing in rows which it did score.
        columns = X.columns[holes.any() & ~X[~lost].isna().any()]
        if len(columns):
            raise InputError(
                f"statsmodels gives no prediction for {lost.sum():,} of {len(X):,} rows, which have "
                f"missing values in {listed(columns)}. Fill those, or leave the rows out of X and y, "
                "as statsmodels does when it fits a formula."
            )
    return predictions


def design(results: "Results", X: pd.DataFrame) -> Array:
    """The matrix (rows, coefficients) that the model makes of these rows."""
    return np.asarray(results._transform_predict_exog(_given(results, X))[0], dtype=float)


def linear_core(results: "Results") -> LinearCore | None:
    """The core that takes `design`, if the model's link is one of ours."""
    family = getattr(results.model, "family", None)
    link = _LINKS.get(type(results.model if family is None else family.link).__name__.lower())
    return None if link is None else LinearCore(0.0, np.asarray(results.params, dtype=float), link)


def _given(results: "Results", X: pd.DataFrame) -> pd.DataFrame | Array:
    if getattr(results.model, "formula", None) is None:
        return _in_order(results, X)
    # statsmodels puts back the rows that a formula dropped by their labels, which must be distinct.
    # A formula refuses a category column whose levels or their order differ from training's.
    frame = X.reset_index(drop=True)
    for name in X.select_dtypes("category"):
        frame[name] = np.asarray(frame[name])
    return frame


def _in_order(results: "Results", X: pd.DataFrame) -> Array:
    """The columns of a model without a formula, which itself goes by position alone."""
    data = results.model.data
    # Some models list further parameters after their columns.
    width = None if data.exog is None else data.exog.shape[1]
    names = [str(name) for name in data.xnames[:width]]
    constant = data.const_idx if data.k_constant else None
    others = [name for place, name in enumerate(names) if place != constant]
    by_name: dict[str, Hashable] = {str(name): name for name in X}
    made_up = all(re.fullmatch(r"x\d+", name) for name in others)
    if made_up and not isinstance(data.orig_exog, pd.DataFrame | pd.Series):
        if X.shape[1] not in (len(names), len(others)):
            raise InputError(
                f"The model was fitted on an array of {len(others)} features, and X has "
                f"{X.shape[1]} columns. Give it just those features, in the same order."
            )
        by_name = dict(zip(names if X.shape[1] == len(names) else others, X, strict=True))
    if absent := [name for name in others if name not in by_name]:
        raise InputError(f"The model needs the columns {listed(absent)}. Add them.")
    matrix = np.empty((len(X), len(names)))
    for place, name in enumerate(names):
        if name in by_name:
            matrix[:, place] = X[by_name[name]].to_numpy(dtype=float, na_value=np.nan)
        else:
            matrix[:, place] = 1.0 if data.exog is None else data.exog[0, place]
    return matrix
