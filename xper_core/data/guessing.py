"""A first guess at the roles."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from xper_core.data.outcomes import guess_bad, guess_target, is_continuous, target_labels
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.suspects import suspects
from xper_core.data.vocabulary import words_of
from xper_core.errors import InputError, listed
from xper_core.text import label


def closest(wanted: object, choices: Iterable[str]) -> str | None:
    """The choice that is the wanted text, but for case, spaces and punctuation."""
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
    if (found := closest(name, table)) is None:
        raise InputError(f"No column “{name}”. The columns are {listed(table, 40)}.")
    return found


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
    """Fill in whatever the caller has not said. Suspect columns are no features unless kept.

    The roles have no bad value if there is no guess or, with `ask_in_doubt`, only a doubtful one.
    """
    table = source.table
    target = guess_target(table) if target is None else column_named(table, target)
    dropped = {column_named(table, name) for name in drop}
    kept = {column_named(table, name) for name in keep}
    roles = _outcome_roles(target, table[target], bad, excluded, ask_in_doubt)
    found = suspects(source, roles)
    left_out = {target} | dropped | (set(found) - kept)
    weight = None
    if source.reading.weight and source.reading.weight not in {target, *dropped, *kept}:
        weight = source.reading.weight
        left_out.add(weight)
    ids = [name for name, suspect in found.items() if suspect.kind == "id" and name not in kept]
    dates = [
        name
        for name, suspect in found.items()
        if suspect.kind == "date" and table[name].dtype.kind == "M"
    ]
    return replace(
        roles,
        features=tuple(name for name in table if name not in left_out),
        id=max(ids, key=lambda name: table[name].nunique(), default=None),
        date=dates[0] if dates else None,
        weight=weight,
    )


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
