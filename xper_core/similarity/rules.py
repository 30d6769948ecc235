"""The one-feature rules that may mark out a segment: a level, a threshold, being missing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.text import shown

_SMALLEST_SHARE = 0.05
_DECILES = np.arange(1, 10) / 10


Relation = Literal["is", "at most", "at least", "missing"]


@dataclass(frozen=True)
class Rule:
    """A condition on one column. `value` is one of its cells."""

    relation: Relation
    value: object = None

    def __str__(self) -> str:
        bound = f"{self.relation} " if self.relation in ("at most", "at least") else ""
        return f"is {bound}{shown(self.value)}"


def rules_on(column: pd.Series, weights: Array) -> dict[Rule, Array]:
    """A column's rules that leave 5% of the weight on both sides, with flags (rows,) for who meets each."""
    unordered = is_categorical(column) or column.nunique() <= 2
    if unordered:
        codes, values = pd.factorize(column)
    else:
        codes, values = pd.factorize(pd.Series(as_numbers(column)), sort=True)
    missing = codes < 0
    # Rounded, so that a share of exactly a tenth or a half falls on one side whatever the row order.
    mass = np.bincount(codes + 1, weights, len(values) + 1)[1:] / weights.sum()
    shares, below = mass.round(12), mass.cumsum().round(12)

    def value(code: int | np.integer) -> object:
        return column.iloc[int(np.argmax(codes == code))]

    rules = {}
    if unordered and len(values) == 2 and not missing.any():
        # One rule is the other's opposite. A flag is named by its rarer level.
        rarer = min((0, 1), key=lambda code: (shares[code], shown(value(code)) in ("0", "False")))
        rules[Rule("is", value(rarer))] = codes == rarer
    elif unordered and len(values) > 1:
        common = np.flatnonzero(shares >= _SMALLEST_SHARE)
        rules = {Rule("is", value(code)): codes == code for code in common}
    elif len(values) > 1:
        cuts = np.arange(len(values))
        if len(values) > len(_DECILES) + 1:
            cuts = np.searchsorted(below, (_DECILES * below[-1]).round(12))
        for cut in np.unique(cuts.clip(max=len(values) - 2)):
            if below[cut] <= below[-1] / 2:
                rules[Rule("at most", value(cut))] = (codes <= cut) & ~missing
            else:
                rules[Rule("at least", value(cut + 1))] = codes > cut
    rules[Rule("missing")] = missing
    return {
        rule: meets
        for rule, meets in rules.items()
        if min(weights @ meets, weights @ ~meets) >= _SMALLEST_SHARE * weights.sum()
    }
