"""A column's rows as a few named segments."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.evidence import bin_edges
from xper_core.text import shown, shown_span

_MOST_LEVELS = 8


def segments(
    column: pd.Series, bins: int = 4, weights: Array | None = None, most_levels: int = _MOST_LEVELS
) -> dict[str, Array]:
    """Flags for the rows of each of the commonest levels, or of each bin of equal weight."""
    missing = column.isna().to_numpy()
    weights = np.ones(len(column)) if weights is None else weights
    members = {}
    if is_categorical(column) or column.nunique() <= _MOST_LEVELS:
        totals = pd.Series(weights, column.index).groupby(column, observed=True, sort=False).sum()
        common = totals.nlargest(most_levels).index
        for level in sorted(common, key=_order):
            members[shown(level)] = column.isin([level]).to_numpy()
        members["all other values"] = ~column.isin(common).to_numpy() & ~missing
    else:
        numbers = as_numbers(column)
        cell = np.searchsorted(bin_edges(numbers, weights, bins), numbers)
        for number in np.unique(cell[~missing]):
            chosen = (cell == number) & ~missing
            members[shown_span(column[chosen].min(), column[chosen].max())] = chosen
    members["missing"] = missing
    return {name: chosen for name, chosen in members.items() if chosen.any()}


def _order(level: object) -> tuple[float, str]:
    return (float(level), "") if isinstance(level, int | float | np.number) else (0, str(level))
