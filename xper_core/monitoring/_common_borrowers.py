"""Weights under which two periods describe the same borrowers, or the reason why there are none."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, NotApplicable, listed
from xper_core.models.model import Model
from xper_core.monitoring._period_classifier import (
    PeriodClassifier,
    balanced,
    classify_periods,
    own_overlap,
)

# A normal feature that moves by 3.2 standard deviations leaves about this much.
_LEAST_OVERLAP = 0.15
# Under this overlap, a column is said to part the periods.
_PARTS = 0.5
_PROBED_ROWS = 2000
_NAMED_AS_DATE = re.compile(
    r"(^|[\W_])(?i:date|vintage)($|[\W_])|[a-z]Date|^(?i:month|quarter|period)$"
)


@dataclass(frozen=True, eq=False)
class Period:
    """A period's rows. The arrays are (rows,), and `pds` are the real predictions."""

    X: pd.DataFrame
    y: Array
    weights: Array
    pds: Array
    gain: Array
    loss: Array
    groups: Array | None = None


def same_columns(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Put `after`'s columns in the order of `before`'s. Refuse if their names or types differ."""
    if odd := [
        *before.columns.difference(after.columns),
        *after.columns.difference(before.columns),
    ]:
        raise InputError(f"Only one of the periods has {listed(odd)}. Give both the same columns.")
    if retyped := [
        name
        for name in before
        if is_categorical(before[name]) != is_categorical(after[name])
        and before[name].notna().any()
        and after[name].notna().any()
    ]:
        raise InputError(
            f"One period has numbers in {listed(retyped)}, and the other has text or categories. "
            "Give both the same types."
        )
    return after[before.columns]


def _joint_groups(periods: tuple[Period, Period]) -> Array | None:
    """Both periods' borrower numbers in one array, from zero. No number is in both periods."""
    if all(period.groups is None for period in periods):
        return None
    first, second = (np.arange(len(p.y)) if p.groups is None else p.groups for p in periods)
    return np.r_[first, second + first.max() + 1]


def find_common(
    model: Model | None,
    periods: tuple[Period, Period],
    ignore: Sequence[Hashable],
    *,
    with_amounts: bool,
    seed: int,
) -> tuple[PeriodClassifier, tuple[Hashable, ...]]:
    """Fit the classifier that tells the periods apart. Also returns the features that were kept from it."""
    before, after = periods
    X = pd.concat([before.X, after.X], ignore_index=True)
    if unknown := [name for name in ignore if name not in X]:
        raise InputError(f"ignore names {listed(unknown)}, not among the features.")
    later = np.arange(len(X)) >= len(before.y)
    weights = balanced((before.weights, after.weights), (before.groups, after.groups))
    overlaps = {name: own_overlap(X[name], later, weights) for name in X}
    aside = [
        name
        for name in X
        if name in ignore
        or (overlaps[name] < _PARTS and (_tells_time(X[name]) or _unread(model, X, name)))
    ]
    pds = np.r_[before.pds, after.pds]
    if model is not None and not all(_unread(model, X, name) for name in aside):
        # Or the date would come back in through the score.
        frozen = X.copy()
        frozen[aside] = X[aside].iloc[np.zeros(len(X), dtype=int)].set_axis(X.index)
        pds = model.predict(frozen)
    kept = sorted((name for name in X if name not in aside), key=overlaps.__getitem__)
    amounts = _amounts(periods) if with_amounts else []
    columns = [pd.Series(pds, name="the score"), *amounts, *(X[name] for name in kept)]
    classifier = classify_periods(columns, later, weights, seed, _joint_groups(periods))
    by_column = [
        (own_overlap(column, later, weights), column) for column in columns[: 1 + len(amounts)]
    ]
    by_column += [(overlaps[name], X[name]) for name in kept]
    if classifier.overlap < _LEAST_OVERLAP:
        raise NotApplicable(_why_apart(classifier.overlap, by_column[1:], by_column[0][0]))
    return classifier, tuple(aside)


def at_default_rate(period: Period, weights: Array, rate: float) -> Array:
    """Weights, (rows,), as if all borrowers' odds of default moved alike until they met `rate`.

    Weighting the defaults alone would also bring in riskier borrowers. Dividing by each borrower's
    expected factor keeps the mix, and their risk for that comes from twenty bands of the score.
    """
    order = np.argsort(period.pds, kind="stable")
    reached = (weights[order].cumsum() / weights.sum())[
        np.searchsorted(period.pds[order], period.pds)
    ]
    band = (reached * 20).astype(int).clip(max=19)
    mass = np.bincount(band, weights)
    risk = (np.bincount(band, weights * period.y) / np.maximum(mass, 1e-300))[band]

    def moved(shift: float) -> Array:
        return weights * np.exp(shift * period.y) / (1 + risk * np.expm1(shift))

    def miss(shift: float) -> float:
        return float(
            special.logit(np.average(period.y, weights=moved(shift))) - special.logit(rate)
        )

    if miss(-10) * miss(10) >= 0:
        # The score parts the outcomes so cleanly that no shift of the odds gets there.
        return weights
    return moved(optimize.brentq(miss, -10, 10))


def _tells_time(column: pd.Series) -> bool:
    """A date by type or by name, a year, or whole numbers that count up through the rows."""
    if pd.api.types.is_datetime64_any_dtype(column) or _NAMED_AS_DATE.search(str(column.name)):
        return True
    if is_categorical(column):
        return False
    numbers = as_numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    if column.nunique() < 2 or (numbers % 1).any():
        return False
    distinct = np.unique(numbers)
    years = distinct[0] >= 1950 and distinct[-1] <= 2100
    counts = len(distinct) == len(numbers) and np.ptp(distinct) < 2 * len(numbers)
    return bool(years or counts or (len(distinct) > 2 and (np.diff(numbers) >= 0).all()))


def _unread(model: Model | None, X: pd.DataFrame, name: Hashable) -> bool:
    """Whether no prediction changes when the periods trade this column's values."""
    if model is None:
        return False
    rows = X.iloc[:: 1 + len(X) // _PROBED_ROWS]
    traded = rows.copy()
    traded[name] = rows[name].array[::-1]
    return np.array_equal(model.predict(rows), model.predict(traded))


def _amounts(periods: tuple[Period, Period]) -> list[pd.Series]:
    """The gains and losses to match the periods on, since larger loans are a change of mix.

    An amount that gives the outcome away is left out.
    """
    before, after = periods
    bad = np.r_[before.y, after.y] == 1
    amounts = {"gain": np.r_[before.gain, after.gain], "loss": np.r_[before.loss, after.loss]}
    return [
        pd.Series(amount, name=name)
        for name, amount in amounts.items()
        if min(len(np.unique(amount[bad])), len(np.unique(amount[~bad]))) > 2
    ]


def _why_apart(overlap: float, by_column: list[tuple[float, pd.Series]], by_score: float) -> str:
    ranked = sorted(by_column, key=lambda pair: pair[0])
    parting = [column.name for alone, column in ranked if alone < _PARTS]
    if parting:
        cause = f"{listed(parting, 3)} {'parts' if len(parting) == 1 else 'part'} them"
    elif by_score < _PARTS or not ranked:
        cause = "The score parts them, though no one feature does"
    else:
        most = listed(column.name for _, column in ranked[:2])
        cause = f"No one feature parts them, but several do together. The most changed: {most}"
    return (
        f"The periods hardly overlap: by {overlap:.0%}, where it takes {_LEAST_OVERLAP:.0%} to tell a "
        f"change of borrowers from a change in their risk. {cause}. Check that both periods have the "
        "same units and codes. A date or a counter can be left out of the model."
    )
