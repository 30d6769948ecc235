"""ONNX files, run by ONNX Runtime."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.models.codings import CodeCoding
from xper_core.models.encoding import Encoder
from xper_core.models.imported.matching import in_order, matched
from xper_core.models.model import Model

if TYPE_CHECKING:
    from google.protobuf.message import Message
    from onnxruntime import InferenceSession

_TYPES = {
    "tensor(float)": "float32",
    "tensor(double)": "float64",
    "tensor(int64)": "int64",
    "tensor(int32)": "int32",
    "tensor(bool)": "bool",
    "tensor(string)": "object",
}


def _libraries() -> tuple[ModuleType, ModuleType]:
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


def _reads_other_files(message: "Message") -> bool:
    """Whether any tensor, however deep, keeps its data outside the model."""
    for field, value in message.ListFields():
        if field.name == "external_data":
            return True
        if field.message_type and any(
            map(_reads_other_files, [value] if hasattr(value, "ListFields") else value)
        ):
            return True
    return False


@dataclass(frozen=True, eq=False)
class OnnxCore:
    """`levels[c]` turns the codes in the matrix's column c back into text."""

    content: bytes
    levels: tuple[tuple[str, ...], ...] = ()

    def __reduce__(self) -> tuple[type["OnnxCore"], tuple[object, ...]]:
        # A cluster's workers open sessions of their own.
        return OnnxCore, (self.content, self.levels)

    @cached_property
    def session(self) -> "InferenceSession":
        onnx, runtime = _libraries()
        try:
            graph = onnx.load_from_string(self.content)
            if _reads_other_files(graph):
                raise InputError(
                    "This ONNX model keeps its weights in other files. Export it as one file."
                )
            # A dictionary for every row is slow, so the table that they are made from is read instead.
            for node in [node for node in graph.graph.node if node.op_type == "ZipMap"]:
                node.CopyFrom(onnx.helper.make_node("Identity", node.input, node.output))
                for output in (o for o in graph.graph.output if o.name == node.output[0]):
                    output.CopyFrom(
                        onnx.helper.make_tensor_value_info(output.name, 1, [None, None])
                    )
            options = runtime.SessionOptions()
            options.log_severity_level = 4
            options.add_session_config_entry("session.intra_op.allow_spinning", "0")
            return runtime.InferenceSession(
                graph.SerializeToString(), options, ["CPUExecutionProvider"]
            )
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"This ONNX file cannot be run ({str(error)[:150]}). Export it again."
            ) from None

    def predict(self, matrix: Array) -> Array:
        inputs = self.session.get_inputs()
        feeds = {}
        for column, given in enumerate(inputs):
            part = matrix if len(inputs) == 1 else matrix[:, [column]]
            dtype = np.dtype(_TYPES[given.type])
            if dtype.kind == "O":
                part = np.array([*self.levels[column], ""], dtype)[
                    np.nan_to_num(part, nan=-1).astype(int)
                ]
            elif dtype.kind != "f" and np.isnan(part).any():
                raise InputError(
                    f"The model's input “{given.name}” cannot be missing. Fill its missing values."
                )
            feeds[given.name] = np.ascontiguousarray(
                part.ravel() if len(given.shape) == 1 else part, dtype
            )
        # Classifiers give their labels first and their probabilities last.
        try:
            (result,) = self.session.run([self.session.get_outputs()[-1].name], feeds)
        except Exception as error:
            raise InputError(
                f"The ONNX model could not score these rows ({str(error)[:150]}). Export it for "
                "any number of rows."
            ) from None
        result = np.asarray(result).reshape(len(matrix), -1)
        if result.shape[1] > 2 or result.dtype.kind != "f":
            raise InputError("The ONNX model does not give one PD a row. Export a two-class model.")
        return result[:, -1]


def read_onnx(content: bytes, table: pd.DataFrame, features: Sequence[str]) -> Model:
    core = OnnxCore(content)
    notes: list[str] = []
    inputs = core.session.get_inputs()
    if odd := [given.name for given in inputs if given.type not in _TYPES]:
        raise InputError(
            f"The ONNX input “{odd[0]}” is neither numbers nor text. Export it as a tensor."
        )
    levels: list[Sequence[str] | None] = [
        [] if given.type == "tensor(string)" else None for given in inputs
    ]
    names = [given.name for given in inputs]
    if len(inputs) == 1 and len(inputs[0].shape) == 2 and inputs[0].shape[1] != 1:
        stored = core.session.get_modelmeta().custom_metadata_map.get("feature_names")
        width = inputs[0].shape[1] if isinstance(inputs[0].shape[1], int) else len(features)
        names, levels = stored.split(",") if stored else in_order(width, features, notes), []
    codings = matched(names, table, notes, levels)
    core = replace(
        core, levels=tuple(c.levels if isinstance(c, CodeCoding) else () for c in codings)
    )
    return Model("imported onnx", Encoder(tuple(codings)), core, {}, tuple(notes))
