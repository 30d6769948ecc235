"""A book: a table with its roles applied and its rows split."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_binary
from xper_core.data.roles import Roles, target_labels
from xper_core.data.splits import Split, stratified, test_rows
from xper_core.errors import InputError, NotApplicable, listed
from xper_core.text import Units, label, shown


@dataclass(frozen=True)
class Words:
    """What this book calls its outcome."""

    bad: str = "default"
    good: str = "no default"
    bads: str = "defaults"
    goods: str = "non-defaults"
    rate: str = "default rate"
    risk: str = "probability of default"


@dataclass(frozen=True, eq=False)
class Source:
    """A table as it was read. `about` says where a demo book comes from."""

    name: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    about: str = ""
    words: Words = field(default_factory=Words)


@dataclass(frozen=True, eq=False)
class Rows:
    """One part of a book."""

    name: str
    X: pd.DataFrame
    y: Array
    weights: Array
    drawn_from: int = 0

    def __str__(self) -> str:
        count = (
            f"a random {len(self.y):,} of {self.drawn_from:,}"
            if self.drawn_from
            else f"{len(self.y):,}"
        )
        return f"{self.name} sample, {count} rows"

    def take(self, chosen: Array) -> "Rows":
        return Rows(self.name, self.X.iloc[chosen], self.y[chosen], self.weights[chosen])

    def at_most(self, count: int) -> "Rows":
        """These rows, or always the same stratified part of them, which then says so."""
        if len(self.y) <= count:
            return self
        part = self.take(stratified(self.y, count / len(self.y), seed=0))
        return replace(part, drawn_from=len(self.y))

    def strata(self) -> list[Array]:
        """Row positions by outcome class, or all together for a continuous outcome."""
        classes = self.y if is_binary(self.y) else np.zeros(len(self.y))
        return [np.flatnonzero(classes == value) for value in np.unique(classes)]


@dataclass(frozen=True, eq=False)
class Book:
    """All series share the table's index, which counts rows from zero."""

    source: Source
    roles: Roles
    split: Split
    X: pd.DataFrame
    y: pd.Series
    part: pd.Series
    ids: pd.Series
    weights: pd.Series
    notes: tuple[str, ...]

    @property
    def words(self) -> Words:
        if self.continuous:
            return Words(rate=f"mean {self.roles.target}", risk=f"predicted {self.roles.target}")
        return self.source.words

    @property
    def continuous(self) -> bool:
        return self.roles.continuous

    @property
    def metric(self) -> str:
        """The metric that stands for a model's performance unless the user picks another."""
        return "r2" if self.continuous else "auc"

    @cached_property
    def rate(self) -> float:
        known = self.y.notna()
        return float(np.average(self.y[known], weights=self.weights[known]))

    @cached_property
    def train(self) -> Rows:
        return self._rows("training")

    @cached_property
    def test(self) -> Rows:
        return self._rows("test")

    def _rows(self, name: str) -> Rows:
        chosen = self.part == name
        weights = self.weights[chosen].to_numpy()
        return Rows(name, self.X[chosen], self.y[chosen].to_numpy(), weights / weights.mean())

    def sample(self, name: str) -> Rows:
        return self.test if name == "test" else self.train

    @cached_property
    def units(self) -> Units:
        if self.continuous:
            steps = f"units of {self.roles.target}"
            return Units("prediction", "Prediction", steps, self.y.std() / 200, in_percent=False)
        return Units()

    def require_classes(self, what: str) -> None:
        if self.continuous:
            raise NotApplicable(
                f"{what} needs good and bad outcomes, and this outcome is a number."
            )

    def outcomes(self, rows: Any) -> list[str]:
        """The rows' outcomes in words."""
        if self.continuous:
            return [shown(y) for y in self.y[rows]]
        names = {0: self.words.good, 1: self.words.bad}
        return [names.get(y, "not known") for y in self.y[rows]]

    def find(self, borrower_id: str) -> int | None:
        matches = np.flatnonzero(self.ids == borrower_id.strip())
        return int(matches[0]) if len(matches) else None


def open_book(source: Source, roles: Roles, split: Split | None = None) -> Book:
    """Apply the roles and the split, or say why they cannot work."""
    table, split, notes = source.table, split or Split(), list(source.notes)
    y = _outcome(table[roles.target], roles)
    X = table[list(roles.features)]
    if not (X.nunique(dropna=False) > 1).any():
        raise InputError(
            "No usable feature: besides the outcome, the chosen columns are constant, ids or free "
            "text. Choose or add a column that varies between borrowers."
        )
    given = {roles.target, roles.id, roles.weight, *roles.features, *roles.attributes}
    if unused := [name for name in table if name not in given]:
        notes.append(f"Not used: {listed(unused, 30)}.")
    known = y.notna()
    if not known.all():
        notes.append(
            f"{(~known).sum():,} rows have no outcome. They are scored, but not learnt from."
        )
    part = pd.Series("applicant", table.index)
    part[known] = np.where(test_rows(y[known].to_numpy(), split), "test", "training")
    ids, weights = _ids(table, roles.id, notes), _weights(table, roles.weight, known)
    return Book(source, roles, split, X, y, part, ids, weights, tuple(notes))


def _weights(table: pd.DataFrame, column: str | None, known: pd.Series) -> pd.Series:
    if column is None:
        return pd.Series(1.0, table.index)
    weights = pd.Series(as_numbers(table[column]), table.index)
    if unusable := int((~(weights[known] > 0)).sum()):
        raise InputError(
            f"The weight “{column}” is missing, zero or negative in {unusable:,} rows. "
            "Correct them, or choose no weight."
        )
    return weights


def _outcome(column: pd.Series, roles: Roles) -> pd.Series:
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
    if not roles.bad or not set(roles.bad) < set(labels):
        raise InputError(
            f"Choose which values of “{roles.target}” are bad, leaving at least one good. "
            f"It holds {listed(labels, 30)}."
        )
    bad = [value for value in column.dropna().unique() if label(value) in roles.bad]
    return column.isin(bad).astype(float).where(column.notna())


def _ids(table: pd.DataFrame, column: str | None, notes: list[str]) -> pd.Series:
    if column is None:
        return pd.Series(np.arange(1, len(table) + 1), table.index).astype(str)
    ids = table[column].map(label, na_action="ignore").astype(str).fillna("no id")
    repeat = ids.groupby(ids).cumcount()
    if repeat.any():
        notes.append(f"{(repeat > 0).sum():,} rows repeat an id, and get a number after it.")
    return ids.where(repeat == 0, ids + " (" + (repeat + 1).astype(str) + ")")
