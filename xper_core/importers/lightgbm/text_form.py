"""LightGBM's text format, read and run without its library. Every count and index is checked."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.importers._documents import parse_json
from xper_core.models.links import IDENTITY, LOGIT, Link
from xper_core.models.prepared_trees import PreparedTrees, Transform
from xper_core.models.soundness import reached_nodes, reading_entries, require, within
from xper_core.models.tree_import import Nodes, joined
from xper_core.runtime import progress

_Entries: TypeAlias = dict[str, str]

# How a node reads its input: as a number, as a number whose zero is missing, or as a category.
_NUMBER, _ZERO_IS_MISSING, _CATEGORY = range(3)
# LightGBM takes all that is no larger than this for zero.
_ZERO = float(np.float32(1e-35))
# A rank must be exact as a 32-bit float.
_MOST_RANKS = 2**24
# A `TreeCore` holds a flag for each pair of a split on categories and a code.
_MOST_FLAGS = 2**30
_PLAIN_REGRESSIONS = ("regression", "regression_l1", "huber", "fair", "quantile", "mape")


@dataclass(frozen=True, eq=False)
class _RankedInput:
    """One way in which the trees read the input `source`. `cuts` are its thresholds or codes, sorted."""

    source: int
    reading: int
    cuts: Array
    width = 1

    @property
    def sources(self) -> frozenset[int]:
        return frozenset([self.source])

    def __call__(self, matrix: Array) -> Array:
        values = matrix[:, [self.source]]
        values[np.abs(values) <= _ZERO] = 0
        if self.reading == _CATEGORY:
            values = np.trunc(values)
            missing = ~np.isin(values, self.cuts)
        else:
            missing = np.isnan(values) | ((values == 0) & (self.reading == _ZERO_IS_MISSING))
        return np.where(missing, np.nan, np.searchsorted(self.cuts, values))


@dataclass(frozen=True, eq=False)
class LightGbmCore(PreparedTrees):
    """A LightGBM model, whose `content` is its text.

    LightGBM compares in 64 bits, and a `TreeCore` in 32. So `trees` take each number's rank among
    the model's thresholds, which parts any two values just as the thresholds do.

    `spans` holds what training saw of each input, as the file words it. `categories` holds the
    levels of the training frame's category columns in order, and the file does not say whose they are.
    """

    spans: tuple[str, ...]
    categories: tuple[tuple[str | float, ...], ...]


def are_unnamed(names: Sequence[str]) -> bool:
    """Whether these are the names that LightGBM makes up for an array's columns."""
    return list(names) == [f"Column_{place}" for place in range(len(names))]


@reading_entries()
def parse_lightgbm(content: bytes) -> LightGbmCore:
    """The model in text. Damage raises `Unsound`, and a kind that is not run here an `InputError`."""
    text = re.sub(r"\r+\n?", "\n", content.decode())
    body, end, tail = text.partition("\nend of trees")
    require(end, "it is cut off")
    header, *saved = map(_entries, re.split(r"\nTree=\d+\n", body))
    link, slope, transform = _objective(header)
    names, spans = header["feature_names"].split(" "), header["feature_infos"].split(" ")
    require(
        len(names) == len(spans) == int(header["max_feature_idx"]) + 1, "its inputs are miscounted"
    )
    require(saved, "it has no trees")
    if "tree_sizes" in header:
        require(len(header["tree_sizes"].split()) == len(saved), "its trees are miscounted")
    trees = progress.each(lambda entries: _tree(entries, len(names)), saved)
    left, right = (
        np.concatenate([tree.nodes[side] for tree in trees]) for side in ("left", "right")
    )
    sizes = np.array([len(tree.nodes["left"]) for tree in trees])
    require(reached_nodes(sizes, left, right).all(), "a branch is cut off from its tree")
    ranked = _ranked_inputs(trees)
    level_sets: list[list[int]] = []
    place_of = {(column.source, column.reading): place for place, column in enumerate(ranked)}
    nodes = [_on_ranks(tree, ranked, place_of, level_sets, slope) for tree in trees]
    widest = max((len(column.cuts) for column in ranked if column.reading == _CATEGORY), default=0)
    require(len(level_sets) * widest <= _MOST_FLAGS, "it has too many categories")
    divisor = len(trees) if "average_output" in header else 1
    core = joined(nodes, link, divisor=divisor, level_sets=level_sets)
    return LightGbmCore(
        content, tuple(names), ranked, core, transform, tuple(spans), _categories(tail)
    )


