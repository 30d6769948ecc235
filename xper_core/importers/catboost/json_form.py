"""CatBoost's JSON format, read and run without its library. Every count and index is checked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.importers._documents import Document, parse_json
from xper_core.importers.catboost._steps import Dummies, Number, Statistics
from xper_core.models.links import IDENTITY, LOGIT, Link
from xper_core.models.prepared_trees import PreparedTrees, Step, Transform
from xper_core.models.soundness import reading_entries, require, within
from xper_core.models.tree_import import Nodes, joined
from xper_core.runtime import progress
from xper_core.text import label

# A prepared column with its border. A row goes right where its value is above the border.
_Split: TypeAlias = tuple[int, float]

_CLASSIFIERS = ("Logloss", "CrossEntropy", "Focal")
_PLAIN_REGRESSIONS = ("RMSE", "MAE", "MAPE", "Quantile", "Expectile", "Huber", "Lq", "LogCosh")
_MOST_DEPTH = 16
_EMPTY_BUCKET = 2**64 - 1
# SHAP divides by a node's training weight, and many leaves of a symmetric tree have none.
_LEAST_COVER = 1e-9


@dataclass(frozen=True, eq=False)
class CatBoostCore(PreparedTrees):
    """A CatBoost model, whose `content` is its JSON.

    The inputs at the places `categorical` take hashes. It predicts the second of `classes`, if
    the file names them.
    """

    categorical: tuple[int, ...]
    classes: tuple[str, ...]


def are_unnamed(names: Sequence[str]) -> bool:
    """Whether these are the names that CatBoost has for an array's columns."""
    return all(name in ("", str(place)) for place, name in enumerate(names))


@reading_entries()
@np.errstate(over="raise", divide="raise", invalid="raise")
def parse_catboost(content: bytes) -> CatBoostCore:
    """The model in JSON. Damage raises `Unsound`, and a kind that is not run here an `InputError`."""
    document = parse_json(content)
    link, transform = _objective(document["model_info"])
    features = document["features_info"]
    require(
        features.keys() <= {"float_features", "categorical_features", "ctrs", "cat_features_hash"},
        "it has inputs of no known kind",
    )
    numbers, categories = (
        features.get(f"{kind}_features", []) for kind in ("float", "categorical")
    )
    inputs = sorted([*numbers, *categories], key=lambda feature: feature["flat_feature_index"])
    for group, key in (
        (numbers, "feature_index"),
        (categories, "feature_index"),
        (inputs, "flat_feature_index"),
    ):
        # As text, so that neither 1.0 nor true passes for an index.
        indices = [str(feature[key]) for feature in group]
        require(
            inputs and indices == list(map(str, range(len(group)))), "its inputs are miscounted"
        )
    names = tuple(feature.get("feature_id", "") for feature in inputs)
    require(all(isinstance(name, str) for name in names), "a name is not text")
    steps, splits = _steps(document, numbers, categories)
    scale, bias = document.get("scale_and_bias", (1, 0))
    (scale,), (offset,) = _numbers([scale]), _numbers(np.ravel(bias or 0).tolist())
    symmetric = "oblivious_trees" in document
    saved = document["oblivious_trees" if symmetric else "trees"]
    require(saved, "it has no trees")
    read = _symmetric_tree if symmetric else _nested_tree
    trees = progress.each(lambda tree: read(tree, splits, scale), saved)
    classes = document["model_info"].get("class_params", {}).get("class_names", [])
    require(len(classes) in (0, 2), "its classes are miscounted")
    return CatBoostCore(
        content,
        names,
        steps,
        joined(trees, link, offset=float(offset)),
        transform,
        symmetric=symmetric,
        categorical=tuple(feature["flat_feature_index"] for feature in categories),
        classes=tuple(map(label, classes)),
    )


