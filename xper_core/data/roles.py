"""What each column is for, and a first guess at it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.errors import InputError, listed
from xper_core.text import label

_TARGET_WORDS = re.compile(r"default|^bad|target|outcome|^class$|^label$|status|^y$", re.I)
_ID_WORDS = re.compile(r"(^|[^a-z])(id|nr|no|number|key)($|[^a-z])", re.I)


@dataclass(frozen=True)
class Roles:
    """`bad` holds the target's bad values as text. `attributes` are kept but never modelled.

    A `continuous` target is a number to predict, such as loss given default, and has no bad values.
    """

    target: str
    bad: tuple[str, ...]
    features: tuple[str, ...]
    id: str | None = None
    attributes: tuple[str, ...] = ()
    weight: str | None = None
    continuous: bool = False


def target_labels(column: pd.Series) -> pd.Series:
    """How many rows hold each value, as text, the most common first."""
    return column.value_counts().rename(index=label)


def guess_target(table: pd.DataFrame) -> str:
    two_valued = [name for name in table if table[name].nunique() == 2]
    named = [name for name in table if _TARGET_WORDS.search(name)]
    both = [name for name in named if name in two_valued]
    return (both or named or two_valued or list(table))[-1]


def guess_roles(
    table: pd.DataFrame,
    target: str | None = None,
    bad: Sequence[Any] = (),
    drop: Sequence[str] = (),
) -> Roles:
    """Fill in whatever the caller has not said."""
    target = guess_target(table) if target is None else target
    if unknown := [name for name in (target, *drop) if name not in table]:
        raise InputError(f"No column {listed(unknown)}. The columns are {listed(table, 40)}.")
    others = [name for name in table if name != target]
    identifier = next((name for name in others if _is_id(table[name])), None)
    features = [n for n in others if n != identifier and n not in drop and _is_usable(table[n])]
    if not bad and not is_categorical(table[target]) and table[target].nunique() > 10:
        return Roles(target, (), tuple(features), identifier, continuous=True)
    bad_labels = tuple(map(label, bad)) or tuple(target_labels(table[target]).index[-1:])
    return Roles(target, bad_labels, tuple(features), identifier)


def _is_id(column: pd.Series) -> bool:
    named = bool(_ID_WORDS.search(str(column.name)))
    return column.is_unique and not column.hasnans and (named or is_categorical(column))


def _is_usable(column: pd.Series) -> bool:
    distinct = column.nunique(dropna=False)
    return distinct > 1 and not (is_categorical(column) and distinct > max(20, len(column) / 5))
