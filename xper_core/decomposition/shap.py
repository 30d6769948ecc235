"""SHAP: the same game as XPER, with the prediction in place of the metric."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow, require_frame, row_weights
from xper_core.decomposition._tree_shap import against_background, against_training
from xper_core.decomposition.xper import decompose
from xper_core.errors import InputError, listed, require_choice
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.models.cores import LinearCore, NeuralCore
from xper_core.models.model import BoosterCore, Model, innermost
from xper_core.models.structure import structure_of


@dataclass(frozen=True, eq=False)
class ShapValues:
    """Each borrower's SHAP values, as `shap_values` returns them.

    `base` plus a row of `values` is that borrower's prediction, on the chosen `scale`.

    Attributes
    ----------
    base : float
        The mean prediction over the background. If none was given, that is X, or for trees on the
        margin scale their training rows.
    values : DataFrame
        What each feature adds to each prediction, with the index and columns of X.
    scale : {"probability", "margin"}
        The units: the PD, or the score before the link, such as log-odds.
    exact : bool
        False if coalitions and background rows were sampled.
    """

    base: float
    values: pd.DataFrame
    scale: str
    exact: bool

    def __repr__(self) -> str:
        rows, features = self.values.shape
        return (
            f"<ShapValues on the {self.scale} scale: base {self.base:.4g}, "
            f"{features:,} features, {rows:,} rows, {'exact' if self.exact else 'sampled'}>"
        )


def shap_values(
    model: ModelLike,
    X: pd.DataFrame,
    *,
    scale: str = "probability",
    method: str = "auto",
    seed: int = 0,
    background: pd.DataFrame | None = None,
    background_weight: PerRow | None = None,
) -> ShapValues:
    """Decompose each prediction into a base and one SHAP value for each feature.

    Parameters
    ----------
    model : Model, fitted estimator or function
        A model from `train`, a scikit-learn or XGBoost model, or a function from a frame to one
        prediction a row.
    X : DataFrame of shape (rows, features)
        The borrowers to explain.
    scale : {"probability", "margin"}, default "probability"
        "probability" gives interventional values [1]_ in the units of the prediction, with X as the
        background. "margin" explains the score before the link, such as log-odds: by TreeSHAP [2]_ for
        trees, and by each term's distance from its mean over X for linear models.
    method : {"auto", "exact", "sampled"}, default "auto"
        As in `decompose`. The margin scale is always exact.
    seed : int, default 0
        Seeds the sampled method.
    background : DataFrame of shape (background rows, features), optional
        For the margin scale: the borrowers to compare with, all of whom are used. The values are then
        interventional, and a feature's dummies move together.
    background_weight : array-like of shape (background rows,), optional
        The weight of each row of the background.

    Returns
    -------
    ShapValues
        The base, and a value for each borrower and feature.

    Raises
    ------
    InputError
        If an argument is unusable, if the exact game is asked for and out of reach, or if the margin
        scale is asked of a model that is neither trees nor linear.

    See Also
    --------
    decompose : Decompose the model's performance.

    Notes
    -----
    On the probability scale this is the game of `decompose`, with the prediction in place of the
    metric. SHAP uses no outcome: it says why the model decided, and not whether it was right.

    With a background, the time for trees grows with the rows plus the background rows, and not with
    their product [3]_. Paths that read more than about 16 features take longer.

    References
    ----------
    .. [1] Lundberg and Lee (2017). "A Unified Approach to Interpreting Model Predictions".
       Advances in Neural Information Processing Systems 30.
    .. [2] Lundberg and others (2020). "From Local Explanations to Global Understanding with
       Explainable AI for Trees". Nature Machine Intelligence 2.
    .. [3] Nadel and Wettenstein (2026). "From Decision Trees to Boolean Logic: A Fast and Unified
       SHAP Algorithm". Proceedings of the AAAI Conference on Artificial Intelligence 40.

    Examples
    --------
    >>> import pandas as pd
    >>> from xper_core import shap_values
    >>> X = pd.DataFrame({"arrears": [0, 0, 1, 1], "debt": [1, 4, 2, 3]})
    >>> def model(rows):
    ...     return (3 * rows["arrears"] + 2 * rows["debt"]) / 20
    >>> result = shap_values(model, X)
    >>> result
    <ShapValues on the probability scale: base 0.325, 2 features, 4 rows, exact>
    >>> result.values.round(3)
       arrears  debt
    0   -0.075 -0.15
    1   -0.075  0.15
    2    0.075 -0.05
    3    0.075  0.05
    """
    require_choice("scale", scale, ("probability", "margin"))
    require_frame(X)
    model = as_model(model, X)
    if background is None and background_weight is not None:
        raise InputError("background_weight needs a background. Pass background=X to weight X.")
    if scale == "margin":
        base, values = _on_the_margin(model, X, background, background_weight)
        return ShapValues(base, pd.DataFrame(values, X.index, X.columns), scale, exact=True)
    if background is not None:
        raise InputError(
            "On the probability scale the background is X. Leave it out, or use scale='margin'."
        )
    result = decompose(model, X, np.zeros(len(X)), "prediction", method=method, seed=seed)
    return ShapValues(result.benchmark, result.individual, scale, result.exact)


def has_quick_margin(model: Model, X: pd.DataFrame) -> bool:
    """Whether the margin scale is quick and exact for one of our models."""
    core = innermost(model.core)
    return isinstance(core, BoosterCore | LinearCore) and structure_of(model, X) is not None


def _on_the_margin(
    model: Model, X: pd.DataFrame, background: pd.DataFrame | None, weight: PerRow | None
) -> tuple[float, Array]:
    """The base, and values of shape (rows, features)."""
    everyone = X if background is None else _stacked(X, background)
    weights = row_weights(
        weight, (X if background is None else background).index, "background_weight"
    )
    structure = structure_of(model, everyone)
    if structure is None or isinstance(structure.core, NeuralCore):
        raise InputError(
            "The margin scale needs a tree or linear model, and this one shows no such structure. "
            "Use scale='probability'."
        )
    core, matrix = structure.core, structure.encode(everyone)
    explained, background_matrix = matrix[: len(X)], matrix[-len(weights) :]
    if isinstance(core, LinearCore):
        means = np.average(background_matrix, axis=0, weights=weights)
        base, parts = (
            core.intercept + means @ core.coefficients,
            (explained - means) * core.coefficients,
        )
        owners = structure.owners
    elif background is None:
        base, parts = against_training(core, explained)
        owners = structure.owners
    else:
        owners, players = np.unique(structure.owners, return_inverse=True)
        base, parts = against_background(core, players, explained, background_matrix, weights)
    return float(base), parts @ (owners[:, None] == np.arange(X.shape[1]))


def _stacked(X: pd.DataFrame, background: pd.DataFrame) -> pd.DataFrame:
    require_frame(background, "background")
    if absent := [name for name in X if name not in background]:
        raise InputError(f"The background lacks {listed(absent)}. Give it the columns of X.")
    both = pd.concat([X, background[X.columns]], ignore_index=True)
    # Categories whose levels differ would come out as plain text.
    return both.astype(dict.fromkeys(X.select_dtypes("category"), "category"))
