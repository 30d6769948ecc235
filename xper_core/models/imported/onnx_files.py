"""ONNX files, run by ONNX Runtime."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.models.codings import CodeCoding
from xper_core.models.encoding import Encoder
from xper_core.models.imported.gate import ModelFormat, admit
from xper_core.models.imported.matching import Matcher
from xper_core.models.imported.onnx_checks import check_onnx
from xper_core.models.imported.onnx_levels import text_levels
from xper_core.models.imported.onnx_runtime import TYPES, open_session, try_onnx
from xper_core.models.model import Model

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

ONNX = ModelFormat("ONNX", "Export it again.", check=check_onnx, trial=try_onnx)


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
        return open_session(self.content)

    def predict(self, matrix: Array) -> Array:
        inputs = self.session.get_inputs()
        feeds = {}
        for column, given in enumerate(inputs):
            part = matrix if len(inputs) == 1 else matrix[:, [column]]
            dtype = np.dtype(TYPES[given.type])
            if dtype.kind == "O":
                # A model that knows the empty text takes it as missing, and not as unknown.
                unknown = "(unknown)" if "" in self.levels[column] else ""
                part = np.array([*self.levels[column], unknown], dtype)[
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
        result = np.asarray(result)
        if result.size not in (len(matrix), 2 * len(matrix)) or result.dtype.kind != "f":
            raise InputError("The ONNX model does not give one PD a row. Export a two-class model.")
        return result.reshape(len(matrix), -1)[:, -1]


def load_onnx(content: bytes, levels: tuple[tuple[str, ...], ...] = ()) -> OnnxCore:
    """The model in an ONNX file, or an `InputError`."""
    admit(ONNX, content)
    return OnnxCore(content, levels)


def read_onnx(content: bytes, matcher: Matcher) -> Model:
    core = load_onnx(content)
    inputs = core.session.get_inputs()
    known = text_levels(content)
    levels: list[Sequence[str] | None] = [known.get(given.name) for given in inputs]
    names = [given.name for given in inputs]
    if len(inputs) == 1 and len(inputs[0].shape) == 2 and inputs[0].shape[1] != 1:
        stored = core.session.get_modelmeta().custom_metadata_map.get("feature_names")
        width = inputs[0].shape[1] if isinstance(inputs[0].shape[1], int) else len(matcher.features)
        names, levels = stored.split(",") if stored else matcher.unnamed(width), []
    codings = matcher.codings(names, levels)
    core = replace(
        core, levels=tuple(c.levels if isinstance(c, CodeCoding) else () for c in codings)
    )
    return Model("imported onnx", Encoder(tuple(codings)), core, {})