def _entries(block: str) -> _Entries:
    pairs = [line.partition("=")[::2] for line in block.split("\n") if line]
    require(len(dict(pairs)) == len(pairs), "an entry is given twice")
    return dict(pairs)


def _objective(header: _Entries) -> tuple[Link, float, Transform]:
    """The link, the factor of the leaves, and the transform."""
    name, *options = header.get("objective", "custom").split(" ")
    if int(header["num_class"]) != 1 or int(header.get("num_tree_per_iteration", 1)) != 1:
        raise InputError(
            f"This LightGBM model is multiclass, with {header['num_class']} classes, so it gives no "
            "single PD. Train it on good against bad, with the objective “binary”."
        )
    if name == "binary":
        slope = float(dict(option.partition(":")[::2] for option in options)["sigmoid"])
        require(0 < slope < 1e30, "its sigmoid is out of range")
        return LOGIT, slope, None
    if name in ("cross_entropy", "xentropy"):
        return LOGIT, 1.0, None
    if name in _PLAIN_REGRESSIONS:
        return IDENTITY, 1.0, "square" if "sqrt" in options else None
    if name in ("poisson", "gamma", "tweedie"):
        return IDENTITY, 1.0, "exp"
    raise InputError(
        f"This LightGBM model has the objective “{name[:40]}”, and its file does not say how a "
        "score becomes a PD. In Python, pass a function from frame to PDs as the model."
    )


def _categories(tail: str) -> tuple[tuple[str | float, ...], ...]:
    if "\nparameters:" in tail:
        require("\nend of parameters" in tail, "it is cut off")
    if not (line := re.search(r"\npandas_categorical:(.*)", tail)):
        return ()
    lists = parse_json(line[1].encode()) or []
    require(
        isinstance(lists, list)
        and all(isinstance(levels, list) for levels in lists)
        and all(isinstance(level, str | int | float) for levels in lists for level in levels),
        "its categories are garbled",
    )
    return tuple(map(tuple, lists))


@dataclass(frozen=True, eq=False)
class _Tree:
    """`nodes` holds the splits and then the leaves. For each split, `tests` holds its input, its
    reading, and its threshold or its codes."""

    nodes: Nodes
    tests: list[tuple[int, int, Array]]


def _numbers(entries: _Entries, key: str, dtype: type, count: int) -> Array:
    # A tree of one leaf may leave out the entries of its splits.
    values: Array = np.array(entries[key].split() if count else [], dtype=dtype)
    require(len(values) == count, f"a tree's “{key}” has the wrong length")
    return values


