"""ONNX files, run by ONNX Runtime."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.data.written import spellings
from xper_core.errors import InputError, listed
from xper_core.importers._gate import ModelFormat, admit
from xper_core.importers.levels import ModelLevels
from xper_core.importers.matching import Matcher, same_name
from xper_core.importers.onnx._checks import check_onnx
from xper_core.importers.onnx._classes import bad_is_first, class_labels
from xper_core.importers.onnx._levels import text_levels
from xper_core.importers.onnx._repairs import repaired, trees_without_a_rule
from xper_core.importers.onnx._runtime import (
    TYPES,
    fixed_rows,
    libraries,
    open_session,
    score_output,
    try_onnx,
)
from xper_core.models.codings import CodeCoding, Coding, NumberCoding
from xper_core.models.encoding import Encoder
from xper_core.models.model import Model
from xper_core.notes import Column, Note

if TYPE_CHECKING:
    from onnxruntime import InferenceSession, NodeArg

# What converters and their manuals call an input that is an array.
_PLACEHOLDERS = ("X", "input", "float_input", "features")
_CHECKED_ROWS = 16
_ONNX = ModelFormat(
    "ONNX",
    "Export it again. If its numbers are 64-bit, make them float32 in the row that to_onnx gets.",
    check=check_onnx,
    trial=try_onnx,
)


@dataclass(frozen=True, eq=False)
class OnnxCore:
    """An ONNX model, run by ONNX Runtime. `levels[c]` turns the codes in column c back into text.

    The PD is the probability of the last class, or of the first if `first_class`. `unruled` has
    the place and name of each column whose missing values would reach trees with no rule for them.
    """

    content: bytes
    levels: tuple[tuple[str, ...], ...] = ()
    first_class: bool = False
    unruled: tuple[tuple[int, str], ...] = ()

    def __reduce__(self) -> tuple[type["OnnxCore"], tuple[object, ...]]:
        # A cluster's workers open sessions of their own.
        return OnnxCore, (self.content, self.levels, self.first_class, self.unruled)

    @cached_property
    def session(self) -> "InferenceSession":
        return open_session(self.content)

    @cached_property
    def _never_missing(self) -> set[str]:
        """The inputs that the file declares as integers or flags. The session may have widened them."""
        onnx, _ = libraries()
        types = (onnx.TensorProto.INT32, onnx.TensorProto.INT64, onnx.TensorProto.BOOL)
        inputs = onnx.load_from_string(self.content).graph.input
        return {given.name for given in inputs if given.type.tensor_type.elem_type in types}

    @cached_property
    def _is_classifier(self) -> bool:
        return bool(class_labels(self.content))

    @cached_property
    def fixed_rows(self) -> int:
        return fixed_rows(libraries()[0].load_from_string(self.content).graph)

    def predict(self, matrix: Array) -> Array:
        self.require_rule(np.isnan(matrix))
        if not (size := self.fixed_rows):
            return self._in_batches(matrix, len(matrix))
        # Most graphs only declare a number of rows, but some rely on it. So all rows go at once,
        # and that counts if some of them get the same PDs in batches of the declared size.
        some = np.linspace(0, len(matrix) - 1, _CHECKED_ROWS).astype(int)
        with suppress(InputError):
            pds = self._in_batches(matrix, len(matrix))
            if np.allclose(pds[some], self._in_batches(matrix[some], size), rtol=0, atol=1e-6):
                return pds
        return self._in_batches(matrix, size)

    def require_rule(self, missing: Array) -> None:
        """Refuse missing values, flagged as (rows, columns), that the file has no rule for."""
        if names := [name for place, name in self.unruled if missing[:, place].any()]:
            rows = missing[:, [place for place, _ in self.unruled]].any(axis=1).sum()
            raise InputError(
                f"{listed(names)} is missing in {rows:,} rows, and skl2onnx does not export where a "
                "forest or tree sends missing values. Put an imputer for that in the pipeline, or "
                "pass the model itself to open_dashboard."
            )

    def feeds(self, matrix: Array) -> dict[str, Array]:
        """The matrix as the session's inputs."""
        inputs = self.session.get_inputs()
        feeds = {}
        for place, given in enumerate(inputs):
            columns = slice(None) if len(inputs) == 1 else slice(place, place + 1)
            part, dtype = matrix[:, columns], np.dtype(TYPES[given.type])
            if dtype.kind == "O":
                codes = np.nan_to_num(part, nan=-1).astype(int).T
                pairs = zip(self.levels[columns], codes, strict=True)
                part = np.column_stack([_texts(levels)[code] for levels, code in pairs])
            elif given.name in self._never_missing and (rows := np.isnan(part).any(axis=1).sum()):
                raise InputError(
                    f"The model's input “{given.name}” takes whole numbers, so it cannot be missing, "
                    f"as it is in {rows:,} rows. Fill those, or export the model with floats there."
                )
            feeds[given.name] = np.ascontiguousarray(
                part.ravel() if len(given.shape) == 1 else part, dtype
            )
        return feeds

    def _in_batches(self, matrix: Array, size: int) -> Array:
        # The first rows fill up the last batch.
        rows = len(matrix) + -len(matrix) % size
        feeds = self.feeds(matrix if rows == len(matrix) else matrix[np.arange(rows) % len(matrix)])
        outputs = [score_output(self.session)]
        batches = (
            {name: cells[start : start + size] for name, cells in feeds.items()}
            for start in range(0, rows, size)
        )
        try:
            scores = np.concatenate([np.ravel(self.session.run(outputs, fed)) for fed in batches])
        except Exception as error:
            raise InputError(
                f"The ONNX model could not score these rows ({str(error)[:150]}). Export it for "
                "any number of rows, and for all the levels that they hold."
            ) from None
        return self._pds(scores, rows)[: len(matrix)]

    def _pds(self, outputs: Array, rows: int) -> Array:
        if outputs.size not in (rows, 2 * rows) or outputs.dtype.kind != "f":
            raise InputError(
                "The ONNX model does not give one PD a row. Export a two-class model with its "
                "probabilities."
            )
        # (rows, 1 or 2)
        scores = outputs.reshape(rows, -1)
        both, last = scores.shape[1] == 2, scores[:, -1]
        uneven = both and (abs(scores[:, 0] + last - 1) > 1e-3).any()
        if uneven or (self._is_classifier and (abs(last - 0.5) > 0.5 + 1e-5).any()):
            raise InputError(
                "The ONNX model gives raw scores, and no probabilities. Export it without the option "
                "raw_scores, or calibrate a model that has no predict_proba."
            )
        if self.first_class:
            return scores[:, 0] if both else 1 - last
        return last


