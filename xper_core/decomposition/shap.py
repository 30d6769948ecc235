"""SHAP: the same game as XPER, with the prediction in place of the metric."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import roots_sh_legendre

from xper_core import parallel
from xper_core.arrays import Array, require_frame
from xper_core.decomposition.xper import decompose
from xper_core.errors import InputError, require_choice
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.model import BoosterCore, Model, ModelLike, TurnedCore
from xper_core.models.structure import structure_of


@dataclass(frozen=True, eq=False)
class ShapValues:
    """Each borrower's SHAP values, as `shap_values` returns them.

    `base` plus a row of `values` is that borrower's prediction, on the chosen `scale`.

    Attributes
    ----------
    base : float
        The mean prediction: over X, or for trees on the margin scale over their training rows.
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

    References
    ----------
    .. [1] Lundberg and Lee (2017). "A Unified Approach to Interpreting Model Predictions".
       Advances in Neural Information Processing Systems 30.
    .. [2] Lundberg and others (2020). "From Local Explanations to Global Understanding with
       Explainable AI for Trees". Nature Machine Intelligence 2.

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
    if scale == "probability":
        result = decompose(model, X, np.zeros(len(X)), "prediction", method=method, seed=seed)
        return ShapValues(result.benchmark, result.individual, scale, result.exact)
    structure = structure_of(model, X)
    if structure is None or isinstance(structure.core, NeuralCore):
        raise InputError(
            "The margin scale needs a tree or linear model, and this one shows no such structure. "
            "Use scale='probability'."
        )
    core = structure.core
    matrix = structure.encode(X)
    base, by_column = (
        _linear(core, matrix) if isinstance(core, LinearCore) else _trees(core, matrix)
    )
    values = by_column @ (structure.owners[:, None] == np.arange(X.shape[1]))
    return ShapValues(base, pd.DataFrame(values, X.index, X.columns), scale, exact=True)


def has_quick_margin(model: Model, X: pd.DataFrame) -> bool:
    """Whether the margin scale is quick and exact for one of our models."""
    core = model.core.inner if isinstance(model.core, TurnedCore) else model.core
    return isinstance(core, BoosterCore | LinearCore) and structure_of(model, X) is not None


def _linear(core: LinearCore, matrix: Array) -> tuple[float, Array]:
    means = matrix.mean(axis=0)
    return float(core.intercept + means @ core.coefficients), (matrix - means) * core.coefficients


def _trees(core: TreeCore, matrix: Array) -> tuple[float, Array]:
    if (booster := core.booster) is not None:
        import xgboost

        def explain(rows: Array) -> Array:
            types = booster.feature_types
            table = xgboost.DMatrix(rows, feature_types=types, enable_categorical=True)
            return booster.predict(table, pred_contribs=True, validate_features=False)

        parts = _in_parts(explain, matrix).astype(float)
        return float(parts[0, -1]), parts[:, :-1]

    if len(core.levels):
        parts = _in_parts(lambda rows: _leaf_by_leaf(core, rows), matrix)
        return float(parts[0, -1]), parts[:, :-1]

    import shap

    explainer = shap.TreeExplainer({"trees": _tree_tables(core), "base_offset": core.offset})
    values = _in_parts(lambda rows: explainer.shap_values(rows, check_additivity=False), matrix)
    return float(np.ravel(explainer.expected_value)[0]), values


def _leaf_by_leaf(core: TreeCore, rows: Array) -> Array:
    """TreeSHAP for splits on sets of categories, which the shap package cannot take.

    A leaf's game is a product over the columns on its path: whether the row passes a column's
    tests if that column plays, and else the share of training rows that did. Its Shapley values
    are integrals of a polynomial, which Gauss's rule gives exactly. The result has shape
    (rows, columns + 1), with the base last.
    """
    values = np.zeros((rows.shape[1] + 1, len(rows)))
    rule = cache(roots_sh_legendre)
    paths: list[tuple[int, dict[int, tuple[Array, float]]]] = [(root, {}) for root in core.roots]
    while paths:
        node, path = paths.pop()
        if core.left[node] >= 0:
            column, left = core.column[node], _go_left(core, node, rows)
            passed, share = path.get(column, (np.ones(len(rows), bool), 1.0))
            for child, passes in ((core.left[node], left), (core.right[node], ~left)):
                part = core.cover[child] / max(core.cover[node], 1e-12)
                paths.append((child, path | {column: (passed & passes, share * part)}))
            continue
        shares = np.array([share for _, share in path.values()])[:, None]
        values[-1] += core.value[node] * shares.prod()
        if path:
            gains = np.array([passed for passed, _ in path.values()]) - shares  # (path, rows)
            points, weights = rule(len(path) // 2 + 1)
            factors = (shares + points[:, None, None] * gains).clip(1e-100)  # (points, path, rows)
            others = factors.prod(axis=1, keepdims=True) / factors
            values[list(path)] += core.value[node] * gains * np.tensordot(weights, others, 1)
    values /= core.divisor
    values[-1] += core.offset
    return values.T


def _go_left(core: TreeCore, node: int, rows: Array) -> Array:
    values, level_set = rows[:, core.column[node]], core.level_set[node]
    if level_set < 0:
        left = values <= core.threshold[node]
    else:
        left = ~np.isin(values, np.flatnonzero(core.levels[level_set]))
    return np.where(np.isnan(values), core.missing_left[node], left)


def _in_parts(explain: Callable[[Array], Array], matrix: Array) -> Array:
    rows = matrix.astype(np.float32)
    parts = [rows[part] for part in parallel.slices(len(rows), 500)]
    return np.concatenate(list(parallel.in_order(explain, parts, threaded=False)))


def _tree_tables(core: TreeCore) -> list[dict[str, Array]]:
    """The trees in the form that the shap package takes for custom models."""
    tables = []
    for start, end in zip(core.roots, [*core.roots[1:], len(core.left)], strict=True):
        nodes = slice(start, end)
        left, right = (
            np.where(c[nodes] < 0, -1, c[nodes] - start) for c in (core.left, core.right)
        )
        tables.append(
            {
                "children_left": left,
                "children_right": right,
                "children_default": np.where(core.missing_left[nodes], left, right),
                "features": core.column[nodes],
                "thresholds": core.threshold[nodes],
                "values": core.value[nodes, None] / core.divisor,
                "node_sample_weight": core.cover[nodes],
            }
        )
    return tables
