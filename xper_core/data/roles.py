"""What each column is for."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import date as Day
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.horizon import LONGEST_HORIZON, FollowUp, dates_in
from xper_core.data.outcomes import target_labels
from xper_core.errors import InputError, listed
from xper_core.notes import Note
from xper_core.text import counted, label, shortened

# Features, each with the way that advice may change it: "no", "up", "down" or "either".
Choices = tuple[tuple[str, str], ...]
FEWEST_BORROWERS = 20
_LONGEST_CURRENCY = 12


@dataclass(frozen=True)
class Roles:
    """Which column is the outcome, which are features, and what the others are for.

    `bad` and `excluded` hold values of the target, as text. Excluded rows count as applicants.
    A `continuous` target is a number to predict, and has no bad values. `ROLES` says what the fields
    that name columns mean. `codes` are features whose numbers are categories, and `missing_codes` pairs
    a feature with a number that means missing. `can_change` holds the user's own limits on advice, and
    `changeable.py` guesses the rest. `decision_meanings` are the user's answers on what decisions mean:
    a column, one of its values as text, and one of `decisions.MEANINGS`. `allowed` pairs a column
    that holds a protected trait with the user's reason for letting models read it.

    A PD is the chance of default within `horizon` months of the `date`. The outcomes were read on `as_of`.
    Amounts of money are in the `currency`: a sign or a code, as the user wrote it.

    `chosen` names the columns whose role the user has set. A new guess leaves those alone.
    `before_outcome` are the roles that the outcome column had before it became the outcome.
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
    can_change: Choices = ()
    decision: str | None = None
    decision_meanings: tuple[tuple[str, str, str], ...] = ()
    borrower: str | None = field(default=None, kw_only=True)
    allowed: tuple[tuple[str, str], ...] = ()
    horizon: int | None = None
    as_of: Day | None = None
    default_date: str | None = None
    exposure: str | None = field(default=None, kw_only=True)
    currency: str | None = field(default=None, kw_only=True)
    chosen: frozenset[str] = field(default=frozenset(), compare=False)
    before_outcome: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Role:
    """One thing that a column can be for.

    `field` is the attribute of `Roles` that holds it, and its key in a saved study. It holds a tuple if
    `many` columns can have the role, and else a name or None. `flag` gives the role on the command
    line, where the column is then no feature. `kinds` are the NumPy kinds of column that can have it,
    or empty for any. A role that is `alone` rules out being a feature.
    """

    label: str
    meaning: str
    field: str
    many: bool = False
    flag: str | None = None
    kinds: str = ""
    alone: bool = True

    def columns(self, roles: Roles) -> tuple[str, ...]:
        """The columns that have this role."""
        held = getattr(roles, self.field)
        return held if self.many else () if held is None else (held,)

    def given_to(self, roles: Roles, columns: Iterable[str]) -> Roles:
        """Give this role to exactly these columns. A role for a single column goes to the last."""
        names = tuple(dict.fromkeys(columns))
        held: Any = names if self.many else names[-1] if names else None
        return replace(roles, **{self.field: held})


# The Data page, the command line, saved studies and the notes all read this table.
ROLES = {
    "outcome": Role("Outcome", "Says how each loan ended.", "target"),
    "feature": Role("Feature", "Models may read it.", "features", many=True, alone=False),
    "id": Role("Id", "Names the loan or the applicant.", "id", flag="id"),
    "borrower": Role(
        "Borrower",
        "Rows that share it stay together, and count as one in errors and tests.",
        "borrower",
        flag="borrower_column",
    ),
    "date": Role(
        "Date",
        "Says when the loan started, and puts loans into periods.",
        "date",
        flag="date",
        kinds="Miuf",
        alone=False,
    ),
    "default date": Role(
        "Default date",
        "Says when the loan defaulted. A default after the horizon counts as good.",
        "default_date",
        flag="default_date",
        kinds="Miuf",
    ),
    "weight": Role("Weight", "How much each row counts.", "weight", flag="weight", kinds="iuf"),
    "exposure": Role(
        "Exposure", "The amount at risk on each loan.", "exposure", kinds="iuf", alone=False
    ),
    "score": Role("Score", "The output of a model of your own.", "scores", many=True),
    "attribute": Role(
        "Attribute",
        "Fairness is tested by it.",
        "attributes",
        many=True,
        flag="attribute",
        alone=False,
    ),
    "decision": Role(
        "Decision", "Says whether the bank approved or refused.", "decision", flag="decision"
    ),
}
_KIND_NAMES = {"Miuf": "dates", "iuf": "numbers"}


def roles_of(roles: Roles, column: str) -> tuple[str, ...]:
    """The keys in `ROLES` of a column's roles. It has none if it is left out."""
    return tuple(key for key, role in ROLES.items() if column in role.columns(roles))


