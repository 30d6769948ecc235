"""What would change the decision? The fewest and smallest changes."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array, require_frame
from xper_core.errors import InputError, listed, require_choice
from xper_core.fragility.beam import Bounds, Search, changed_cells
from xper_core.fragility.space import Space
from xper_core.models.model import predictor


@dataclass(frozen=True, eq=False)
class Counterfactuals:
    """`rows` holds the changed borrowers, each one's best first, and `pds` their PDs.

    `changes` has a line a change: borrower, option, feature, old, new and pd. `timed_out` lists the
    borrowers whose search the time limit cut short.
    """

    rows: pd.DataFrame
    pds: pd.Series
    changes: pd.DataFrame
    timed_out: list[Hashable]


def counterfactuals(
    model: Any,
    borrowers: pd.DataFrame,
    X: pd.DataFrame,
    *,
    threshold: float = 0.5,
    fixed: Collection[Hashable] = (),
    directions: Mapping[Hashable, str] | None = None,
    ranges: Mapping[Hashable, tuple[float, float]] | None = None,
    count: int = 3,
    seconds: float = 5.0,
    seed: int = 0,
) -> Counterfactuals:
    """Up to `count` different sets of changes that flip each borrower's decision.

    New values are such as X holds. `fixed` features stay, `directions` are "up" or "down", and `ranges`
    bound a number. `seconds` limits one borrower's search, and `seed` breaks ties.
    """
    require_frame(X)
    require_frame(borrowers, "borrowers")
    fixed, directions, ranges = (
        [fixed] if isinstance(fixed, str) else fixed,
        directions or {},
        ranges or {},
    )
    space = Space(X, borrowers)
    predict = space.predictor(model)
    _check(space, threshold, fixed, directions, ranges)
    matrix, timed_out = space.encode(borrowers), list[Hashable]()

    def advise(place: int) -> list[Array]:
        origin = matrix[place]
        bounds = [
            (np.inf, -np.inf)
            if name in fixed
            else _bounds(own, directions.get(name), ranges.get(name))
            for name, own in zip(X, origin, strict=True)
        ]
        search = Search(predict, space, origin, bounds, threshold, monotonic() + seconds, seed)
        found = search.best(count)
        timed_out.extend(borrowers.index[[place]] if search.late else ())
        return found

    found = progress.each(advise, range(len(borrowers)))
    owners = np.repeat(np.arange(len(found)), [len(options) for options in found])
    changed = np.array([option for options in found for option in options]).reshape(-1, X.shape[1])
    moved = changed_cells(changed, matrix[owners])
    # Built from the borrowers' own cells, so that whatever did not change is the same bit for bit.
    rows = borrowers.iloc[owners].reset_index(drop=True)
    for column in np.flatnonzero(moved.any(axis=0)):
        name, new = X.columns[column], space.dimensions[column].decode(changed[:, column])
        rows[name] = rows[name].astype(new.dtype).mask(moved[:, column], new)
    pds = predictor(model)(rows[X.columns]) if len(rows) else np.empty(0)
    confirmed = (pds > threshold) != (predict(matrix) > threshold)[owners]
    rows, pds, owners, moved = rows[confirmed], pds[confirmed], owners[confirmed], moved[confirmed]
    options = np.arange(len(owners)) - np.searchsorted(owners, owners) + 1
    lines = [
        (
            borrowers.index[owner],
            options[n],
            name,
            borrowers[name].iloc[owner],
            rows[name].iloc[n],
            pds[n],
        )
        for n, owner in enumerate(owners)
        for name in X.columns[moved[n]]
    ]
    changes = pd.DataFrame(
        lines, columns=["borrower", "option", "feature", "old", "new", "pd"], dtype=object
    )
    index = borrowers.index[owners]
    return Counterfactuals(rows.set_axis(index), pd.Series(pds, index), changes, timed_out)


def _check(
    space: Space,
    threshold: float,
    fixed: Collection[Hashable],
    directions: Mapping[Hashable, str],
    ranges: Mapping[Hashable, tuple[float, float]],
) -> None:
    if not 0 <= threshold <= 1:
        raise InputError(f"threshold is {threshold}. Give a PD between 0 and 1.")
    levels = {d.name: d.levels is not None for d in space.dimensions}
    if unknown := [name for name in (*fixed, *directions, *ranges) if name not in levels]:
        raise InputError(f"{listed(unknown)} is not among the features: {listed(levels, 40)}.")
    if unordered := [name for name in (*directions, *ranges) if levels[name]]:
        raise InputError(f"{listed(unordered)} holds categories, which have no direction or range.")
    if reversed_ranges := [name for name, (low, high) in ranges.items() if low > high]:
        raise InputError(
            f"The range of {listed(reversed_ranges)} ends below its start. Swap the two."
        )
    for direction in directions.values():
        require_choice("direction", direction, ("up", "down"))


def _bounds(own: float, direction: str | None, allowed: Bounds | None) -> Bounds:
    low, high = allowed or (-np.inf, np.inf)
    if direction == "up":
        low = np.fmax(low, own)
    if direction == "down":
        high = np.fmin(high, own)
    return low, high
