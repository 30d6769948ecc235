"""The classes of an ONNX classifier, and which of them is the bad outcome."""

from typing import TYPE_CHECKING

import pandas as pd

from xper_core.data.guessing import closest
from xper_core.data.outcomes import bad_by_words
from xper_core.errors import InputError, listed
from xper_core.importers.matching import Matcher
from xper_core.importers.onnx._runtime import libraries

if TYPE_CHECKING:
    from onnx import GraphProto, NodeProto

# These hand a predicted label on, and change only its type or shape.
_CARRIERS = {"Cast", "Identity", "Reshape", "Squeeze", "Flatten"}


def class_labels(content: bytes) -> list[str]:
    """The labels in the order of the probabilities. Empty for a model that names none."""
    onnx, _ = libraries()
    graph: GraphProto = onnx.load_from_string(content).graph
    for node in graph.node:
        if node.op_type == "ZipMap":
            return _listed_in(node)
    # The members of an ensemble have labels of their own, so follow the predicted label back.
    constants = {tensor.name: tensor for tensor in graph.initializer}
    wanted = graph.output[0].name
    for node in reversed(graph.node):
        if wanted not in node.output or not node.input:
            continue
        if node.op_type == "ArrayFeatureExtractor" and node.input[0] in constants:
            labels = constants[node.input[0]]
            if labels.data_type not in (onnx.TensorProto.FLOAT, onnx.TensorProto.DOUBLE):
                return [str(label) for label in onnx.numpy_helper.to_array(labels).ravel()]
        if node.op_type not in _CARRIERS:
            return _listed_in(node)
        wanted = node.input[0]
    return []


def _listed_in(node: "NodeProto") -> list[str]:
    lists = [attribute for attribute in node.attribute if attribute.name.startswith("classlabels_")]
    texts = [text.decode(errors="replace") for attribute in lists for text in attribute.strings]
    return texts or [str(number) for attribute in lists for number in attribute.ints]


def bad_is_first(labels: list[str], matcher: Matcher) -> bool:
    """Whether the PD is the probability of the first label. Words that do not tell are refused."""
    if len(labels) > 2:
        raise InputError(
            f"The ONNX model has {len(labels)} classes: {listed(labels)}. Export a two-class model."
        )
    # "Good" is said of the last class, and `read_model` then turns the model.
    if len(labels) < 2 or matcher.options.predicts == "good":
        return False
    outcome, predicts = matcher.outcome, matcher.options.predicts
    are_words = pd.to_numeric(pd.Series(labels), errors="coerce").isna().any()
    # The table's 0 and 1 need not mean what the model's do, so an answer goes before them.
    if predicts == "bad" and not are_words:
        return False
    in_table = [closest(label, outcome.bad + outcome.good) for label in labels]
    if None not in in_table and (in_table[0] in outcome.bad) != (in_table[1] in outcome.bad):
        if first := in_table[0] in outcome.bad:
            other = (
                f" If “{labels[1]}” was bad in training, say that the model predicts the bad "
                "outcome: on the Models page, or with --model-predicts bad."
            )
            matcher.notes.append(
                f"The PD is the probability of the model's class “{labels[0]}”, which is bad in "
                f"the table.{'' if are_words else other}"
            )
        return first
    if are_words and (bad := bad_by_words(labels)) is not None:
        matcher.notes.append(f"The PD is the probability of the model's class “{bad}”.")
        return bad == labels[0]
    if predicts is None and are_words:
        raise InputError(
            f"The ONNX model's classes are {listed(labels)}, which are not the table's outcomes. Say "
            f"whether “{labels[1]}” is the bad or the good one, on the Models page or with "
            "--model-predicts bad or --model-predicts good."
        )
    if outcome.bad or labels != ["0", "1"]:
        matcher.notes.append(
            f"The model's classes, {listed(labels)}, are not the table's outcomes, so “{labels[1]}” "
            "is taken as the bad one."
        )
    return False