def _texts(levels: tuple[str, ...]) -> Array:
    """The levels, and after them the text for any other value."""
    # A model that knows the empty text takes it as missing, and not as unknown.
    return np.array([*levels, "(unknown)" if "" in levels else ""], object)


def load_onnx(content: bytes) -> OnnxCore:
    """The model in an ONNX file, or an `InputError`."""
    admit(_ONNX, content)
    return OnnxCore(content)


def read_onnx(content: bytes, matcher: Matcher) -> Model:
    """The model in an ONNX file, which takes an input for each feature or one for them all."""
    core = load_onnx(repaired(content))
    first_class = bad_is_first(class_labels(core.content), matcher)
    names, inputs = _inputs(core.session, matcher)
    texts = text_levels(core.content)
    levels: list[Sequence[str] | None] = [texts.get(given.name) for given in inputs]
    codings = matcher.codings(names, levels)
    for given, coding in zip(inputs, codings, strict=True):
        if isinstance(coding, NumberCoding):
            _require_fit(given, matcher.table[coding.feature])
        elif isinstance(coding, CodeCoding):
            _note_missing(given, coding, matcher)
    known = tuple(c.levels if isinstance(c, CodeCoding) else () for c in codings)
    core = replace(core, levels=known, first_class=first_class)
    core = replace(core, unruled=_unruled(core, codings, matcher.table))
    core.require_rule(matcher.table[[coding.feature for coding in codings]].isna().to_numpy())
    return Model("imported onnx", Encoder(tuple(codings)), core, {})


