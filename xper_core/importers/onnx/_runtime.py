"""Open and try an ONNX model. A child process imports this module, so it needs little."""

import os
import re
from itertools import product
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from xper_core.errors import InputError

if TYPE_CHECKING:
    from onnx import GraphProto
    from onnxruntime import InferenceSession

TYPES = {
    "tensor(float)": "float32",
    "tensor(double)": "float64",
    "tensor(int64)": "int64",
    "tensor(int32)": "int32",
    "tensor(bool)": "bool",
    "tensor(string)": "object",
}
_TRIAL_ROWS = 256
# Large values show a model that sizes its arrays by its inputs.
_TRIAL_VALUES = (0, 1, -1, 0.5, 40, 1e5, 2e9, -2e9, np.nan)


def libraries() -> tuple[ModuleType, ModuleType]:
    """The modules `onnx` and `onnxruntime`, or an `InputError` that names the extra."""
    # ONNX Runtime reports to its maker unless told not to, and must be told before it loads.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnx
        import onnxruntime
    except ImportError:
        raise InputError(
            "An ONNX model needs ONNX Runtime. Install this package's extra “onnx”."
        ) from None
    onnxruntime.disable_telemetry_events()
    return onnx, onnxruntime


def open_session(content: bytes, threads: int = 0) -> "InferenceSession":
    """A session that accepts any number of rows. With no `threads`, ONNX Runtime chooses how many."""
    onnx, runtime = libraries()
    graph = onnx.load_from_string(content)
    _without_zipmap(graph.graph)
    _widen_integers(graph.graph)
    if fixed_rows(graph.graph):
        graph.graph.ClearField("value_info")
        for value in (*graph.graph.input, *graph.graph.output):
            for rows in value.type.tensor_type.shape.dim[:1]:
                rows.Clear()
    options = runtime.SessionOptions()
    options.log_severity_level = 4
    options.intra_op_num_threads = threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    # Its fallback would print the error, and try the same processor again.
    return runtime.InferenceSession(
        graph.SerializeToString(), options, ["CPUExecutionProvider"], enable_fallback=False
    )


def fixed_rows(graph: "GraphProto") -> int:
    """The number of rows that the model is declared for, or 0 for any."""
    weights = {tensor.name for tensor in graph.initializer}
    shapes = [given.type.tensor_type.shape for given in graph.input if given.name not in weights]
    return max([0, *(rows.dim_value for shape in shapes for rows in shape.dim[:1])])


def _without_zipmap(graph: "GraphProto") -> None:
    """Output the table of probabilities in place of a dictionary for each row, which is slow."""
    onnx, _ = libraries()
    tables = set()
    for node in graph.node:
        if node.op_type == "ZipMap":
            # The table may hold floats or doubles.
            cast = onnx.helper.make_node(
                "Cast", node.input, node.output, to=onnx.TensorProto.DOUBLE
            )
            node.CopyFrom(cast)
            tables.update(node.output)
        elif node.op_type == "Identity" and tables.intersection(node.input):
            tables.update(node.output)
    for value in (*graph.output, *graph.value_info):
        if value.name in tables:
            value.CopyFrom(
                onnx.helper.make_tensor_value_info(
                    value.name, onnx.TensorProto.DOUBLE, [None, None]
                )
            )


def _widen_integers(graph: "GraphProto") -> None:
    """Take an integer input as a double where the model's first step makes a real number of it.

    A column of whole amounts is exported as integers, and 1250.5 in a new row would lose its half.
    """
    types = libraries()[0].TensorProto
    for given in graph.input:
        users = [node for node in graph.node if given.name in node.input]
        targets = [
            attribute.i for node in users for attribute in node.attribute if attribute.name == "to"
        ]
        if (
            given.type.tensor_type.elem_type in (types.INT32, types.INT64)
            and {node.op_type for node in users} == {"Cast"}
            and set(targets) <= {types.FLOAT, types.DOUBLE}
        ):
            given.type.tensor_type.elem_type = types.DOUBLE


def score_output(session: "InferenceSession") -> str:
    """The output with the probabilities. Labels may come before it, and the list of classes after."""
    outputs = session.get_outputs()
    reals = [
        output.name for output in outputs if output.type in ("tensor(float)", "tensor(double)")
    ]
    named = [name for name in reals if "prob" in name.lower()]
    return (named or reals or [outputs[-1].name])[-1]


def try_onnx(content: bytes) -> None:
    """Load the model and score made-up rows: each of some values throughout, and then a mixture."""
    session = open_session(content, threads=1)
    inputs, output = session.get_inputs(), score_output(session)
    # Names that are not text fail here, and not later.
    _ = session.get_modelmeta().custom_metadata_map
    if odd := [given.name for given in inputs if given.type not in TYPES]:
        raise InputError(
            f"The ONNX input “{odd[0]}” is neither numbers nor text. Export it as a tensor."
        )
    if not inputs or any(len(given.shape) > 2 for given in inputs):
        raise InputError("The ONNX model does not take a table. Export it for rows of features.")
    random = np.random.default_rng(0)
    sizes = {fixed_rows(libraries()[0].load_from_string(content).graph), _TRIAL_ROWS} - {0}
    for rows, values in product(sizes, (*([value] for value in _TRIAL_VALUES), _TRIAL_VALUES)):
        feeds = {}
        for given in inputs:
            shape = [
                size if isinstance(size, int) else usual
                for size, usual in zip(given.shape, (rows, 1), strict=False)
            ]
            cells, dtype = random.choice(values, shape), np.dtype(TYPES[given.type])
            cells = cells if dtype.kind == "f" else np.nan_to_num(cells)
            feeds[given.name] = (cells.astype(str) if dtype.kind == "O" else cells).astype(dtype)
        try:
            session.run([output], feeds)
        except Exception as error:
            # A sound model may refuse made-up rows, and an orderly refusal harms nobody.
            if isinstance(error, MemoryError) or re.search(r"bad.alloc|to allocate", str(error)):
                raise MemoryError from None
