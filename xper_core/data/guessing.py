"""Guess the columns' roles, and guess again without overwriting the user's choices."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from xper_core.data.borrowers import borrower_column
from xper_core.data.outcomes import guess_bad, guess_target, is_continuous, target_labels
from xper_core.data.roles import ROLES, Roles
from xper_core.data.source import Source
from xper_core.data.suspects import suspects
from xper_core.data.vocabulary import words_of
from xper_core.errors import InputError, listed
from xper_core.text import label


def closest(wanted: object, choices: Iterable[str]) -> str | None:
    """The one choice that equals the wanted text but for case, spaces and punctuation, or None."""
    choices = list(choices)
    if label(wanted) in choices:
        return label(wanted)

    def key(text: object) -> str:
        try:
            return label(float(str(text)))
        except ValueError:
            return words_of(text).replace(" ", "")

    matches = [choice for choice in choices if key(choice) == key(wanted)]
    return matches[0] if len(matches) == 1 else None


def column_named(table: pd.DataFrame, name: str) -> str:
    """The table's own spelling of a column's name, or an error that lists the columns."""
    if (column := closest(name, table)) is None:
        raise InputError(f"No column “{name}”. The columns are {listed(table, 40)}.")
    return column


def guess_roles(
    source: Source,
    target: str | None = None,
    bad: Sequence[object] = (),
    drop: Sequence[str] = (),
    *,
    excluded: Sequence[object] = (),
    keep: Sequence[str] = (),
    ask_in_doubt: bool = False,
) -> Roles:
    """Guess the roles that the caller has not given. Suspect columns are no features unless kept.

    The roles have no bad value if there is no guess or, with `ask_in_doubt`, only a doubtful one.
    """
    table = source.table
    target = guess_target(table) if target is None else column_named(table, target)
    dropped = {column_named(table, name) for name in drop}
    kept = {column_named(table, name) for name in keep}
    roles = _outcome_roles(target, table[target], bad, excluded, ask_in_doubt)
    suspect_of = suspects(source, roles)
    left_out = {target} | dropped | (set(suspect_of) - kept)
    weight = None
    if source.reading.weight and source.reading.weight not in {target, *dropped, *kept}:
        weight = source.reading.weight
        left_out.add(weight)
    borrower = borrower_column(source, roles)
    if borrower is None or borrower in {*dropped, *kept, weight}:
        borrower = None
    else:
        left_out.add(borrower)
    ids = [
        name for name, suspect in suspect_of.items() if suspect.kind == "id" and name not in kept
    ]
    dates = [
        name
        for name, suspect in suspect_of.items()
        if suspect.kind == "date" and table[name].dtype.kind == "M"
    ]
    return replace(
        roles,
        features=tuple(name for name in table if name not in left_out),
        id=max(ids, key=lambda name: table[name].nunique(), default=None),
        date=dates[0] if dates else None,
        weight=weight,
        borrower=borrower,
    )


def chosen_columns(source: Source, roles: Roles) -> frozenset[str]:
    """The columns whose role is no guess: those marked `chosen`, and any that a guess would differ on.

    The second kind were set by a flag, a model's needs, or a study that was saved without the marks.
    """
    guess = guess_roles(source, roles.target, roles.bad, excluded=roles.excluded, ask_in_doubt=True)
    differing = (set(role.columns(roles)) ^ set(role.columns(guess)) for role in ROLES.values())
    return roles.chosen.union(*differing)


def guess_again(
    source: Source, roles: Roles, old_source: Source, old_roles: Roles, split_by: str | None = None
) -> Roles:
    """Guess anew after the outcome or the reading of the table has changed. No choice is overwritten.

    Parameters
    ----------
    source : Source
        The table as it is read now.
    roles : Roles
        As the user left them. If the table lacks their outcome, that is guessed too.
    old_source, old_roles : Source and Roles
        The table and the roles before the change, which tell what was chosen then.
    split_by : str, optional
        The column that the rows are split by. No guess makes it a feature.

    Returns
    -------
    Roles
        A choice is passed over only if its column is gone, or is now of a type that it does not fit.
    """
    table = source.table
    chosen = roles.chosen | chosen_columns(old_source, old_roles)
    keeps_outcome = roles.target in table
    guess = guess_roles(
        source,
        roles.target if keeps_outcome else None,
        roles.bad if keeps_outcome else (),
        [split_by] if split_by and split_by in table and split_by not in roles.features else (),
        excluded=roles.excluded if keeps_outcome else (),
        ask_in_doubt=True,
    )
    new = replace(
        roles,
        target=guess.target,
        bad=guess.bad,
        excluded=guess.excluded,
        continuous=guess.continuous,
        codes=tuple(name for name in roles.codes if _holds(table, name, "iuf")),
        missing_codes=tuple(pair for pair in roles.missing_codes if _holds(table, pair[0], "iuf")),
        chosen=chosen,
    )
    for key, role in ROLES.items():
        if key != "outcome":
            guessed = [name for name in role.columns(guess) if name not in chosen]
            kept = [
                name
                for name in role.columns(roles)
                if name in chosen and name != guess.target and _holds(table, name, role.kinds)
            ]
            # A role that only one column can have goes to the last, so a choice comes after a guess.
            new = role.given_to(new, [*guessed, *kept])
    return new


def _holds(table: pd.DataFrame, name: str, kinds: str) -> bool:
    """Whether the table has this column, and it is of one of these NumPy kinds, if any are given."""
    return name in table and (not kinds or table[name].dtype.kind in kinds)


def _outcome_roles(
    target: str,
    column: pd.Series,
    bad: Sequence[object],
    excluded: Sequence[object],
    ask_in_doubt: bool,
) -> Roles:
    """Roles that say what the outcome is, and have no features yet."""
    if not bad and is_continuous(column):
        return Roles(target, bad=(), features=(), continuous=True)
    labels = target_labels(column).index
    given_bad = tuple(closest(value, labels) or label(value) for value in bad)
    given_excluded = tuple(closest(value, labels) or label(value) for value in excluded)
    if bad:
        return Roles(target, given_bad, features=(), excluded=given_excluded)
    if excluded:
        column = column[~column.astype(object).map(label).isin(given_excluded)]
    guess = guess_bad(column)
    guessed_bad = () if guess.doubtful and ask_in_doubt else guess.bad
    return Roles(target, guessed_bad, features=(), excluded=given_excluded or guess.excluded)
