"""Tell a model file's format from its content, and never run a pickle."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from xper_core.errors import InputError
from xper_core.models.imported.coefficient_files import read_coefficients
from xper_core.models.imported.onnx_files import read_onnx
from xper_core.models.imported.xgboost_files import read_xgboost
from xper_core.models.model import Model

EXPORT_LINES = """\
model.save_model("model.json")  # XGBoost

from skl2onnx import to_onnx  # scikit-learn; for LightGBM, onnxmltools.convert_lightgbm
open("model.onnx", "wb").write(to_onnx(model, X[:1]).SerializeToString())"""

# Pickle's protocols, and the compressors that joblib may wrap around them.
_PICKLE = re.compile(
    rb"\x80[\x02-\x05]|c(copy_reg|sklearn|xgboost)|\x78[\x01\x5e\x9c\xda]|ZF0x|\x04\x22\x4d\x18"
)


class PickleRefused(InputError):
    reason = (
        "A pickle or joblib file can run any code when it is opened, so it is never opened here. "
        "Export the model from the Python that trained it:"
    )

    def __init__(self) -> None:
        super().__init__(f"{self.reason}\n\n{EXPORT_LINES}")


def read_model(name: str, content: bytes, table: pd.DataFrame, features: Sequence[str]) -> Model:
    """Inputs are matched with the table's columns by name, or else taken to be `features` in order."""
    if _PICKLE.match(content) or re.search(r"(?i)\.(pkl|pickle|joblib)(\.\w+)?$", name):
        raise PickleRefused
    text = content.removeprefix(b"\xef\xbb\xbf").lstrip()
    if text.startswith(b"{"):
        model = read_xgboost(text, table, features)
    elif content.startswith(b"\x08"):
        model = read_onnx(content, table, features)
    else:
        model = read_coefficients(content, table)
    return replace(model, settings={"file": name, "SHA-256": hashlib.sha256(content).hexdigest()})
