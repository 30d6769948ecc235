"""Mend what skl2onnx makes of a pipeline on 64-bit numbers, so that it predicts as scikit-learn did.

Its converters were written for 32 bits. On a pandas frame's doubles they mix the two types, use an
operator that ONNX Runtime has only for floats, and compare doubles with thresholds cut to floats.
"""

from typing import TYPE_CHECKING

from xper_core.importers.onnx._runtime import libraries

if TYPE_CHECKING:
    from onnx import GraphProto, NodeProto

_TREES = {"TreeEnsembleClassifier", "TreeEnsembleRegressor"}
# All inputs of these must have one type, which their output has too.
_OF_ONE_TYPE = {"Concat", "Add", "Sub", "Mul", "Div", "Sum", "Mean", "MatMul", "Min", "Max"}
# The output of these has the type of their first input.
_KEEPING = {
    *("Abs", "ArrayFeatureExtractor", "Clip", "Exp", "Flatten", "Gather", "Identity", "Log", "Neg"),
    *("Pow", "ReduceProd", "ReduceSum", "Relu", "Reshape", "Sigmoid", "Slice", "Softmax", "Sqrt"),
    *("Squeeze", "Tanh", "Transpose", "Unsqueeze"),
}


def repaired(content: bytes) -> bytes:
    """The file with those faults mended, and without the inputs that it never uses.

    Any other file comes back as it is, a damaged one included. The result is yet to be checked.
    """
    onnx, _ = libraries()
    from google.protobuf.message import DecodeError

    try:
        model = onnx.load_from_string(content)
    except (DecodeError, UnicodeDecodeError):
        return content
    graph = model.graph
    nested = any(attribute.HasField("g") for node in graph.node for attribute in node.attribute)
    if model.producer_name != "skl2onnx" or nested:
        return content
    used = {name for node in graph.node for name in node.input}
    try:
        nodes = _Rewriter(graph).nodes()
    except (IndexError, ValueError):
        # A node without inputs, or a name that is no text. The checks will name the damage.
        return content
    inputs = [given for given in graph.input if given.name in used]
    if len(nodes) == len(graph.node) and len(inputs) == len(graph.input):
        return content
    # Mending may have changed the type of an output, and some files declare the wrong one anyway.
    for output in graph.output:
        declared = output.type.tensor_type.elem_type
        if declared in (onnx.TensorProto.FLOAT, onnx.TensorProto.DOUBLE):
            name = f"{output.name} as declared"
            nodes.append(onnx.helper.make_node("Cast", [output.name], [name], to=declared))
            output.name = name
    mended = onnx.helper.make_graph(nodes, "mended", inputs, graph.output, graph.initializer)
    graph.CopyFrom(mended)
    return model.SerializeToString()


def trees_without_a_rule(content: bytes) -> tuple[bytes, dict[str, list[int]]]:
    """Find scikit-learn's forests and trees, which skl2onnx exports with no rule for missing values.

    Gives the model with their inputs as more outputs, and for each the columns that they split on.
    """
    onnx, _ = libraries()
    model, columns = onnx.load_from_string(content), dict[str, list[int]]()
    for node in model.graph.node if model.producer_name == "skl2onnx" else ():
        lists = {entry.name: entry.ints or entry.strings for entry in node.attribute}
        # XGBoost's converter writes a rule that may be all zeros, and no hit rates.
        is_ruled = any(lists.get("nodes_missing_value_tracks_true", ()))
        if node.op_type in _TREES and "nodes_hitrates" in lists and not is_ruled:
            nodes = zip(lists["nodes_featureids"], lists["nodes_modes"], strict=True)
            used = {column for column, mode in nodes if mode != b"LEAF"}
            columns.setdefault(node.input[0], []).extend(used)
    model.graph.output.extend(map(onnx.helper.make_empty_tensor_value_info, columns))
    return model.SerializeToString(), columns


class _Rewriter:
    """Walks the nodes, which a graph lists after those that feed them, and tracks the doubles."""

    def __init__(self, graph: "GraphProto") -> None:
        self._onnx, self._graph = libraries()[0], graph
        self._float, self._double = self._onnx.TensorProto.FLOAT, self._onnx.TensorProto.DOUBLE
        self._doubles = {
            *(
                given.name
                for given in graph.input
                if given.type.tensor_type.elem_type == self._double
            ),
            *(tensor.name for tensor in graph.initializer if tensor.data_type == self._double),
        }
        self._nodes: list[NodeProto] = []

    def nodes(self) -> list["NodeProto"]:
        for node in self._graph.node:
            self._rewrite(node)
        return self._nodes

    def _rewrite(self, node: "NodeProto") -> None:
        attributes = {attribute.name: attribute for attribute in node.attribute}
        kind, doubles = node.op_type, [name in self._doubles for name in node.input]
        if kind == "Imputer" and doubles[0]:
            self._impute(node)
            return
        if kind in _TREES and doubles[0] and "nodes_values" in attributes:
            # scikit-learn's trees round their input to 32 bits too, so ties fall the same way.
            node.input[0] = self._add("Cast", node.input[0], to=self._float)
        elif kind in _OF_ONE_TYPE and any(doubles):
            for place in (place for place, double in enumerate(doubles) if not double):
                node.input[place] = self._add("Cast", node.input[place], to=self._double)
            self._doubles.update(node.output)
        elif (kind in _KEEPING and doubles[0]) or (
            kind == "Cast" and "to" in attributes and attributes["to"].i == self._double
        ):
            self._doubles.update(node.output)
        self._nodes.append(node)

    def _impute(self, node: "NodeProto") -> None:
        """Impute in floats, and keep the double wherever that changed nothing."""
        given, output = node.input[0], node.output[0]
        node.input[0] = single = self._add("Cast", given, to=self._float)
        node.output[0] = filled = f"{single} imputed"
        self._nodes.append(node)
        # NaN equals nothing, so a missing value counts as changed.
        same, wide = self._add("Equal", single, filled), self._add("Cast", filled, to=self._double)
        self._nodes.append(self._onnx.helper.make_node("Where", [same, given, wide], [output]))
        self._doubles.add(output)

    def _add(self, kind: str, *inputs: str, **attributes: int) -> str:
        # skl2onnx puts no space in a name, so this one is new.
        name = f"mended {len(self._nodes)}"
        self._nodes.append(self._onnx.helper.make_node(kind, inputs, [name], **attributes))
        return name
