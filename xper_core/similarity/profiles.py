"""What sets some borrowers apart from the rest."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.evidence import FALSE_ALARMS, borrower_sums, effective_size, groups_at, holm
from xper_core.similarity.rules import Relation, Rule

_GAP_THAT_MATTERS = 0.1
# Neighbouring thresholds give nearly the same test, so a column's many count as this few.
_MOST_THRESHOLDS = 100


def profile(
    X: pd.DataFrame, chosen: Array, weights: Array | None = None, groups: Array | None = None
) -> pd.DataFrame:
    """Find the rule on each feature that best sets the `chosen` (rows,) apart: a row each, the best first.

    `These` and `The rest` are the weighted shares that meet the `Rule`, and `Gap` is their difference.
    The `p-value` is against rows chosen at random, and allows for all rules of all features.
    Rows that share a number in `groups` (rows,) count as one borrower in it.
    """
    weights = np.ones(len(X)) if weights is None else weights
    lines = [(str(name), *_difference(column, chosen, weights)) for name, column in X.items()]
    table = pd.DataFrame(lines, columns=["Feature", "Rule", "These", "The rest", "rules"])
    table["Gap"] = table["These"] - table["The rest"]
    sides = (borrower_sums(weights[side], groups_at(groups, side)) for side in (chosen, ~chosen))
    p_values = _fisher_p(table["These"], table["The rest"], *sides)
    table["p-value"] = holm(p_values * table.pop("rules").to_numpy())
    return table.sort_values("Gap", ascending=False, kind="stable").reset_index(drop=True)


def _fisher_p(these: pd.Series, rest: pd.Series, inside: Array, outside: Array) -> Array:
    """Fisher's one-sided test of each pair of shares, on the two sides' effective numbers of rows."""
    if not inside.any() or not outside.any():
        return np.ones(len(these))
    few, many = (round(effective_size(side)) for side in (inside, outside))
    here, there = np.round(these.to_numpy() * few), np.round(rest.to_numpy() * many)
    from scipy import stats

    return stats.hypergeom.sf(here - 1, few + many, here + there, few)


def _difference(column: pd.Series, chosen: Array, weights: Array) -> tuple[Rule, float, float, int]:
    """The rule that best parts the chosen rows, each side's share that meets it, and the rules tried."""
    unordered = is_categorical(column) or column.nunique() <= 2
    if unordered:
        codes, values = pd.factorize(column)
    else:
        codes, values = pd.factorize(pd.Series(as_numbers(column)), sort=True)
    # (2, 1 + values): the chosen rows and then the rest, with the share of missing values first.
    shares = np.array(
        [
            np.bincount(codes[side] + 1, weights[side], len(values) + 1)
            / (weights[side].sum() or 1)
            for side in (chosen, ~chosen)
        ]
    )
    known = shares[:, 1:]
    rules: dict[Relation, Array]
    if unordered:
        rules = {"is": known}
    else:
        rules = {
            "at most": known.cumsum(axis=1),
            "at least": known[:, ::-1].cumsum(axis=1)[:, ::-1],
        }
    best = (Rule("missing"), shares[0, 0], shares[1, 0])
    for relation, (these, rest) in rules.items():
        lead = these - rest
        if len(values) and lead.max() > best[1] - best[2] - 1e-12:
            at = int(np.argmax(lead))
            value = column.iloc[np.argmax(codes == at)]
            best = (Rule(relation, value), these[at], rest[at])
    tried = len(values) if unordered else min(2 * len(values), _MOST_THRESHOLDS)
    return *best, tried + int((codes < 0).any())


def telling(table: pd.DataFrame, most: int = 3) -> pd.DataFrame:
    """The first rows of a profile whose gap is 10 percentage points or more, and beyond chance."""
    clear = (table["Gap"] >= _GAP_THAT_MATTERS) & (table["p-value"] < FALSE_ALARMS)
    return table[clear].head(most)


def met_by_most(rules: pd.DataFrame) -> pd.DataFrame:
    """Those rows of a profile, taken in order, that over half of the borrowers must meet all at once."""
    kept, failing = [], 0.0
    for line, share in rules["These"].items():
        if failing + 1 - share < 0.5 - 1e-9:
            kept.append(line)
            failing += 1 - share
    return rules.loc[kept]