def _tree(entries: _Entries, inputs: int) -> _Tree:
    if entries.get("is_linear", "0") != "0":
        raise InputError(
            "This LightGBM model has linear trees, which are not read from a file. "
            "In Python, pass the fitted model itself, or train it without linear_tree."
        )
    leaves = int(entries["num_leaves"])
    require(leaves > 0, "a tree has no nodes")
    splits = leaves - 1
    values = _numbers(entries, "leaf_value", float, leaves)
    thresholds = _numbers(entries, "threshold", float, splits)
    source, decision, *children = (
        _numbers(entries, key, np.int64, splits)
        for key in ("split_feature", "decision_type", "left_child", "right_child")
    )
    require(
        (np.abs(values) < 1e100).all() and not np.isnan(thresholds).any(), "a value is no number"
    )
    require(within(source, inputs), "a tree asks for an input that the model lacks")
    require(within(decision, 12), "a split is of no known type")
    for child in children:
        require(((child >= -leaves) & (child < splits)).all(), "a branch leads outside its tree")
        require(((child < 0) | (child > np.arange(splits))).all(), "a branch leads backwards")
    # Leaf n is written as ~n.
    left, right = (np.where(child < 0, splits + ~child, child) for child in children)
    # Bit 0 marks categories, and bit 1 sends missing values left. The next two say what is missing:
    # nothing (a NaN then counts as zero), zero and NaN, or NaN.
    on_categories, missing_type = decision & 1 == 1, decision >> 2
    missing_left = np.where(missing_type == 0, thresholds >= 0, decision & 2 == 2)
    readings = np.select([on_categories, missing_type == 1], [_CATEGORY, _ZERO_IS_MISSING], _NUMBER)
    sets = _code_sets(entries) if on_categories.any() else []
    require(
        np.isin(thresholds[on_categories], range(len(sets))).all(), "a node's categories are absent"
    )
    tests = [
        (column, reading, sets[int(cut[0])] if reading == _CATEGORY else cut)
        for column, reading, cut in zip(
            source.tolist(), readings.tolist(), thresholds[:, None], strict=True
        )
    ]
    cover = np.ones(1)
    if splits:
        counts = ("internal_count", splits), ("leaf_count", leaves)
        cover = np.concatenate([_numbers(entries, key, np.int64, size) for key, size in counts])
        require((cover >= 0).all(), "a count of rows is negative")
    no_child = np.full(leaves, -1)
    # LightGBM sends the listed categories left and all else right, and a `TreeCore` the reverse.
    nodes: Nodes = {
        "left": np.r_[np.where(on_categories, right, left), no_child],
        "right": np.r_[np.where(on_categories, left, right), no_child],
        "missing_left": np.r_[missing_left | on_categories, np.zeros(leaves, bool)],
        "value": np.r_[np.zeros(splits), values],
        "cover": cover,
    }
    return _Tree(nodes, tests)


def _code_sets(entries: _Entries) -> list[Array]:
    """The codes of each split on categories, which the file packs into words of 32 bits."""
    count = int(entries["num_cat"])
    require(count > 0, "a node's categories are absent")
    ends = _numbers(entries, "cat_boundaries", np.int64, count + 1)
    require(ends[0] == 0 and (np.diff(ends) >= 0).all(), "its categories are out of order")
    words = _numbers(entries, "cat_threshold", np.int64, int(ends[-1]))
    require(within(words, 2**32), "its categories are garbled")
    return [
        np.flatnonzero(np.unpackbits(of_split.view(np.uint8), bitorder="little")).astype(float)
        for of_split in np.split(words.astype("<u4"), ends[1:-1])
    ]


def _ranked_inputs(trees: list[_Tree]) -> tuple[_RankedInput, ...]:
    # Training that was continued with other settings can read one input in two ways.
    cuts: dict[tuple[int, int], list[Array]] = defaultdict(list)
    for tree in trees:
        for source, reading, of_split in tree.tests:
            cuts[source, reading].append(of_split)
    ranked = tuple(_RankedInput(*key, np.unique(np.concatenate(cuts[key]))) for key in sorted(cuts))
    require(all(len(column.cuts) < _MOST_RANKS for column in ranked), "it has too many thresholds")
    return ranked


def _on_ranks(
    tree: _Tree,
    ranked: tuple[_RankedInput, ...],
    place_of: dict[tuple[int, int], int],
    level_sets: list[list[int]],
    slope: float,
) -> Nodes:
    size = len(tree.nodes["left"])
    column, threshold, level_set = [0] * size, [0] * size, [-1] * size
    for node, (source, reading, cuts) in enumerate(tree.tests):
        column[node] = place_of[source, reading]
        ranks = ranked[column[node]].cuts.searchsorted(cuts).tolist()
        if reading == _CATEGORY:
            level_set[node] = len(level_sets)
            level_sets.append(ranks)
        else:
            threshold[node] = ranks[0]
    return {
        **tree.nodes,
        "column": column,
        "threshold": threshold,
        "level_set": level_set,
        "value": np.multiply(tree.nodes["value"], slope),
    }
