"""Check an ONNX model for what a trial cannot show: other files, loops, and untaken branches."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.importers.onnx._runtime import libraries
from xper_core.models.soundness import Unsound, reached_nodes, require, within
from xper_core.runtime import progress

if TYPE_CHECKING:
    from google.protobuf.message import Message
    from onnx import AttributeProto, NodeProto

_MOST_INDEX = 1_000_000
_UNEVEN = "its trees' lists differ in length"


def check_onnx(content: bytes) -> None:
    """Raise `Unsound` for a damaged model, and an `InputError` for one that we do not run."""
    onnx, _ = libraries()
    from google.protobuf.message import DecodeError

    try:
        model = onnx.load_from_string(content)
    except (DecodeError, UnicodeDecodeError):
        raise Unsound("it is cut off or is not ONNX") from None
    for part in _parts(model):
        if isinstance(part, onnx.TensorProto) and (part.external_data or part.data_location):
            raise InputError(
                "This ONNX model keeps its weights in other files. Export it as one file."
            )
        if isinstance(part, onnx.NodeProto):
            progress.report(0.0)
            _check_node(part)


def _parts(message: "Message") -> Iterator["Message"]:
    """The message and all within it. Protobuf has already limited their depth."""
    yield message
    for field, value in message.ListFields():
        if field.message_type:
            for inner in [value] if hasattr(value, "ListFields") else value:
                yield from _parts(inner)


class _Attributes:
    def __init__(self, node: "NodeProto") -> None:
        self.given: dict[str, AttributeProto] = {
            attribute.name: attribute for attribute in node.attribute
        }
        require(len(self.given) == len(node.attribute), "an entry is given twice")

    def whole(self, name: str) -> Array:
        return np.array(self.given[name].ints if name in self.given else [], np.int64)

    def number(self, name: str) -> int:
        return self.given[name].i if name in self.given else 0

    def length(self, name: str) -> int:
        """Of a list, which may also come as a tensor."""
        attribute = self.given.get(f"{name}_as_tensor", self.given.get(name))
        if attribute is None:
            return 0
        return (
            len(attribute.ints)
            + len(attribute.floats)
            + len(attribute.strings)
            + sum(attribute.t.dims)
        )


def _check_node(node: "NodeProto") -> None:
    match node.op_type:
        case "Loop":
            # Its end can depend on the row, so no trial shows that it has one.
            raise InputError(
                "This ONNX model holds a Loop, which might never end. Export it without one, or "
                "pass the model itself to open_dashboard."
            )
        case "TreeEnsembleClassifier":
            attributes = _Attributes(node)
            classes = attributes.length("classlabels_int64s") + attributes.length(
                "classlabels_strings"
            )
            _check_trees(attributes, "class", classes)
        case "TreeEnsembleRegressor":
            attributes = _Attributes(node)
            _check_trees(attributes, "target", attributes.number("n_targets"))
        case "TreeEnsemble":
            _check_trees_with_leaves_apart(_Attributes(node))


def _check_trees(attributes: _Attributes, prefix: str, outputs: int) -> None:
    trees, ids, columns, left, right = (
        attributes.whole(f"nodes_{name}")
        for name in ("treeids", "nodeids", "featureids", "truenodeids", "falsenodeids")
    )
    count = len(ids)
    lengths = {*map(len, (trees, columns, left, right)), attributes.length("nodes_values")}
    require(count and lengths == {count} and "nodes_modes" in attributes.given, _UNEVEN)
    splits = np.array([mode != b"LEAF" for mode in attributes.given["nodes_modes"].strings])
    require(len(splits) == count, _UNEVEN)
    require(attributes.length("nodes_missing_value_tracks_true") in (0, count), _UNEVEN)
    require(within(columns[splits], _MOST_INDEX), "a tree asks for an input that the model lacks")
    # A node has any id. Its place in its tree is what `reached_nodes` takes, and -1 if it is absent.
    starts = np.flatnonzero(np.r_[True, trees[1:] != trees[:-1]])
    require(len(starts) == len(np.unique(trees)), "its trees' nodes are mixed up")
    sizes = np.diff(np.r_[starts, count])
    keys = list(zip(trees.tolist(), ids.tolist(), strict=True))
    place = dict(zip(keys, (np.arange(count) - np.repeat(starts, sizes)).tolist(), strict=True))
    require(len(place) == count, "two nodes have the same number")

    def places(of_trees: Array, of_nodes: Array) -> Array:
        pairs = zip(of_trees.tolist(), of_nodes.tolist(), strict=True)
        return np.array([place.get(pair, -1) for pair in pairs], np.int64)

    left, right = (np.where(splits, places(trees, side), -1) for side in (left, right))
    require((left[splits] >= 0).all(), "a branch leads outside its tree")
    _check_walks(sizes, left, right, attributes)
    leaf_trees, leaves, targets = (
        attributes.whole(f"{prefix}_{name}") for name in ("treeids", "nodeids", "ids")
    )
    require(
        len({*map(len, (leaf_trees, leaves, targets)), attributes.length(f"{prefix}_weights")})
        == 1,
        _UNEVEN,
    )
    require((places(leaf_trees, leaves) >= 0).all(), "a weight belongs to no node")
    _check_outputs(targets, outputs)


def _check_walks(sizes: Array, left: Array, right: Array, attributes: _Attributes) -> None:
    # Converters spell "is one of these categories" as a chain of tests for equality, which all
    # share one true branch. All but the last test of a chain give that branch up for a new leaf.
    equal = np.array([mode == b"BRANCH_EQ" for mode in attributes.given["nodes_modes"].strings])
    starts = np.repeat(np.cumsum(sizes) - sizes, sizes)
    following = starts + right.clip(0)
    chained = equal & equal[following] & (left == left[following]) & (right >= 0)
    # With a spare leaf for each node, a tree is twice as long.
    number, size = np.arange(len(left)) - starts, np.repeat(sizes, sizes)
    both = np.full((2, 2 * len(left)), -1)
    both[:, 2 * starts + number] = np.where(chained, size + number, left), right
    reached_nodes(2 * sizes, both[0], both[1])


def _check_outputs(targets: Array, outputs: int) -> None:
    require(
        0 < outputs < _MOST_INDEX and within(targets, outputs),
        "a tree adds to an output that the model does not have",
    )


def _check_trees_with_leaves_apart(attributes: _Attributes) -> None:
    """The newer operator. It numbers the nodes of all trees together, and the leaves likewise."""
    columns, targets = attributes.whole("nodes_featureids"), attributes.whole("leaf_targetids")
    count, roots = len(columns), attributes.whole("tree_roots")
    require(attributes.length("nodes_splits") == attributes.length("nodes_modes") == count, _UNEVEN)
    require(attributes.length("leaf_weights") == len(targets), _UNEVEN)
    require(attributes.length("nodes_missing_value_tracks_true") in (0, count), _UNEVEN)
    require(within(columns, _MOST_INDEX), "a tree asks for an input that the model lacks")
    _check_outputs(targets, attributes.number("n_targets"))
    entered = [roots]
    for side in ("true", "false"):
        children, is_leaf = (
            attributes.whole(f"nodes_{side}nodeids"),
            attributes.whole(f"nodes_{side}leafs") != 0,
        )
        require(len(children) == len(is_leaf) == count, _UNEVEN)
        require(within(children[is_leaf], len(targets)), "a branch leads outside its tree")
        entered.append(children[~is_leaf])
    ways_in = np.concatenate(entered)
    require(within(ways_in, count), "a branch leads outside its tree")
    require(len(np.unique(ways_in)) == len(ways_in), "a tree's branches meet or run in a circle")
