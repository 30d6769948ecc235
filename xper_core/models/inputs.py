"""The record of what each input of an imported model takes from the table."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Basis: TypeAlias = Literal["name", "similar name", "position", "user", "nothing"]


@dataclass(frozen=True)
class Match:
    """An input and its column, which is None if nothing matched.

    A dummy has a `level`, which is empty for the dummy of missing values.
    """

    input: str
    column: str | None
    level: str | None
    basis: Basis
