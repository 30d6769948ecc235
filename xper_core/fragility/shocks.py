"""Plain shocks, typed as in "income -10%, rate +2 points"."""

import re

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.guessing import column_named
from xper_core.errors import InputError

# A name, a sign, a size, perhaps a unit, and a separator. A comma before a digit is in a number.
_SHOCK = re.compile(
    r"(?is)\s*(.+?)\s*([-+−–])\s*(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d*\.?\d+)\s*(%|points?|pts?|pp)?"
    r"\s*(?:[;\n]|,(?!\d)|and\s|$)"
)


def shocked(X: pd.DataFrame, typed: str) -> tuple[pd.DataFrame, list[str]]:
    """The changed rows, and each shock as it was understood.

    "%" scales a value and a bare number adds to it. "points" adds too, in hundredths if the column
    holds shares: if 99% of its values lie between -1 and 1.
    """
    changed = X.copy()
    notes: list[str] = []
    rest = typed.strip()
    while rest or not notes:
        if not (shock := _SHOCK.match(rest)):
            raise InputError(
                f"“{rest}” is no shock. Type a feature, a sign and a size, as in "
                "“income -10%, rate +2.5 points”."
            )
        typed_name, sign, digits, unit = shock.groups()
        name = column_named(X, typed_name)
        rest = rest[shock.end() :].strip()
        if X[name].dtype.kind not in "iuf":
            raise InputError(
                f"“{name}” does not hold numbers, so it cannot be shocked. Choose another."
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
        notes.append(f"{name} {done} in {len(known):,} rows.")
    return changed, notes
