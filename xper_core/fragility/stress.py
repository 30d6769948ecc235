"""Raise a sample's default rate by turning its borderline non-defaults, after Bueff and others."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array, row_weights
from xper_core.errors import InputError
from xper_core.fragility.neighbours import NeighbourSearch
from xper_core.fragility.space import Space

NEIGHBOURS = 5
_MOST_NEIGHBOURS = 320
_CONFIDENT = 0.05


@dataclass(frozen=True, eq=False)
class Stressed:
    """`neighbour_share` is the default share among each row's five nearest neighbours."""

    X: pd.DataFrame
    y: pd.Series
    neighbour_share: pd.Series
    notes: tuple[str, ...]


def stress(
    X: pd.DataFrame,
    y: Any,
    *,
    default_rate: float | None = None,
    band: tuple[float, float] | None = None,
    features: bool = False,
    sample_weight: Any = None,
    seed: int = 0,
) -> Stressed:
    """Turn non-defaults into defaults: up to `default_rate`, or all whose neighbour share is in `band`.

    With `features`, rows whose neighbours agree with their outcome also get new feature values.
    """
    return stress_with(
        NeighbourSearch(X, y),
        default_rate=default_rate,
        band=band,
        features=features,
        sample_weight=sample_weight,
        seed=seed,
    )


def stress_with(
    search: NeighbourSearch,
    *,
    default_rate: float | None = None,
    band: tuple[float, float] | None = None,
    features: bool = False,
    sample_weight: Any = None,
    seed: int = 0,
) -> Stressed:
    """As `stress`, on the sample of `search`. Scenarios that share it search for neighbours once."""
    X, outcome = search.X, search.y
    weights = row_weights(sample_weight, X.index)
    present = float(np.average(outcome, weights=weights))
    if (default_rate is None) == (band is None):
        raise InputError("Give either a default_rate, such as 0.3, or a band, such as (0.4, 0.6).")
    if default_rate is not None and not present - 1e-12 <= default_rate < 1:
        raise InputError(
            f"The target default rate is {default_rate:.1%}, but stress only raises the present "
            f"{present:.1%}. Give a rate above that and below 100%."
        )
    random = np.random.default_rng(seed)
    notes: list[str] = []
    with progress.stage(0, 0.7):
        shares = search.shares(NEIGHBOURS)
    if band is not None:
        turned = np.flatnonzero((outcome == 0) & (shares >= band[0]) & (shares <= band[1]))
    else:
        assert default_rate is not None
        wanted = (default_rate - present) * len(X)
        with progress.stage(0.7, 1):
            turned = _borderline(search, weights, wanted, random, notes)
    new = outcome.astype(int)
    new[turned] = 1
    notes.insert(0, f"{len(turned):,} of {len(X):,} rows were turned from good to bad.")
    changed = X.copy()
    if features:
        confident = [(new == 0) & (shares < _CONFIDENT), (outcome == 1) & (shares > 1 - _CONFIDENT)]
        changed = _redrawn(search.space, X, confident, random)
        notes.append(
            f"{np.sum(confident):,} clear-cut rows got new feature values and kept their outcome."
        )
    named = pd.Series(new, X.index, name=search.outcome_name)
    return Stressed(changed, named, pd.Series(shares, X.index, copy=True), tuple(notes))


def _borderline(
    search: NeighbourSearch,
    weights: Array,
    wanted: float,
    random: np.random.Generator,
    notes: list[str],
) -> Array:
    """Non-defaults of about the `wanted` weight, those with a share nearest one half first."""
    waiting = random.permutation(np.flatnonzero(search.y == 0))
    order = np.empty(0, dtype=int)
    k = NEIGHBOURS
    while True:
        shares = search.shares(k)
        near = waiting[shares[waiting] > 0]
        order = np.r_[order, near[np.argsort(np.abs(shares[near] - 0.5), kind="stable")]]
        waiting = waiting[shares[waiting] == 0]
        if weights[order].sum() >= wanted or k >= min(_MOST_NEIGHBOURS, len(search.y) - 1):
            break
        k *= 4
    order = np.r_[order, waiting]
    count = int(np.abs(np.r_[0, weights[order].cumsum()] - wanted).argmin())
    if k > NEIGHBOURS:
        notes.append(
            f"Too few rows had a default among {NEIGHBOURS} neighbours, so up to {k} were used."
        )
    if (blind := count - (len(order) - len(waiting))) > 0:
        notes.append(f"{blind:,} rows with no default even among those were picked at random.")
    return order[:count]


def _redrawn(
    space: Space, X: pd.DataFrame, classes: list[Array], random: np.random.Generator
) -> pd.DataFrame:
    """Each class's rows drawn evenly inside that class's range, or among its levels. Gaps stay."""
    changed = X.copy()
    for dimension, column in zip(space.dimensions, space.encode(X).T, strict=True):
        drawn = [members & ~np.isnan(column) for members in classes]
        for members in filter(np.any, drawn):
            old = column[members]
            if dimension.levels is None:
                new = dimension.snap(random.uniform(old.min(), old.max(), len(old)))
                column[members] = new.clip(old.min(), old.max())
            else:
                column[members] = random.choice(old, len(old))
        values = dimension.decode(column).array
        changed[dimension.name] = X[dimension.name].mask(np.any(drawn, axis=0), values)
    return changed
