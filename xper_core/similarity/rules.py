"""The one-feature rules that may mark out a segment: a level, a threshold, being missing."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.text import shown

_SMALLEST_SHARE = 0.05
_DECILES = np.arange(1, 10) / 10


def rules_on(column: pd.Series, weights: Array) -> dict[str, Array]:
    """Each rule in words, with flags (rows,) for who meets it. Both sides hold 5% of the weight."""
    unordered = is_categorical(column) or column.nunique() <= 2
    if unordered:
        codes, values = pd.factorize(column)
    else:
        codes, values = pd.factorize(pd.Series(as_numbers(column)), sort=True)
    missing = codes < 0
    # Rounded, so that a share of exactly a tenth or a half falls on one side whatever the row order.
    mass = np.bincount(codes + 1, weights, len(values) + 1)[1:] / weights.sum()
    shares, below = mass.round(12), mass.cumsum().round(12)

    def value(code: int | np.integer) -> str:
        return shown(column.iloc[int(np.argmax(codes == code))])

    rules = {}
    if unordered and len(values) == 2 and not missing.any():
        # One rule is the other's opposite. A flag is named by its rarer level.
        rarer = min((0, 1), key=lambda code: (shares[code], value(code) in ("0", "False")))
        rules[f"is {value(rarer)}"] = codes == rarer
    elif unordered and len(values) > 1:
        common = np.flatnonzero(shares >= _SMALLEST_SHARE)
        rules = {f"is {value(code)}": codes == code for code in common}
    elif len(values) > 1:
        cuts = np.arange(len(values))
        if len(values) > len(_DECILES) + 1:
            cuts = np.searchsorted(below, (_DECILES * below[-1]).round(12))
        for cut in np.unique(cuts.clip(max=len(values) - 2)):
            if below[cut] <= below[-1] / 2:
                rules[f"is at most {value(cut)}"] = (codes <= cut) & ~missing
            else:
                rules[f"is at least {value(cut + 1)}"] = codes > cut
    rules["is missing"] = missing
    return {
        words: meets
        for words, meets in rules.items()
        if min(weights @ meets, weights @ ~meets) >= _SMALLEST_SHARE * weights.sum()
    }
