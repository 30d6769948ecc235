"""Plain shocks, typed as in "income -10%, rate +2 points"."""

import re

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.guessing import column_named
from xper_core.errors import InputError

_SHOCK = re.compile(
    r"(?is)\s*(.+?)\s*([-+−–])\s*(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d*\.?\d+)\s*(%|points?|pts?|pp)?"
    r"\s*(?:[;\n]|,(?!\d)|and\s|$)"
)


def shocked(X: pd.DataFrame, typed: str) -> tuple[pd.DataFrame, list[str]]:
    """The changed rows, and each shock as it was understood.

    "%" scales a value and a bare number adds to it. "points" adds too, in hundredths if the column
    holds shares: if 99% of its values lie between -1 and 1.
    """
    changed, notes, rest = X.copy(), list[str](), typed.strip()
    while rest or not notes:
        if not (shock := _SHOCK.match(rest)):
            raise InputError(
                f"“{rest}” is no shock. Type a feature, a sign and a size, as in "
                "“income -10%, rate +2.5 points”."
            )
        name, rest = column_named(X, shock[1]), rest[shock.end() :].strip()
        if X[name].dtype.kind not in "iuf":
            raise InputError(
                f"“{name}” does not hold numbers, so it cannot be shocked. Choose another."
            )
        size, values = (
            float(shock[3].replace(",", "")) * (1 if shock[2] == "+" else -1),
            as_numbers(changed[name]),
        )
        known = values[~np.isnan(values)]
        if shock[4] == "%":
            changed[name], done = values * (1 + size / 100), f"was multiplied by {1 + size / 100:g}"
        else:
            if shock[4] and len(known) and np.quantile(np.abs(known), 0.99) <= 1:
                size /= 100
            changed[name], done = (
                values + size,
                f"{'rose' if size > 0 else 'fell'} by {abs(size):g}",
            )
        notes.append(f"{name} {done} in {len(known):,} rows.")
    return changed, notes
