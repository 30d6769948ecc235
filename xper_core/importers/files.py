"""Read a model file of any format, which is told from its content. A pickle is never run."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from xper_core.errors import InputError
from xper_core.importers._documents import as_utf8
from xper_core.importers._missing_codes import with_missing_code
from xper_core.importers._other_formats import is_pickle, other_format
from xper_core.importers.catboost.files import read_catboost
from xper_core.importers.coefficients.files import read_coefficients
from xper_core.importers.levels import translated
from xper_core.importers.lightgbm.files import read_lightgbm
from xper_core.importers.matching import Matcher
from xper_core.importers.onnx.files import read_onnx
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


@dataclass(frozen=True)
class _Reader:
    """How one format's files are recognised and read.

    Attributes
    ----------
    start : bytes
        A regular expression for the start of such a file.
    read : callable
        From the file's content and the matcher to the model.
    is_binary : bool
        Whether the content is taken as it is. Otherwise it loses a byte-order mark and leading
        spaces, and UTF-16 becomes UTF-8.
    is_unmistakable : bool
        Whether no other format starts so. Otherwise `other_format` may refuse the file first.
    with_stored_answers : callable, optional
        Gives the matcher with the options that the file itself answers.
    """

    start: bytes
    read: Callable[[bytes, Matcher], Model]
    is_binary: bool = False
    is_unmistakable: bool = False
    with_stored_answers: Callable[[bytes, Matcher], Matcher] | None = None


# The first that fits reads the file. A file that none fits is a table of points or coefficients.
_READERS = (
    _Reader(rb"tree\s+(version|num_class)=", read_lightgbm, is_unmistakable=True),
    _Reader(
        rb'CBM1|\{\s*"(ctr_data|features_info|model_info|oblivious_trees)"',
        read_catboost,
        is_unmistakable=True,
    ),
    _Reader(rb"\{", read_xgboost, with_stored_answers=with_stored_code),
    _Reader(rb"\x08", read_onnx, is_binary=True),
)


class PickleRefused(InputError):
    """The file is a pickle. The message tells how to export the model in a safe format."""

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
    reader, body = _reader_of(content)
    is_certain = reader is not None and reader.is_unmistakable
    if not is_certain and (refusal := other_format(name, content, _has_reader)):
        raise InputError(refusal)
    if reader and reader.with_stored_answers:
        matcher = reader.with_stored_answers(body, matcher)
    model = reader.read(body, matcher) if reader else _read_table(content, matcher)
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


def _reader_of(content: bytes) -> tuple[_Reader | None, bytes]:
    """The reader that fits a file, if any, and the content as that reader takes it."""
    text = as_utf8(content).lstrip()
    for reader in _READERS:
        body = content if reader.is_binary else text
        if re.match(reader.start, body):
            return reader, body
    return None, content


def _has_reader(content: bytes) -> bool:
    return _reader_of(content)[0] is not None


def _read_table(content: bytes, matcher: Matcher) -> Model:
    cells = cells_of(content)
    if points := points_table(cells, matcher):
        return read_points(points, matcher)
    return read_coefficients(cells, matcher)
