"""Plain shocks, typed as in "income -10%, rate +2 points"."""

import re

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.dictionary import Dictionary
from xper_core.data.guessing import closest
from xper_core.errors import InputError, listed
from xper_core.text import counted

# A name, a sign, a size, perhaps a unit, and a separator. A comma before a digit is in a number.
_SHOCK = re.compile(
    r"(?is)\s*(.+?)\s*([-+−–])\s*(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d*\.?\d+)\s*(%|points?|pts?|pp)?"
    r"\s*(?:[;\n]|,(?!\d)|and\s|$)"
)


def shocked(
    X: pd.DataFrame, typed: str, dictionary: Dictionary | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Apply the `typed` shocks. Returns the changed rows, and a note on how each shock was understood.

    "%" scales a value and a bare number adds to it. "points" adds too, in hundredths if the column
    holds shares: if 99% of its values lie between -1 and 1.
    """
    changed, dictionary = X.copy(), dictionary or Dictionary()
    notes: list[str] = []
    rest = typed.strip()
    while rest or not notes:
        if not (shock := _SHOCK.match(rest)):
            raise InputError(
                f"“{rest}” is no shock. Type a feature, a sign and a size, as in "
                "“income -10%, rate +2.5 points”."
            )
        typed_name, sign, digits, unit = shock.groups()
        name = _feature(X, typed_name, dictionary)
        label = dictionary.name(name)
        rest = rest[shock.end() :].strip()
        if X[name].dtype.kind not in "iuf":
            raise InputError(
                f"“{label}” does not hold numbers, so it cannot be shocked. Choose another."
            )
        size = float(digits.replace(",", "")) * (1 if sign == "+" else -1)
        values = as_numbers(changed[name])
        known = values[~np.isnan(values)]
        if unit == "%":
            changed[name] = values * (1 + size / 100)
            done = f"was multiplied by {1 + size / 100:g}"
        else:
            if unit and len(known) and np.quantile(np.abs(known), 0.99) <= 1:
                size /= 100
            changed[name] = values + size
            done = f"{'rose' if size > 0 else 'fell'} by {abs(size):g}"
        notes.append(f"{label} {done} in {counted(len(known), 'row')}.")
    return changed, notes


def _feature(X: pd.DataFrame, typed: str, dictionary: Dictionary) -> str:
    """The column with this label, or else with this name."""
    by_label = dict(zip(dictionary.names(X), X, strict=True))
    if (label := closest(typed, by_label)) is not None:
        return by_label[label]
    if (name := closest(typed, X)) is None:
        raise InputError(f"No column “{typed}”. The columns are {listed(by_label, 40)}.")
    return name
