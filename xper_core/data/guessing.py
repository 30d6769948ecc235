"""A first guess at the roles."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from xper_core.data.outcomes import guess_bad, guess_target, is_continuous, target_labels, words_of
from xper_core.data.roles import Roles, outcome
from xper_core.data.suspects import suspects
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
    if (found := closest(name, table)) is None:
        raise InputError(f"No column “{name}”. The columns are {listed(table, 40)}.")
    return found


def guess_roles(
    table: pd.DataFrame,
    target: str | None = None,
    bad: Sequence[Any] = (),
    drop: Sequence[str] = (),
    *,
    excluded: Sequence[Any] = (),
    keep: Sequence[str] = (),
) -> Roles:
    """Fill in whatever the caller has not said. Suspect columns are no features unless kept."""
    target = guess_target(table) if target is None else column_named(table, target)
    dropped, kept = ([column_named(table, name) for name in names] for names in (drop, keep))
    column = table[target]
    roles = Roles(target, (), (), continuous=not bad and is_continuous(column))
    if not roles.continuous:
        labels = target_labels(column).index
        given = [
            tuple(closest(v, labels) or label(v) for v in values) for values in (bad, excluded)
        ]
        guessed = guess_bad(
            column[~column.astype(object).map(label).isin(given[1])] if excluded else column
        )
        roles = replace(
            roles, bad=given[0] or guessed[0], excluded=given[1] if bad or excluded else guessed[1]
        )
    try:
        y = outcome(table, roles)
    except InputError:
        # The user is asked about the outcome later. Until then nothing can be said of leaks.
        y = pd.Series(float("nan"), table.index)
    found = suspects(table.drop(columns=target), y)
    ids = [name for name, suspect in found.items() if suspect.kind == "id"]
    dates = [
        name
        for name, suspect in found.items()
        if suspect.kind == "date" and table[name].dtype.kind == "M"
    ]
    features = [
        n for n in table if n != target and n not in dropped and (n not in found or n in kept)
    ]
    return replace(
        roles,
        features=tuple(features),
        id=max(
            (name for name in ids if name not in kept),
            key=lambda name: table[name].nunique(),
            default=None,
        ),
        date=next(iter(dates), None),
    )
