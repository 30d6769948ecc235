"""Read scikit-learn's and XGBoost's trees into a `TreeCore`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.models.cores import TreeCore
from xper_core.models.links import IDENTITY, LOGIT, PROBABILITY, Link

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


def _joined(
    trees: Sequence[dict[str, Any]],
    link: Link,
    *,
    offset: float = 0.0,
    divisor: float = 1.0,
    level_sets: Sequence[Sequence[int]] = (),
) -> TreeCore:
    sizes = [len(tree["left"]) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]]).astype(np.int32)
    nodes: dict[str, Array] = {
        field: np.concatenate([tree[field] for tree in trees]).astype(dtype)
        for field, dtype in _NODE_TYPES.items()
    }
    for side in ("left", "right"):
        nodes[side] += np.where(nodes[side] < 0, 0, np.repeat(roots, sizes))
    width = 1 + max((max(codes, default=0) for codes in level_sets), default=0)
    levels = np.zeros((len(level_sets), width), dtype=bool)
    for row, codes in enumerate(level_sets):
        levels[row, codes] = True
    return TreeCore(roots=roots, levels=levels, offset=offset, divisor=divisor, link=link, **nodes)


def _just_below(values: Array) -> Array:
    return np.nextafter(values, np.float32(-np.inf))


def _sklearn_nodes(tree: Any, scale: float = 1.0) -> dict[str, Any]:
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


def from_forest(forest: Any) -> TreeCore:
    """A random forest, extra trees or a single tree."""
    trees = [_sklearn_nodes(tree.tree_) for tree in getattr(forest, "estimators_", [forest])]
    link = PROBABILITY if hasattr(forest, "classes_") else IDENTITY
    return _joined(trees, link, divisor=len(trees))


def from_gradient_boosting(boosted: Any) -> TreeCore:
    trees = [_sklearn_nodes(tree.tree_, boosted.learning_rate) for tree in boosted.estimators_.flat]
    if hasattr(boosted, "classes_"):
        return _joined(trees, LOGIT, offset=special.logit(boosted.init_.class_prior_[1]))
    return _joined(trees, IDENTITY, offset=boosted.init_.constant_.item())


def from_booster(booster: Any) -> TreeCore:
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
    return replace(_joined(trees, link, offset=offset, level_sets=level_sets), booster=booster)


def _xgboost_nodes(tree: dict[str, Any], level_sets: list[list[int]]) -> dict[str, Any]:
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
