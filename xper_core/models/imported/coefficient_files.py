"""A logit as a table of terms and coefficients."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers, is_categorical
from xper_core.data.outcomes import words_of
from xper_core.data.reading.table import read_table
from xper_core.errors import InputError, listed
from xper_core.models.codings import Coding, NumberCoding
from xper_core.models.cores import LinearCore
from xper_core.models.encoding import Encoder
from xper_core.models.imported.matching import Matcher
from xper_core.models.links import LOGIT
from xper_core.models.model import Model

_INTERCEPT = {"intercept", "const", "constant", "cons"}
_LAYOUT = "Give one row a term, with the columns “term” and “coefficient”, and a row “Intercept”."


def read_coefficients(content: bytes, matcher: Matcher) -> Model:
    given = read_table(io.BytesIO(content))
    texts = [name for name, column in given.items() if is_categorical(column)]
    numbers = [name for name in given if name not in texts and words_of(name) != "fill"]
    named = [
        name for name in numbers if re.match(r"coef|estimate|beta|weight|param|b$", words_of(name))
    ]
    if not texts or not (named or len(numbers) == 1):
        raise InputError(
            f"This is no XGBoost or ONNX model, and no table of coefficients. {_LAYOUT}"
        )
    terms, values = given[texts[0]].fillna(""), given[(named or numbers)[0]].astype(float)
    constant = terms.map(words_of).isin(_INTERCEPT)
    if unusable := list(terms[values.isna() | terms.duplicated()]):
        raise InputError(f"{listed(unusable)} is repeated or has no coefficient. {_LAYOUT}")
    if constant.sum() != 1 or len(terms) < 2:
        raise InputError(f"The table needs one intercept and at least one more term. {_LAYOUT}")
    fills = given.rename(columns=words_of).get("fill", values * np.nan)
    if not pd.api.types.is_numeric_dtype(fills):
        raise InputError("The column “fill” holds text. Give a number there, or leave it empty.")
    names, table, notes = list(terms[~constant]), matcher.table, matcher.notes
    logged = [name not in table and bool(re.fullmatch(r"log\(.+\)", name)) for name in names]
    bare = [name[4:-1] if log else name for name, log in zip(names, logged, strict=True)]
    codings = [
        _filled(replace(coding, log=log), fill, table, notes)
        if isinstance(coding, NumberCoding)
        else coding
        for coding, log, fill in zip(matcher.codings(bare), logged, fills[~constant], strict=True)
    ]
    if any(logged):
        notes.append("A term log(x) is taken as sign(x) ln(1 + |x|).")
    core = LinearCore(values[constant].item(), values[~constant].to_numpy(), LOGIT)
    shown = pd.DataFrame(
        {"coefficient": values, "odds_ratio": np.exp(values.clip(upper=700))}
    ).set_axis(list(terms))
    return Model("imported logit", Encoder(tuple(codings)), core, {}, coefficients=shown)


def _filled(coding: NumberCoding, fill: float, table: pd.DataFrame, notes: list[str]) -> Coding:
    numbers = as_numbers(table[coding.feature])
    missing = np.isnan(numbers)
    source = "the file's fill value"
    if pd.isna(fill):
        fill = 0.0 if missing.all() else np.median(numbers[~missing])
        source = "the table's median, as the file has no column “fill” for them"
    if missing.any():
        notes.append(
            f"“{coding.feature}”: {missing.sum():,} missing values take {fill:g}, {source}."
        )
    return replace(coding, fill=float(fill))
