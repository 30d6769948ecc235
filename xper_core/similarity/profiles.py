"""What sets some borrowers apart from the rest."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.text import shown


def profile(X: pd.DataFrame, chosen: Array) -> pd.DataFrame:
    """A row a feature, the most telling first. `chosen` (rows,) flags the borrowers to describe.

    `These` and `The rest` are the shares that meet the `Rule`, and `Gap` is their difference.
    """
    lines = [(str(name), *_difference(column, chosen)) for name, column in X.items()]
    table = pd.DataFrame(lines, columns=["Feature", "Rule", "These", "The rest"])
    table["Gap"] = table["These"] - table["The rest"]
    return table.sort_values("Gap", ascending=False, kind="stable").reset_index(drop=True)


def _difference(column: pd.Series, chosen: Array) -> tuple[str, float, float]:
    """The one-line rule that best parts the chosen rows, and the share of each side that meets it."""
    unordered = is_categorical(column) or column.nunique() <= 2
    if unordered:
        codes, values = pd.factorize(column)
    else:
        codes, values = pd.factorize(pd.Series(as_numbers(column)), sort=True)
    # (2, 1 + values): the chosen rows and then the rest, with the share of missing values first.
    shares = np.array(
        [
            np.bincount(codes[side] + 1, minlength=len(values) + 1) / max(side.sum(), 1)
            for side in (chosen, ~chosen)
        ]
    )
    known = shares[:, 1:]
    if unordered:
        rules = {"is": known}
    else:
        rules = {
            "at most": known.cumsum(axis=1),
            "at least": known[:, ::-1].cumsum(axis=1)[:, ::-1],
        }
    best = ("is missing", shares[0, 0], shares[1, 0])
    for word, (these, rest) in rules.items():
        lead = these - rest
        if len(values) and lead.max() > best[1] - best[2] - 1e-12:
            at = int(np.argmax(lead))
            value = column.iloc[np.argmax(codes == at)]
            best = (f"{word} {shown(value)}", these[at], rest[at])
    return best


def telling(table: pd.DataFrame, most: int = 3) -> pd.DataFrame:
    """The first rows of a profile, as far as the two sides differ by 10 points or more."""
    return table[table["Gap"] >= 0.1].head(most)