def _objective(info: Document) -> tuple[Link, Transform]:
    loss = info.get("params", {}).get("loss_function") or info.get("loss_function") or {}
    # A sum of models holds its loss as JSON within a text.
    name = (parse_json(loss.encode()) if isinstance(loss, str) else loss).get("type", "unknown")
    if name in _CLASSIFIERS:
        return LOGIT, None
    if name in (*_PLAIN_REGRESSIONS, "Poisson", "Tweedie"):
        return IDENTITY, None if name in _PLAIN_REGRESSIONS else "exp"
    raise InputError(
        f"This CatBoost model has the loss “{name[:40]}”, and its file does not say how a score "
        "becomes a PD. In Python, pass a function from frame to PDs as the model."
    )


def _numbers(values: Document) -> Array:
    numbers = np.array(values)
    require(
        numbers.ndim == 1 and numbers.dtype.kind in "if" and (np.abs(numbers) < 1e100).all(),
        "a value is no number",
    )
    return numbers.astype(float)


def _steps(
    document: Document, numbers: Document, categories: Document
) -> tuple[tuple[Step, ...], list[_Split]]:
    """The steps, and every split in CatBoost's own order: numbers, dummies, and then statistics."""
    steps: list[Step] = []
    splits: list[_Split] = []
    width = 0
    for feature in numbers:
        if feature.get("borders"):
            splits += [(width, border) for border in _borders(feature)]
            steps.append(_number(feature))
            width += 1
    for feature in categories:
        if hashes := tuple(map(int, _numbers(feature.get("values", [])))):
            splits += [(width + place, 0.5) for place in range(len(hashes))]
            steps.append(Dummies(feature["flat_feature_index"], hashes))
            width += len(hashes)
    ctrs = document["features_info"].get("ctrs", [])
    # Those that share a table of counts are looked up together.
    by_table = defaultdict(list)
    for place, ctr in enumerate(ctrs):
        by_table[ctr["identifier"]].append(place)
    column_of: dict[int, int] = {}
    for identifier, places in by_table.items():
        table = document["ctr_data"][identifier]
        steps.append(_statistics([ctrs[place] for place in places], table, numbers, categories))
        column_of |= {place: width + offset for offset, place in enumerate(places)}
        width += len(places)
    splits += [(column_of[n], border) for n, ctr in enumerate(ctrs) for border in _borders(ctr)]
    return tuple(steps), splits


def _borders(column: Document) -> list[float]:
    return _numbers(column["borders"]).astype(np.float32).tolist()


def _number(feature: Document) -> Number:
    treatment = feature["nan_value_treatment"]
    require(treatment in ("AsIs", "AsFalse", "AsTrue"), "its rule for missing values is unknown")
    return Number(
        feature["flat_feature_index"], bool(feature["has_nans"]) and treatment == "AsTrue"
    )


def _statistics(
    ctrs: Document, table: Document, numbers: Document, categories: Document
) -> Statistics:
    def input_at(group: Document, index: int) -> Document:
        require(0 <= index < len(group), "a statistic asks for an input that the model lacks")
        return group[index]

    levels = []
    conditions: list[tuple[Number | Dummies, float]] = []
    for element in ctrs[0]["elements"]:
        if (kind := element["combination_element"]) == "float_feature":
            column = _number(input_at(numbers, element["float_feature_index"]))
            conditions.append((column, _numbers([element["border"]]).astype(np.float32).item()))
            continue
        source = input_at(categories, element["cat_feature_index"])["flat_feature_index"]
        if kind == "cat_feature_value":
            levels.append(source)
        else:
            require(kind == "cat_feature_exact_value", "a statistic is of no known kind")
            conditions.append((Dummies(source, (int(*_numbers([element["value"]])),)), 0.5))
    cells, stride = table["hash_map"], table["hash_stride"]
    require(stride > 1 and len(cells) % stride == 0, "a table of counts has the wrong length")
    keys = np.array([int(key) for key in cells[::stride]], np.uint64)
    counts = _numbers([cell for at, cell in enumerate(cells) if at % stride]).reshape(len(keys), -1)
    order = np.argsort(keys)
    order = order[keys[order] != _EMPTY_BUCKET]
    require(len(order) and (levels or conditions), "a table of counts is empty")
    # (keys + 1, counts): what training never saw has no counts.
    counts = np.vstack([counts[order], np.zeros(stride - 1)])
    values = np.column_stack([_statistic(ctr, counts, table) for ctr in ctrs])
    return Statistics(tuple(levels), tuple(conditions), keys[order], values)


