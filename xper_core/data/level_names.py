"""A column's level names as one line of text: `0 = no; 1 = yes`."""

import re
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from xper_core.data.reading.columns import level_key
from xper_core.data.written import spellings
from xper_core.errors import InputError
from xper_core.text import label

# A semicolon or a line's end. People also type a comma or a bar, which counts before `code =`.
_BETWEEN = r"[;\n]|(?:\||(?<!\d),|,(?=\s))(?=\s*[\w.+-]+\s*=)"
_TRUTHS = {"true": "1", "false": "0"}


def levels_text(levels: Iterable[tuple[str, str]]) -> str:
    """Write codes and their names as the line that `read_levels` reads."""
    return "; ".join(re.sub(_BETWEEN, r"\\\g<0>", f"{code} = {name}") for code, name in levels)


def read_levels(
    text: str, column: pd.Series, written: pd.DataFrame
) -> tuple[tuple[tuple[str, str], ...], list[str]]:
    """Parse a line of level names. Returns (code as in the table, name) pairs, and the absent codes."""
    pairs = [pair.strip() for pair in re.split(rf"(?<!\\)(?:{_BETWEEN})", text) if pair.strip()]
    if not pairs:
        return (), []
    codes = _Codes(column, written)
    names: dict[str, str] = {}
    lacking = []
    for pair in pairs:
        typed, name = _code_and_name(re.sub(r"\\([;,|])", r"\1", pair), codes, str(column.name))
        if not name:
            continue
        if (code := codes.find(typed)) is None:
            # A later file may hold it, so it keeps its name.
            code = _key(typed) if column.dtype.kind in "iuf" else typed
            lacking.append(typed)
        if names.setdefault(code, name) != name:
            raise InputError(
                f"“{column.name}” has two names for the code {code}: “{names[code]}” and “{name}”. "
                "Keep one."
            )
    return tuple(names.items()), lacking


class _Codes:
    """Finds a column's value, however it is written."""

    def __init__(self, column: pd.Series, written: pd.DataFrame) -> None:
        filled = [
            spelling for spelling in spellings(column, written)[0] if spelling.value is not None
        ]
        self._exact = {spelling.text.strip(): label(spelling.value) for spelling in filled}
        self._exact |= {label(spelling.value): label(spelling.value) for spelling in filled}
        self._alike = defaultdict(set)
        for text, code in self._exact.items():
            self._alike[_key(text)].add(code)

    def find(self, typed: str) -> str | None:
        alike = self._alike.get(_key(typed), set())
        return self._exact.get(typed, min(alike) if len(alike) == 1 else None)


def _key(text: str) -> str:
    key = level_key(text.strip("\"'“”‘’"))
    if re.fullmatch(r"[+-]?\d{1,15}(\.\d*|,\d\d?)?", key):
        return label(float(key.replace(",", ".")))
    return _TRUTHS.get(key, key)


def _code_and_name(pair: str, codes: _Codes, column: str) -> tuple[str, str]:
    """Split "code = name". Either side may hold an equals sign itself, as in `>=200 = high`."""
    cuts = [sign.start() for sign in re.finditer("=", pair) if sign.start()]
    if not cuts:
        raise InputError(
            f"The levels of “{column}” hold “{pair}”, which is no code with a name. "
            "Write them as 0 = no; 1 = yes."
        )
    known = [cut for cut in cuts if codes.find(pair[:cut].strip()) is not None]
    cut = (known or [cut for cut in cuts if pair[cut - 1] == " "] or cuts)[0]
    return pair[:cut].strip(), " ".join(pair[cut + 1 :].split())
