"""Read scikit-learn's and XGBoost's trees into a `TreeCore`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypedDict

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.models.cores import TreeCore
from xper_core.models.links import IDENTITY, LOGIT, PROBABILITY, Link

if TYPE_CHECKING:
    import xgboost
    from sklearn.base import BaseEstimator
    from sklearn.tree._tree import Tree

# One tree: for each name in `_NODE_TYPES`, a value for each node.
Nodes: TypeAlias = dict[str, Array | list[int] | list[float]]
_NODE_TYPES = {
    "left": np.int32,
    "right": np.int32,
    "column": np.int32,
    "threshold": np.float32,
    "missing_left": np.bool_,
    "level_set": np.int32,
    "value": np.float64,
    "cover": np.float64,
}


class _SavedTree(TypedDict):
    """What we read of a tree in XGBoost's JSON. A leaf's value is its split condition."""

    left_children: list[int]
    right_children: list[int]
    split_indices: list[int]
    split_conditions: list[float]
    default_left: list[int]
    sum_hessian: list[float]
    categories: list[int]
    categories_nodes: list[int]
    categories_segments: list[int]
    categories_sizes: list[int]


def joined(
    trees: Sequence[Nodes],
    link: Link,
    *,
    offset: float = 0.0,
    divisor: float = 1.0,
    level_sets: Sequence[Sequence[int]] = (),
) -> TreeCore:
    """One core from trees that each number their own nodes, with parents before children."""
    sizes = [len(tree["left"]) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]]).astype(np.int32)
    nodes: dict[str, Array] = {
        field: np.concatenate([tree[field] for tree in trees]).astype(dtype)
        for field, dtype in _NODE_TYPES.items()
    }
    # Children are numbered within their tree, and now within all trees. Leaves stay negative.
    for side in ("left", "right"):
        nodes[side] += np.where(nodes[side] < 0, 0, np.repeat(roots, sizes))
    width = 1 + max((max(codes, default=0) for codes in level_sets), default=0)
    levels = np.zeros((len(level_sets), width), dtype=bool)
    for row, codes in enumerate(level_sets):
        levels[row, codes] = True
    return TreeCore(
        roots=roots, levels=levels, offset=offset, divisor=divisor, link=link, booster=None, **nodes
    )


def _just_below(values: Array) -> Array:
    return np.nextafter(values, np.float32(-np.inf))


def _sklearn_nodes(tree: "Tree", scale: float = 1.0) -> Nodes:
    # Its thresholds have 64 bits. Rounded down to 32, they part 32-bit values in the same way.
    nearest = tree.threshold.astype(np.float32)
    return {
        "left": tree.children_left,
        "right": tree.children_right,
        "column": tree.feature,
        "threshold": np.where(nearest > tree.threshold, _just_below(nearest), nearest),
        "missing_left": tree.missing_go_to_left,
        "level_set": np.full(tree.node_count, -1),
        "value": tree.value[:, 0, -1] * scale,
        "cover": tree.weighted_n_node_samples,
    }


def from_forest(forest: "BaseEstimator") -> TreeCore:
    """A random forest, extra trees or a single tree."""
    trees = [_sklearn_nodes(tree.tree_) for tree in getattr(forest, "estimators_", [forest])]
    link = PROBABILITY if hasattr(forest, "classes_") else IDENTITY
    return joined(trees, link, divisor=len(trees))


def from_gradient_boosting(boosted: "BaseEstimator") -> TreeCore:
    """scikit-learn's gradient boosting, which starts from the outcome's mean."""
    trees = [_sklearn_nodes(tree.tree_, boosted.learning_rate) for tree in boosted.estimators_.flat]
    if hasattr(boosted, "classes_"):
        return joined(trees, LOGIT, offset=special.logit(boosted.init_.class_prior_[1]))
    return joined(trees, IDENTITY, offset=boosted.init_.constant_.item())


def from_booster(booster: "xgboost.Booster") -> TreeCore:
    """An XGBoost booster, up to its best round if it stopped early."""
    if (best := booster.attr("best_iteration")) is not None:
        booster = booster[: int(best) + 1]
    learner = json.loads(booster.save_raw("json"))["learner"]
    level_sets: list[list[int]] = []
    trees = [
        _xgboost_nodes(tree, level_sets) for tree in learner["gradient_booster"]["model"]["trees"]
    ]
    base = float(learner["learner_model_param"]["base_score"].strip("[]"))
    link = LOGIT if learner["objective"]["name"].endswith(":logistic") else IDENTITY
    offset = float(link.inverse(np.array(base)))
    return replace(joined(trees, link, offset=offset, level_sets=level_sets), booster=booster)


def _xgboost_nodes(tree: _SavedTree, level_sets: list[list[int]]) -> Nodes:
    conditions = np.array(tree["split_conditions"], dtype=np.float32)
    level_set = np.full(len(conditions), -1)
    for node, start, size in zip(
        tree["categories_nodes"], tree["categories_segments"], tree["categories_sizes"], strict=True
    ):
        level_set[node] = len(level_sets)
        level_sets.append(tree["categories"][start : start + size])
    return {
        "left": tree["left_children"],
        "right": tree["right_children"],
        "column": tree["split_indices"],
        # XGBoost asks "below", a TreeCore "at most".
        "threshold": _just_below(conditions),
        "missing_left": tree["default_left"],
        "level_set": level_set,
        "value": conditions,
        "cover": tree["sum_hessian"],
    }