def _statistic(ctr: Document, counts: Array, table: Document) -> Array:
    kind, border = ctr["ctr_type"], ctr["target_border_idx"]
    require(0 <= border < counts.shape[1], "a statistic asks for a class that the model lacks")
    if kind in ("Counter", "FeatureFreq"):
        part, whole = counts[:, 0], _numbers([table["counter_denominator"]])
    elif kind in ("BinarizedTargetMeanValue", "FloatTargetMeanValue"):
        part, whole = counts.T
    else:
        require(kind in ("Borders", "Buckets"), "a statistic is of no known kind")
        part = counts[:, border] if kind == "Buckets" else counts[:, border + 1 :].sum(axis=1)
        whole = counts.sum(axis=1)
    # In 32 bits and in CatBoost's own order, since a statistic often lies a last bit from a border.
    keys = ("prior_numerator", "prior_denomerator", "shift", "scale")
    above, below, shift, scale = _numbers([ctr[key] for key in keys]).astype(np.float32)
    return ((part.astype(np.float32) + above) / (whole.astype(np.float32) + below) + shift) * scale


def _split(saved: Document, splits: list[_Split]) -> _Split:
    require(within(np.array(saved["split_index"]), len(splits)), "a tree asks for an absent split")
    column, border = splits[saved["split_index"]]
    require(np.float32(saved.get("border", 0.5)) == border, "a split differs from its border")
    return column, border


def _nodes(children: Array, splits: Array, values: Array, cover: Array) -> Nodes:
    """`children` and `splits` have shape (nodes, 2), and the others (nodes,)."""
    return {
        "left": children[:, 0],
        "right": children[:, 1],
        "column": splits[:, 0],
        "threshold": splits[:, 1],
        "missing_left": np.ones(len(values), bool),
        "level_set": np.full(len(values), -1),
        "value": values,
        "cover": cover,
    }


def _symmetric_tree(tree: Document, splits: list[_Split], scale: float) -> Nodes:
    """A tree with one split a level, laid out level by level."""
    by_level = np.array([_split(saved, splits) for saved in tree["splits"] or []]).reshape(-1, 2)
    depth = len(by_level)
    require(depth <= _MOST_DEPTH, "a tree is too deep")
    leaves = 2**depth
    values = _numbers(tree["leaf_values"])
    weights = _numbers(tree.get("leaf_weights") or [1] * leaves).clip(_LEAST_COVER)
    require(len(values) == len(weights) == leaves, "a tree's leaves are miscounted")
    # The first split is the lowest bit of a leaf's number in the file, and the highest here.
    values, weights = (array.reshape([2] * depth).T.ravel() for array in (values, weights))
    return _nodes(
        np.r_[np.arange(1, 2 * leaves - 1).reshape(-1, 2), np.full((leaves, 2), -1)],
        np.r_[np.repeat(by_level, 2 ** np.arange(depth), axis=0), np.zeros((leaves, 2))],
        np.r_[np.zeros(leaves - 1), values * scale],
        np.concatenate([weights.reshape(2**level, -1).sum(axis=1) for level in range(depth + 1)]),
    )


def _nested_tree(tree: Document, splits: list[_Split], scale: float) -> Nodes:
    """A tree that was grown by depth or by loss, whose nodes hold their children."""
    nodes, children = [tree], []
    for node in nodes:
        children.append((len(nodes), len(nodes) + 1) if "split" in node else (-1, -1))
        if "split" in node:
            nodes += [node["left"], node["right"]]
    cover = _numbers([node.get("weight", 1) for node in nodes]).clip(_LEAST_COVER)
    for place, (left, right) in reversed(list(enumerate(children))):
        if left >= 0:
            cover[place] = cover[left] + cover[right]
    return _nodes(
        np.array(children),
        np.array([_split(node["split"], splits) if "split" in node else (0, 0) for node in nodes]),
        _numbers([0 if "split" in node else node["value"] for node in nodes]) * scale,
        cover,
    )
