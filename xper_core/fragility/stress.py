"""Raise a sample's default rate by turning its borderline non-defaults, after Bueff and others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow
from xper_core.errors import InputError
from xper_core.fragility.neighbours import NeighbourSearch
from xper_core.runtime import progress

_NEIGHBOURS = 5
_MOST_NEIGHBOURS = 320
_CONFIDENT = 0.05


@dataclass(frozen=True, eq=False)
class Stressed:
    """A sample under stress: the result of `stress`.

    Attributes
    ----------
    X : DataFrame
        The features. They differ from those given only with `features=True`.
    y : Series
        The outcomes, with the new defaults.
    neighbour_share : Series
        The default share among each row's five nearest neighbours before the stress, weighted by
        inverse distance and by `sample_weight`.
    notes : tuple of str
        What was changed, and in how many rows.
    """

    X: pd.DataFrame
    y: pd.Series
    neighbour_share: pd.Series
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Stressed: {self.y.sum():,} of {len(self.y):,} rows are bad>"


def stress(
    X: pd.DataFrame,
    y: PerRow,
    *,
    default_rate: float | None = None,
    band: tuple[float, float] | None = None,
    features: bool = False,
    sample_weight: PerRow | None = None,
    seed: int = 0,
) -> Stressed:
    """Raise a sample's default rate by turning its borderline non-defaults into defaults.

    A row is borderline when about half of its nearest neighbours defaulted. No model is involved,
    so any model can be scored or trained on the result.

    Parameters
    ----------
    X : DataFrame
        The features.
    y : array-like
        The outcomes: 1 for bad and 0 for good.
    default_rate : float, optional
        The rate to reach, from the present one to below 1. The rows whose neighbour share is nearest
        one half turn first. Give either this or `band`.
    band : (float, float), optional
        Turn every non-default whose neighbour share is in this range, ends included.
    features : bool, default False
        Also redraw the features of clear-cut rows, which keep their outcome: non-defaults with a
        share below 5%, and defaults with one above 95%. New values stay within those of the
        clear-cut rows of the same outcome. Missing values stay missing.
    sample_weight : array-like, optional
        A weight of zero or more for each row. Weights count in the default rate, in the neighbour
        shares, and in the levels that `features` draws.
    seed : int, default 0
        Seeds the order of tied rows, and the new feature values.

    Returns
    -------
    Stressed
        The new sample, with notes on what was changed. `X` and `y` themselves stay as they are.

    Raises
    ------
    InputError
        If `y` does not hold both 0 and 1, if neither or both of `default_rate` and `band` are given,
        or if the rate is out of range.

    Notes
    -----
    Neighbours are the five nearest rows on min-max scaled features. If too few rows have a default
    among those, the search widens, up to 320. Any rows still needed are picked at random. The notes
    report both. The result is a scenario, and no forecast of who would default.

    References
    ----------
    Bueff, Cytrynski, Calabrese, Jones, Roberts, Moore and Brown (2022). Machine learning
    interpretability for a stress scenario generation in credit scoring based on counterfactuals.
    Expert Systems with Applications, 202.

    Examples
    --------
    >>> from xper_core import stress
    >>> from xper_core.data.demos import simulate_car_loans
    >>> loans = simulate_car_loans(500)
    >>> X, y = loans.drop(columns=["Loan", "Default"]), loans["Default"]
    >>> print(y.mean())
    0.2
    >>> stressed = stress(X, y, default_rate=0.3)
    >>> stressed
    <Stressed: 150 of 500 rows are bad>
    >>> stressed.notes
    ('50 of 500 rows were turned from good to bad.',)
    """
    return stress_with(
        NeighbourSearch(X, y, sample_weight),
        default_rate=default_rate,
        band=band,
        features=features,
        seed=seed,
    )


def stress_with(
    search: NeighbourSearch,
    *,
    default_rate: float | None = None,
    band: tuple[float, float] | None = None,
    features: bool = False,
    seed: int = 0,
) -> Stressed:
    """As `stress`, on the sample of `search`. Scenarios that share it search for neighbours once."""
    X, outcome, weights = search.X, search.y, search.weights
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
        shares = search.shares(_NEIGHBOURS)
    if band is not None:
        turned = np.flatnonzero((outcome == 0) & (shares >= band[0]) & (shares <= band[1]))
    else:
        assert default_rate is not None
        wanted = (default_rate - present) * len(X)
        with progress.stage(0.7, 1):
            turned = _borderline(search, wanted, random, notes)
    new = outcome.astype(int)
    new[turned] = 1
    notes.insert(0, f"{len(turned):,} of {len(X):,} rows were turned from good to bad.")
    changed = X.copy()
    if features:
        confident = [(new == 0) & (shares < _CONFIDENT), (outcome == 1) & (shares > 1 - _CONFIDENT)]
        changed = _redrawn(search, confident, random)
        notes.append(
            f"{np.sum(confident):,} clear-cut rows got new feature values and kept their outcome."
        )
    named = pd.Series(new, X.index, name=search.outcome_name)
    return Stressed(changed, named, pd.Series(shares, X.index, copy=True), tuple(notes))


def _borderline(
    search: NeighbourSearch,
    wanted: float,
    random: np.random.Generator,
    notes: list[str],
) -> Array:
    """The positions of non-defaults of about the `wanted` weight, the most borderline first.

    Rows with no default among their neighbours cannot be ranked, so they wait for a wider search.
    """
    weights = search.weights
    waiting = random.permutation(np.flatnonzero(search.y == 0))
    order = np.empty(0, dtype=int)
    k = _NEIGHBOURS
    while True:
        shares = search.shares(k)
        near = waiting[shares[waiting] > 0]
        order = np.r_[order, near[np.argsort(np.abs(shares[near] - 0.5), kind="stable")]]
        waiting = waiting[shares[waiting] == 0]
        if weights[order].sum() >= wanted or k >= min(_MOST_NEIGHBOURS, len(search.y) - 1):
            break
        k *= 4
    order = np.r_[order, waiting]
    weight_turned = np.r_[0, weights[order].cumsum()]
    count = int(np.abs(weight_turned - wanted).argmin())
    if k > _NEIGHBOURS:
        notes.append(
            f"Too few rows had a default among {_NEIGHBOURS} neighbours, so up to {k} were used."
        )
    ranked = len(order) - len(waiting)
    if count > ranked:
        notes.append(
            f"{count - ranked:,} rows with no default even among those were picked at random."
        )
    return order[:count]


def _redrawn(
    search: NeighbourSearch, classes: list[Array], random: np.random.Generator
) -> pd.DataFrame:
    """Each class's rows drawn evenly inside that class's range, or among its levels.

    `classes` holds flags, each (rows,). Missing values stay missing.
    """
    space, X = search.space, search.X
    changed = X.copy()
    for dimension, column in zip(space.dimensions, space.encode(X).T, strict=True):
        drawn = [members & ~np.isnan(column) for members in classes]
        for members in filter(np.any, drawn):
            old = column[members]
            if dimension.levels is None:
                new = dimension.snap(random.uniform(old.min(), old.max(), len(old)))
                column[members] = new.clip(old.min(), old.max())
            else:
                weights = search.weights[members]
                chances = weights / weights.sum() if np.ptp(weights) else None
                column[members] = random.choice(old, len(old), p=chances)
        values = dimension.decode(column).array
        changed[dimension.name] = X[dimension.name].mask(np.any(drawn, axis=0), values)
    return changed
