"""Check every count and index in an XGBoost file. XGBoost checks few, and crashes on the rest."""

import re

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.importers._documents import Document, parse_json, parse_ubj
from xper_core.models.soundness import reached_nodes, reading_entries, require, within
from xper_core.runtime import progress

_MOST_FEATURES = 1_000_000
# A category's code must be exact as a 32-bit float.
_MOST_CODES = 2**24
# A `TreeCore` holds a flag for each pair of a split on categories and a code.
_MOST_FLAGS = 2**30
_NO_PARENT = (-1, 2**31 - 1)
_INDICES = ("left_children", "right_children", "parents", "split_indices")
_OTHERS = ("split_conditions", "default_left", "base_weights", "loss_changes", "sum_hessian")


@reading_entries()
def check_xgboost(content: bytes) -> None:
    """Raise `Unsound` unless XGBoost can safely run this JSON or UBJ file.

    A sound model that does not give one PD a row raises an `InputError`.
    """
    document = parse_ubj(content) if content.startswith(b"{L") else parse_json(content)
    _check_learner(document["learner"])
    require(len(_whole(document["version"])) == 3, "its version is not XGBoost's")


def _count(text: str) -> int:
    require(re.fullmatch(r"[0-9]{1,9}", text), "a count is out of range")
    return int(text)


def _whole(values: Document) -> Array:
    array = np.asarray(values) if _is_flat(values) else np.empty((0, 0))
    require(
        array.ndim == 1 and (array.dtype.kind in "iu" or not len(array)),
        "an index is not a whole number",
    )
    return array.astype(np.int64)


def _is_flat(values: Document) -> bool:
    # Asked first, since NumPy would widen every entry to the longest text among them.
    return isinstance(values, np.ndarray) or set(map(type, values)) <= {int}


def _are_bounds(bounds: Array, end: int) -> bool:
    return bool(bounds[0] == 0 and within(bounds, end + 1) and (np.diff(bounds) >= 0).all())


def _check_learner(learner: Document) -> None:
    shape, objective = learner["learner_model_param"], learner["objective"]["name"]
    if (
        objective.startswith(("multi", "rank"))
        or objective in ("binary:logitraw", "binary:hinge")
        or max(_count(shape["num_class"]), _count(shape.get("num_target", "1"))) > 1
    ):
        raise InputError(
            f"This model's objective is {objective[:50]}, which does not give one PD a row. "
            "Bring one trained with binary:logistic, or a regressor."
        )
    # XGBoost parses some of these texts as JSON again.
    require(len(str([learner["objective"], shape])) < 1000, "its settings are too long")
    require(re.fullmatch(r"\[?[-+.0-9eE]+\]?", shape["base_score"]), "its base score is no number")
    features = _count(shape["num_feature"])
    require(0 < features <= _MOST_FEATURES, "its number of inputs is out of range")
    require(shape.get("num_target") != "0", "it has no output")
    names, kinds = learner.get("feature_names", []), learner.get("feature_types", [])
    require({len(names), len(kinds)} <= {0, features}, "its inputs and their names do not match")
    require(set(kinds) <= {"int", "float", "i", "q", "c"}, "an input's type is unknown")
    _count(learner["attributes"].get("best_iteration", "0"))
    booster = learner["gradient_booster"]
    require(booster["name"] in ("gbtree", "dart", "gblinear"), "its kind of booster is unknown")
    model = (booster["gbtree"] if booster["name"] == "dart" else booster)["model"]
    if booster["name"] == "gblinear":
        require(len(model["weights"]) == features + 1, "its inputs and their weights do not match")
        return
    if booster["name"] == "dart" or "weight_drop" in booster:
        weights = booster["weight_drop"]
        require(len(weights) == len(model["trees"]), "its trees and their weights do not match")
    _check_model(model, features)