def _inputs(session: "InferenceSession", matcher: Matcher) -> tuple[list[str], list["NodeArg"]]:
    """For each column of the matrix, its name and the input that takes it."""
    inputs = session.get_inputs()
    widths = [given.shape[1] if len(given.shape) == 2 else 1 for given in inputs]
    if len(inputs) > 1:
        if wide := [
            given.name for given, n in zip(inputs, widths, strict=True) if n not in (1, None)
        ]:
            raise InputError(
                f"The ONNX inputs {listed(wide)} each take several columns, and do not name them. "
                "Export the model with an input for each column, or with one for them all."
            )
        return [_column_name(given.name, matcher) for given in inputs], inputs
    (given,), (width,) = inputs, widths
    if stored := session.get_modelmeta().custom_metadata_map.get("feature_names"):
        names = [name.strip() for name in stored.split(",")]
        if isinstance(width, int) and width != len(names):
            raise InputError(
                f"The ONNX model takes {width} columns, but its metadata “feature_names” lists "
                f"{len(names)}. List one name for each, separated by commas."
            )
    elif width == 1 and (len(matcher.features) != 1 or given.name not in _PLACEHOLDERS):
        names = [_column_name(given.name, matcher)]
    else:
        names = matcher.unnamed(width if isinstance(width, int) else len(matcher.features))
    return names, [given] * len(names)


def _column_name(name: str, matcher: Matcher) -> str:
    """An input's name without the underscore that skl2onnx puts before a leading digit."""
    added = name[:1] == "_" and name[1:2].isdigit() and same_name(name, matcher.table) is None
    return name[1:] if added else name


def _unruled(
    core: OnnxCore, codings: Sequence[Coding], table: pd.DataFrame
) -> tuple[tuple[int, str], ...]:
    """Empty each number of one full row in turn, and see whether that reaches a split."""
    content, splits = trees_without_a_rule(core.content)
    if not splits:
        return ()
    session, unruled = open_session(content), []
    row = np.zeros((core.fixed_rows or 1, len(codings)))
    numbers = {at: c.feature for at, c in enumerate(codings) if isinstance(c, NumberCoding)}
    for place, name in numbers.items():
        row[:, place] = next(iter(as_numbers(table[name].dropna()[:1])), 0)
    for place, name in numbers.items():
        emptied = np.where(np.arange(len(codings)) == place, np.nan, row)
        # An input of integers, or an encoder, may refuse a missing value itself.
        with suppress(Exception):
            reached = zip(session.run(list(splits), core.feeds(emptied)), splits, strict=True)
            if any(np.isnan(cells[..., splits[taken]]).any() for cells, taken in reached):
                unruled.append((place, str(name)))
    return tuple(unruled)


def _note_missing(given: "NodeArg", coding: CodeCoding, matcher: Matcher) -> None:
    """Note the rows whose text is missing, which ONNX cannot express.

    Where the model has a level for them, `read_model` notes that instead.
    """
    cell_spellings, _ = spellings(matcher.table[coding.feature], matcher.written)
    levels, _ = ModelLevels([coding]).assign(cell_spellings)
    rows = sum(
        spelling.rows
        for spelling, level in zip(cell_spellings, levels, strict=True)
        if level is None
    )
    if rows and given.type == "tensor(string)":
        matcher.notes.append(
            Note(
                "missing without a level",
                Column(coding.feature),
                f": the model has no level for a missing value, so {rows:,} rows "
                "reach it as a level that it does not know.",
            )
        )


def _require_fit(given: "NodeArg", column: pd.Series) -> None:
    """Refuse numbers that an input of integers or flags would change."""
    dtype, numbers = np.dtype(TYPES[given.type]), as_numbers(column)
    if dtype.kind not in "ib":
        return
    numbers = numbers[~np.isnan(numbers)]
    with np.errstate(invalid="ignore"):
        changed = numbers[numbers.astype(dtype) != numbers]
    if len(changed):
        raise InputError(
            f"The model's input “{given.name}” takes {dtype.name} values, but “{column.name}” holds "
            f"others in {len(changed):,} rows, such as {changed[0]:g}. Bring the table as the model "
            "saw it in training."
        )
