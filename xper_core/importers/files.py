"""Tell a model file's format from its content, and never run a pickle."""

import hashlib
import re
from dataclasses import replace

from xper_core.errors import InputError
from xper_core.importers.catboost.files import read_catboost
from xper_core.importers.coefficients.files import read_coefficients
from xper_core.importers.documents import as_utf8
from xper_core.importers.levels import translated
from xper_core.importers.lightgbm.files import read_lightgbm
from xper_core.importers.matching import Matcher
from xper_core.importers.missing_codes import with_missing_code
from xper_core.importers.onnx.files import read_onnx
from xper_core.importers.other_formats import is_pickle, other_format
from xper_core.importers.points.files import read_points
from xper_core.importers.points.rows import points_table
from xper_core.importers.tables import cells_of
from xper_core.importers.xgboost.files import read_xgboost, with_stored_code
from xper_core.models.encoding import Encoder
from xper_core.models.model import Model
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.turning import turned

EXPORT_LINES = """\
model.save_model("model.json")  # XGBoost

model.booster_.save_model("model.txt")  # LightGBM

model.save_model("model.cbm")  # CatBoost

from skl2onnx import to_onnx  # scikit-learn
row = X[:1]  # without a ColumnTransformer: X[:1].to_numpy("float32")
open("model.onnx", "wb").write(to_onnx(model, row).SerializeToString())"""

_LIGHTGBM = re.compile(rb"tree\s+(version|num_class)=")
_CATBOOST = re.compile(rb'CBM1|\{\s*"(ctr_data|features_info|model_info|oblivious_trees)"')


class PickleRefused(InputError):
    reason = (
        "A pickle or joblib file can run any code when it is opened, so it is never opened here. "
        "Export the model from the Python that trained it:"
    )

    def __init__(self) -> None:
        super().__init__(f"{self.reason}\n\n{EXPORT_LINES}")


def read_model(name: str, content: bytes, matcher: Matcher) -> Model:
    """The model in a file, with its inputs matched with the columns of the matcher's table."""
    if is_pickle(name, content):
        raise PickleRefused
    text = as_utf8(content).lstrip()
    if _LIGHTGBM.match(text):
        model = read_lightgbm(text, matcher)
    elif _CATBOOST.match(text):
        model = read_catboost(text, matcher)
    elif refusal := other_format(name, content):
        raise InputError(refusal)
    elif text.startswith(b"{"):
        matcher = with_stored_code(text, matcher)
        model = read_xgboost(text, matcher)
    elif content.startswith(b"\x08"):
        model = read_onnx(content, matcher)
    elif points := points_table(cells := cells_of(content), matcher):
        model = read_points(points, matcher)
    else:
        model = read_coefficients(cells, matcher)
    if matcher.options.columns and model.coefficients is None and not isinstance(model, Scorecard):
        raise InputError("Only a table of coefficients or points has columns. Leave them out.")
    if matcher.options.scaling and not isinstance(model, Scorecard):
        raise InputError("A scaling is for a points table, and this file is none. Leave it out.")
    if matcher.options.rounds and model.kind != "imported xgboost":
        raise InputError("Rounds are for XGBoost files. Leave them out.")
    settings = {"file": name, "SHA-256": hashlib.sha256(content).hexdigest()}
    matcher.require_known_inputs()
    codings = translated(model.encoder.codings, matcher.table, matcher.written, matcher.notes)
    model = replace(model, encoder=Encoder(codings))
    notes = (*matcher.notes, *model.notes)
    model = replace(model, settings=settings, notes=notes, inputs=matcher.record())
    if matcher.options.missing is not None:
        model = with_missing_code(model, matcher.options.missing, matcher.table)
    return turned(model) if matcher.options.predicts == "good" else model