def with_role(roles: Roles, table: pd.DataFrame, column: str, keys: Collection[str]) -> Roles:
    """Give a column exactly the roles in `keys`, as the user's choice.

    Parameters
    ----------
    roles : Roles
    table : pandas.DataFrame
    column : str
        Any but the outcome.
    keys : collection of str
        Keys of `ROLES`, or none to leave the column out. A role that only one column can have is
        taken from the column that had it. A new id that repeats is the borrower too, unless
        another column is.

    Returns
    -------
    Roles
        The column counts as `chosen`.

    Raises
    ------
    InputError
        If the column is the outcome, or cannot have such a role.
    """
    if column == roles.target or "outcome" in keys:
        raise InputError(
            f"“{roles.target}” is the outcome, so it can have no other role. Choose another outcome first."
        )
    if "id" in keys and column != roles.id and roles.borrower is None:
        ids = table[column].dropna()
        keys = {*keys, "borrower"} if FEWEST_BORROWERS <= ids.nunique() < len(ids) else keys
    if "borrower" in keys and (count := table[column].nunique()) < FEWEST_BORROWERS:
        raise InputError(
            f"“{column}” has {counted(count, 'value')}, too few to be the borrower: errors need "
            f"{FEWEST_BORROWERS} borrowers or more. Choose the column that names each borrower."
        )
    for role in (ROLES[key] for key in keys):
        if role.kinds and table[column].dtype.kind not in role.kinds:
            raise InputError(
                f"“{column}” holds no {_KIND_NAMES[role.kinds]}, so it cannot be the "
                f"{role.label.lower()}. Correct it, or set its type."
            )
        if role.alone and "feature" in keys:
            raise InputError(f"“{column}” cannot be both a feature and the {role.label.lower()}.")
    for key, role in ROLES.items():
        if (key in keys) != (column in (held := role.columns(roles))):
            others = [name for name in held if name != column]
            roles = role.given_to(roles, [*others, column] if key in keys else others)
    return replace(roles, chosen=roles.chosen | {column})


def with_outcome(roles: Roles, column: str) -> Roles:
    """The roles with another outcome, whose bad values are still to be chosen or guessed.

    The old outcome column gets back the roles that it had before.
    """
    if column == roles.target:
        return roles
    old, had = roles.target, roles_of(roles, column)
    for key, role in ROLES.items():
        if key != "outcome":
            others = [name for name in role.columns(roles) if name != column]
            roles = role.given_to(roles, [*others, old] if key in roles.before_outcome else others)
    return replace(roles, target=column, bad=(), excluded=(), continuous=False, before_outcome=had)


def exposure_fault(table: pd.DataFrame, roles: Roles, column: str) -> str | None:
    """Why a column of numbers cannot be the exposure of all these rows, or None if it can."""
    amounts = as_numbers(table[column])
    codes = [code for name, code in roles.missing_codes if name == column]
    if unusable := int((~np.isfinite(amounts) | (amounts < 0) | np.isin(amounts, codes)).sum()):
        return f"“{column}” is missing or negative in {counted(unusable, 'row')} with an outcome"
    return None


def currency_from(text: str) -> str | None:
    """A currency as it is printed, or None for a blank. Three letters are a code, in capitals."""
    currency = " ".join(text.split())
    if len(currency) > _LONGEST_CURRENCY or any(letter.isdigit() for letter in currency):
        raise InputError(
            f"“{shortened(currency)}” is no currency. Give a sign or a code, such as € or CHF."
        )
    is_code = len(currency) == 3 and currency.isascii() and currency.isalpha()
    return currency.upper() if is_code else currency or None


def follow_up(table: pd.DataFrame, roles: Roles) -> FollowUp:
    """How long the table's loans were followed. Raises `InputError` if the dates cannot tell."""
    if roles.horizon is not None and not 1 <= roles.horizon <= LONGEST_HORIZON:
        raise InputError(f"The horizon is {roles.horizon} months. Give 1 to {LONGEST_HORIZON}.")
    default_date = None if roles.continuous else roles.default_date
    if roles.as_of is None and default_date is None:
        return FollowUp(roles.horizon, None, None, None)
    if roles.date in (None, default_date):
        raise InputError(
            "The date of the extract and the default date need another column with each loan's start. "
            "Choose it as the start date on the Data page, or with --date."
        )
    starts, defaults = (dates_in(table, name) for name in (roles.date, default_date))
    for name, dates in ((roles.date, starts), (default_date, defaults)):
        if name and dates is None:
            raise InputError(
                f"“{name}” is not read as dates with a month, so months on book cannot be counted. "
                "Set its type on the Data page or with --type, or choose another column."
            )
    return FollowUp(roles.horizon, roles.as_of, starts, defaults)


def outcome(table: pd.DataFrame, roles: Roles) -> pd.Series:
    """1 for bad and 0 for good, or a continuous target's numbers. NaN where there is no outcome."""
    return outcome_with_notes(table, roles)[0]


def outcome_with_notes(table: pd.DataFrame, roles: Roles) -> tuple[pd.Series, list[Note]]:
    """The `outcome` within any horizon, and notes on the rows that the horizon changed."""
    recorded = _recorded_outcome(table, roles)
    y, notes = follow_up(table, roles).applied_to(recorded)
    if y.nunique() < min(2, recorded.nunique()):
        raise InputError(
            f"This horizon leaves too few outcomes to tell good from bad. {' '.join(notes)} "
            "Check the horizon, the date of the extract and the date columns."
        )
    return y, notes


def _recorded_outcome(table: pd.DataFrame, roles: Roles) -> pd.Series:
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
