"""Which recent loans a refitted model was given, so that it is never judged on them."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.faults import row_keys

# With this share of a period's rows unlike all others, equal features mean the same loan.
_DISTINCT = 0.99


@dataclass(frozen=True, eq=False)
class Learnt:
    """The part of a period that was drawn for refitting. It outlives the period, and holds no cell of it.

    Attributes
    ----------
    period : str
        The name that the period had.
    labels : array
        The drawn rows' labels in the book. It is empty if they came from a file.
    digest : str
        Tells the period's features, in their order, from any other table's.
    positions : array
        The drawn rows' places in that table.
    keys : array
        Hashes that tell the drawn loans in another file: of their features with their id, and of
        their features alone if those tell loans apart.
    """

    period: str
    labels: Array
    digest: str
    positions: Array
    keys: Array

    def among(self, X: pd.DataFrame, ids: Array | None) -> Array:
        """Flags (rows,) for those rows of a file that were drawn. `X` has the model's features."""
        plain = row_keys(X, X)
        if _digest(plain) == self.digest:
            return np.isin(np.arange(len(X)), self.positions)
        seen = np.isin(plain, self.keys)
        if ids is not None:
            seen |= np.isin(_with_ids(plain, ids), self.keys) & pd.notna(ids)
        return seen


def learnt_from(
    period: str, X: pd.DataFrame, ids: Array | None, drawn: Array, *, in_book: bool
) -> Learnt:
    """Record the `drawn` rows of a period. `X` has the model's features, and the arrays are (rows,)."""
    plain = row_keys(X, X)
    keys = [plain[drawn & (len(np.unique(plain)) >= _DISTINCT * len(plain))]]
    if ids is not None:
        keys.append(_with_ids(plain, ids)[drawn])
    labels = X.index.to_numpy()[drawn & in_book]
    return Learnt(period, labels, _digest(plain), np.flatnonzero(drawn), np.concatenate(keys))


def _digest(keys: Array) -> str:
    return hashlib.sha256(keys.astype("<u8").tobytes()).hexdigest()


def _with_ids(keys: Array, ids: Array) -> Array:
    return keys ^ pd.util.hash_array(ids.astype(str).astype(object))
