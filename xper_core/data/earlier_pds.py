"""Recognise a column that holds the PDs of an earlier model."""

import tomllib
from importlib.resources import files

import pandas as pd

from xper_core.data.vocabulary import any_of, plain_words

_LISTS = tomllib.loads(files("xper_core.data").joinpath("earlier_pds.toml").read_text("utf-8"))
_WORDS = {key: any_of(words) for key, words in _LISTS.items()}
# The rest may be PDs rounded to 0, those of loans in default, or a code for no score.
_LEAST_INSIDE = 0.8


def holds_pds(column: pd.Series) -> bool:
    """Whether both the name and the values are those of PDs, as shares or in percent.

    Values alone cannot tell a PD from a ratio such as utilisation, so the name must say it.
    """
    if column.dtype.kind != "f" or not _names_a_pd(plain_words(column.name)):
        return False
    values = column.dropna()
    inside = values[values.between(0, 100, inclusive="neither")]
    return len(inside) >= _LEAST_INSIDE * len(values) and bool((inside % 1 != 0).any())


def _names_a_pd(words: str) -> bool:
    if _WORDS["other"].search(words):
        return False
    if _WORDS["pd"].search(words):
        return True
    rest, estimates = _WORDS["estimate"].subn("", words)
    of_nothing_else = all(word.isdigit() for word in _WORDS["model"].sub("", rest).split())
    return bool(estimates and (_WORDS["default"].search(rest) or of_nothing_else))
