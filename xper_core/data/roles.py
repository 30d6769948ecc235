"""What each column is for."""

from dataclasses import dataclass, field

import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.outcomes import target_labels
from xper_core.errors import InputError, listed
from xper_core.text import label

# Features, each with the way that advice may change it: "no", "up", "down" or "either".
Choices = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Roles:
    """`bad` and `excluded` hold values of the target, as text. Excluded rows count as applicants.

    A `continuous` target is a number to predict, and has no bad values. `attributes` are kept for
    segments but never modelled. `codes` are features whose numbers are categories, and `missing_codes`
    pairs a feature with a number that means missing. `scores` hold a model's output, and are no features.

    `can_change` holds the user's own choices, and `changeable.py` guesses the rest. No model depends
    on it, so roles that differ in nothing else are equal.
    """

    target: str
    bad: tuple[str, ...]
    features: tuple[str, ...]
    id: str | None = None
    attributes: tuple[str, ...] = ()
    weight: str | None = None
    continuous: bool = False
    excluded: tuple[str, ...] = ()
    date: str | None = None
    codes: tuple[str, ...] = ()
    missing_codes: tuple[tuple[str, float], ...] = ()
    drop_duplicates: bool = False
    scores: tuple[str, ...] = ()
    can_change: Choices = field(default=(), compare=False)


def outcome(table: pd.DataFrame, roles: Roles) -> pd.Series:
    """1 for bad and 0 for good, or a continuous target's numbers. NaN where there is no outcome."""
    column = table[roles.target]
    if roles.continuous:
        if column.nunique() < 3:
            raise InputError(f"“{roles.target}” holds under three values, so it is not continuous.")
        return pd.Series(as_numbers(column), column.index)
    labels = list(target_labels(column).index)
    if len(labels) < 2:
        raise InputError(
            f"“{roles.target}” holds only one outcome class ({listed(labels) or 'all empty'}). "
            "A model needs good and bad outcomes: choose another column, or a file with both."
        )
    bad, excluded = set(roles.bad), set(roles.excluded)
    leaves_a_good_value = bad | excluded < set(labels)
    if not bad or not leaves_a_good_value or bad & excluded:
        raise InputError(
            f"Choose which values of “{roles.target}” are bad, leaving at least one good. "
            f"It holds {listed(labels, 40)}."
        )
    outcome_of = {
        value: float(label(value) in bad)
        for value in column.dropna().unique()
        if label(value) not in excluded
    }
    return column.map(outcome_of).astype(float)


def features_of(table: pd.DataFrame, roles: Roles) -> pd.DataFrame:
    """The features as models see them: codes as levels, and missing-value codes as missing."""
    X = table[list(roles.features)]
    for name, code in roles.missing_codes:
        if name in X:
            X[name] = X[name].mask(X[name] == code)
    for name in set(roles.codes) & set(X):
        levels = {value: label(value) for value in X[name].dropna().unique()}
        X[name] = X[name].map(levels).astype(str)
    return X