def _check_model(model: Document, features: int) -> None:
    trees, sizes = model["trees"], model["gbtree_model_param"]
    count, outputs = len(trees), _whole(model["tree_info"])
    require(_count(sizes["num_trees"]) == count == len(outputs), "its trees are miscounted")
    require(not outputs.any(), "a tree adds to an output that the model does not have")
    require(
        np.array_equal(np.sort(_whole([tree["id"] for tree in trees])), np.arange(count)),
        "its trees are misnumbered",
    )
    a_round = _count(sizes.get("num_parallel_tree", "1"))
    require(0 < a_round <= max(count, 1), "its rounds and its trees do not match")
    rounds = _whole(model.get("iteration_indptr", np.arange(0, count + 1, a_round)))
    require(
        _are_bounds(rounds, count) and rounds[-1] == count, "its rounds and its trees do not match"
    )
    if "cats" in model:
        _check_category_names(model["cats"], features)
    if trees:
        _check_trees(trees, features)


def _check_trees(trees: Document, features: int) -> None:
    sizes = np.array([_count(tree["tree_param"]["num_nodes"]) for tree in trees])
    level_sets = codes = 0
    for tree, size in zip(trees, sizes, strict=True):
        progress.report(0.0)
        about = tree["tree_param"]
        require(
            all(len(tree[key]) == size for key in (*_INDICES, *_OTHERS)),
            "a tree's lists differ in length",
        )
        require(_count(about["size_leaf_vector"]) <= 1, "a leaf holds several values")
        require(_count(about["num_feature"]) <= features, "a tree has more inputs than the model")
        if "split_type" in tree:
            codes = max(codes, _checked_codes(tree, size))
            level_sets += len(tree["categories_nodes"])
    require(level_sets * codes <= _MOST_FLAGS, "its categories' codes are too large")
    # (nodes,), over all trees
    left, right, parents, columns = (
        np.concatenate([_whole(tree[key]) for tree in trees]) for key in _INDICES
    )
    reached, splits = reached_nodes(sizes, left, right), left != -1
    # Pruning leaves unreached nodes behind, but only leaves.
    require(reached[splits].all(), "a branch is cut off from its tree")
    # XGBoost finds the right child by adding one to the left.
    require(
        (left >= -1).all() and (right == np.where(splits, left + 1, -1)).all(),
        "a node's children are not neighbours",
    )
    require(within(columns[reached], features), "a tree asks for an input that the model lacks")
    starts = np.repeat(np.cumsum(sizes) - sizes, sizes)
    number = np.arange(len(left)) - starts
    require(
        np.isin(parents[number == 0], _NO_PARENT).all()
        and within(parents[number > 0], np.repeat(sizes, sizes)[number > 0])
        and all(
            (parents[(side + starts)[splits]] == number[splits]).all() for side in (left, right)
        ),
        "a node's parent is wrong",
    )


def _checked_codes(tree: Document, size: int) -> int:
    """How many codes the tree's splits on categories span."""
    kinds = _whole(tree["split_type"])
    keys = ("categories", "categories_nodes", "categories_segments", "categories_sizes")
    codes, nodes, starts, lengths = (_whole(tree[key]) for key in keys)
    require(
        len(kinds) == size
        and within(kinds, 2)
        and np.array_equal(nodes, np.flatnonzero(kinds))
        and len(nodes) == len(starts) == len(lengths)
        and within(lengths - 1, len(codes))
        and lengths.sum() <= len(codes)
        and within(starts, len(codes) - lengths + 1)
        and within(codes, _MOST_CODES),
        "a tree's categories do not fit its nodes",
    )
    return int(codes.max(initial=-1)) + 1


def _check_category_names(stored: Document, features: int) -> None:
    problem = "its lists of categories do not fit its inputs"
    require(len(stored["enc"]) in (0, features), problem)
    counts = [0]
    for column in stored["enc"]:
        if "offsets" in column:
            # Texts lie end to end in `values`, and `offsets` parts them.
            offsets = _whole(column["offsets"])
            require(not len(offsets) or _are_bounds(offsets, len(column["values"])), problem)
            counts.append(max(len(offsets) - 1, 0))
        else:
            counts.append(len(column["values"]))
    bounds, order = _whole(stored["feature_segments"]), _whole(stored["sorted_idx"])
    require(
        (np.array_equal(bounds, np.cumsum(counts)) or not (len(bounds) or stored["enc"]))
        and len(order) == sum(counts)
        and within(order, np.repeat(counts, counts)),
        problem,
    )
