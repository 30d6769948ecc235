"""SHAP: the same game as XPER, with the prediction in place of the metric."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core import parallel
from xper_core.arrays import Array, require_frame
from xper_core.decomposition.xper import decompose
from xper_core.errors import InputError, require_choice
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.model import BoosterCore, Model
from xper_core.models.structure import structure_of


@dataclass(frozen=True, eq=False)
class ShapValues:
    """`base` plus a row of `values` is that borrower's prediction, on the chosen `scale`."""

    base: float
    values: pd.DataFrame
    scale: str
    exact: bool


def shap_values(
    model: Any, X: pd.DataFrame, *, scale: str = "probability", method: str = "auto", seed: int = 0
) -> ShapValues:
    """Split each prediction among the features.

    On the `probability` scale these are interventional values with X as background. On the `margin`
    scale they are TreeSHAP for trees, and each term's distance from its mean for linear models.
    """
    require_choice("scale", scale, ("probability", "margin"))
    require_frame(X)
    if scale == "probability":
        split = decompose(model, X, np.zeros(len(X)), "prediction", method=method, seed=seed)
        return ShapValues(split.benchmark, split.individual, scale, split.exact)
    structure = structure_of(model, X)
    if structure is None or isinstance(structure.core, NeuralCore):
        raise InputError(
            "The margin scale needs a tree or linear model, and this one shows no such structure. "
            "Use scale='probability'."
        )
    core, matrix = structure.core, structure.encode(X)
    base, by_column = (
        _linear(core, matrix) if isinstance(core, LinearCore) else _trees(core, matrix)
    )
    values = by_column @ (structure.owners[:, None] == np.arange(X.shape[1]))
    return ShapValues(base, pd.DataFrame(values, X.index, X.columns), scale, exact=True)


def has_quick_margin(model: Model, X: pd.DataFrame) -> bool:
    """Whether the margin scale is quick and exact for one of our models."""
    return isinstance(model.core, BoosterCore | LinearCore) and structure_of(model, X) is not None


def _linear(core: LinearCore, matrix: Array) -> tuple[float, Array]:
    means = matrix.mean(axis=0)
    return float(core.intercept + means @ core.coefficients), (matrix - means) * core.coefficients


def _trees(core: TreeCore, matrix: Array) -> tuple[float, Array]:
    if core.booster is not None:
        import xgboost

        def explain(rows: Array) -> Array:
            types = core.booster.feature_types
            table = xgboost.DMatrix(rows, feature_types=types, enable_categorical=True)
            return core.booster.predict(table, pred_contribs=True, validate_features=False)

        parts = _in_parts(explain, matrix).astype(float)
        return float(parts[0, -1]), parts[:, :-1]

    import shap

    explainer = shap.TreeExplainer({"trees": _tree_tables(core), "base_offset": core.offset})
    values = _in_parts(lambda rows: explainer.shap_values(rows, check_additivity=False), matrix)
    return float(np.ravel(explainer.expected_value)[0]), values


def _in_parts(explain: Any, matrix: Array) -> Array:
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
