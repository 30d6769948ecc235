"""A book: a table with its roles applied and its rows split."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_binary, varying
from xper_core.data._ids import MANY_BORROWERS
from xper_core.data.dictionary import Dictionary
from xper_core.data.reading.context import missing_note
from xper_core.data.roles import ROLES, Roles, exposure_fault, features_of, outcome_with_notes
from xper_core.data.source import Source, Words
from xper_core.data.splits import (
    Split,
    folds,
    group_numbers,
    stratified,
    stratified_groups,
    test_rows,
)
from xper_core.data.statuses import good_values
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.errors import InputError, NotApplicable, listed
from xper_core.evidence import groups_at
from xper_core.notes import Column, Note
from xper_core.text import Units, counted, label, percent, shown


@dataclass(frozen=True, eq=False)
class Sample:
    """One part of a book. The arrays have shape (rows,).

    `groups` numbers each row's borrower, and is None where every row is a borrower of its own.
    Errors and tests count a borrower once, and no fold or draw parts their rows. A split by a column's
    groups numbers those in `blocks`, which folds then keep whole. `drawn_from` is the size of the
    sample that these rows were drawn from, or 0 if they are all of it. With `one_each`, one row
    was drawn for each borrower.
    """

    name: str
    X: pd.DataFrame
    y: Array
    weights: Array
    drawn_from: int = 0
    groups: Array | None = None
    blocks: Array | None = None
    one_each: bool = False

    def __str__(self) -> str:
        count = f"{len(self.y):,}"
        if self.one_each:
            return f"{self.name} sample, a random row for each of {count} borrowers"
        if self.drawn_from:
            count = f"a random {count} of {self.drawn_from:,}"
        return f"{self.name} sample, {count} rows"

    def take(self, chosen: Array) -> "Sample":
        """The rows with these flags or positions."""
        groups, blocks = groups_at(self.groups, chosen), groups_at(self.blocks, chosen)
        X, y, weights = self.X.iloc[chosen], self.y[chosen], self.weights[chosen]
        return Sample(self.name, X, y, weights, groups=groups, blocks=blocks)

    @property
    def _kept_whole(self) -> Array | None:
        return self.groups if self.blocks is None else self.blocks

    def set_aside(self, share: float, seed: int) -> Array:
        """Flags for a random `share` of each outcome."""
        if self._kept_whole is None:
            return stratified(self.y, share, seed)
        return stratified_groups(self.y, self._kept_whole, share, seed)

    def folds(self, count: int, seed: int) -> Array:
        """A fold number for each row, from 0 to `count` - 1."""
        return folds(self.y, count, seed, self._kept_whole)

    def at_most(self, count: int) -> "Sample":
        """These rows or, beyond `count`, a fixed stratified part that records its `drawn_from`.

        Borrowers are drawn whole, so the part may miss `count` by some of one borrower's rows.
        """
        if len(self.y) <= count:
            return self
        part = self.take(replace(self, blocks=None).set_aside(count / len(self.y), seed=0))
        return replace(part, drawn_from=len(self.y))

    def one_row_each(self) -> "Sample":
        """A fixed random row of each borrower, for a search in which their own rows would be the nearest.

        Its weight is multiplied by their number of rows, so that rates are those of the sample.
        """
        if self.groups is None:
            return self
        order = np.random.default_rng(0).permutation(len(self.y))
        rows = np.sort(order[np.unique(self.groups[order], return_index=True)[1]])
        weights = self.weights[rows] * np.bincount(self.groups)[self.groups[rows]]
        X, y, whole = self.X.iloc[rows], self.y[rows], self.drawn_from or len(self.y)
        return Sample(self.name, X, y, weights / weights.mean(), whole, one_each=True)

    def bootstrap(self) -> Callable[[np.random.Generator, float], Array]:
        """A function that redraws a share of each outcome's borrowers, and gives their rows' positions."""
        if self.groups is None:
            strata, rows_of = self.strata(), None
        else:
            rows_of = list(pd.Series(self.y).groupby(self.groups).indices.values())
            is_bad = np.array([self.y[rows].any() for rows in rows_of]) & is_binary(self.y)
            strata = [np.flatnonzero(is_bad == side) for side in np.unique(is_bad)]

        def draw(random: np.random.Generator, share: float) -> Array:
            drawn = np.concatenate([random.choice(s, int(np.ceil(share * len(s)))) for s in strata])
            return drawn if rows_of is None else np.concatenate([rows_of[one] for one in drawn])

        return draw

    def strata(self) -> list[Array]:
        """Row positions by outcome class, or all together for a continuous outcome."""
        classes = self.y if is_binary(self.y) else np.zeros(len(self.y))
        return [np.flatnonzero(classes == value) for value in np.unique(classes)]


@dataclass(frozen=True, eq=False)
class Book:
    """A table that is ready to model. All series share its index, which numbers rows from zero.

    `y` is NaN where there is no outcome, and `part` is "training", "test" or "applicant".
    `dictionary` is the source's, until the user changes it. Models are judged on the book by its
    `thresholds`.
    """

    source: Source
    roles: Roles
    split: Split
    X: pd.DataFrame
    y: pd.Series
    part: pd.Series
    ids: pd.Series
    weights: pd.Series
    notes: tuple[str, ...]
    split_description: str
    dictionary: Dictionary
    thresholds: Thresholds = field(default=STANDARD, kw_only=True)

    @property
    def words(self) -> Words:
        if self.continuous:
            target = self.dictionary.name(self.roles.target)
            return Words(rate=f"mean {target}", risk=f"predicted {target}")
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
        """The weighted default rate, or a continuous outcome's mean."""
        known = self.y.notna()
        return float(np.average(self.y[known], weights=self.weights[known]))

    @cached_property
    def train(self) -> Sample:
        if not self.has_training:
            raise NotApplicable(
                "This needs training rows, and every row here is a test row. Choose a split on the Data page."
            )
        return self._rows("training")

    @property
    def has_training(self) -> bool:
        return self.split.method != "none"

    @property
    def samples(self) -> tuple[Sample, ...]:
        """The training rows if there are any, and the test rows."""
        return (self.train, self.test) if self.has_training else (self.test,)

    @property
    def headline(self) -> str:
        return (
            f"{self.source.name} has {len(self.X):,} rows and {counted(self.X.shape[1], 'feature')}, "
            f"with a {self.words.rate} of {self.units.level(self.rate)}."
        )

    @cached_property
    def test(self) -> Sample:
        return self._rows("test")

    def _rows(self, name: str) -> Sample:
        chosen = self.part == name
        weights = self.weights[chosen].to_numpy()
        rows, blocks = chosen.index[chosen], None
        if self.split.method == "group":
            blocks = group_numbers(self.source.table.loc[rows, self.split.column])
        X, y, groups = self.X[chosen], self.y[chosen].to_numpy(), self.groups_of(rows)
        return Sample(name, X, y, weights / weights.mean(), groups=groups, blocks=blocks)

    @cached_property
    def borrower_column(self) -> str | None:
        """The column with the role of borrower, or else that of a split by many borrowers or firms."""
        if self.roles.borrower is not None or self.split.method != "group":
            return self.roles.borrower
        has_many = self.source.table[self.split.column].nunique() >= MANY_BORROWERS
        return self.split.column if has_many else None

    @cached_property
    def borrowers(self) -> pd.Series | None:
        """A number for each row's borrower, or None if no borrower has several rows."""
        if self.borrower_column is None:
            return None
        numbers = borrower_numbers(self.source.table.loc[self.y.index, self.borrower_column])
        return None if numbers is None else pd.Series(numbers, self.y.index)

    def groups_of(self, rows: pd.Index) -> Array | None:
        """The `borrowers` of the rows with these labels: (rows,). They hold across samples."""
        return None if self.borrowers is None else self.borrowers[rows].to_numpy()

    def sample(self, name: str) -> Sample:
        """The "test" or the "training" sample."""
        return self.test if name == "test" else self.train

    @cached_property
    def units(self) -> Units:
        if self.continuous:
            steps = f"units of {self.dictionary.name(self.roles.target)}"
            return Units("prediction", "Prediction", steps, self.y.std() / 200, in_percent=False)
        return Units()

    def require_classes(self, what: str) -> None:
        """Refuse a continuous outcome. `what` is the subject of the message."""
        if self.continuous:
            raise NotApplicable(
                f"{what} needs good and bad outcomes, and this outcome is a number."
            )

    def outcomes(self, rows: Sequence[int] | pd.Index | Array) -> list[str]:
        """The rows' outcomes in words."""
        if self.continuous:
            return [shown(y) for y in self.y[rows]]
        names = {0: self.words.good, 1: self.words.bad}
        return [names.get(y, "not known") for y in self.y[rows]]

    def sharing_rows_with(self, other: "Book") -> "Book":
        """Save memory by reusing the other book's tables and samples, if they equal this book's.

        A study's history keeps many books that differ only in a label or an attribute.
        """
        names = ("X", "y", "part", "weights")
        if (
            (self.source, self.split) != (other.source, other.split)
            or self.roles.borrower != other.roles.borrower
            or not all(getattr(self, name).equals(getattr(other, name)) for name in names)
        ):
            return self
        book = replace(self, **{name: getattr(other, name) for name in names})
        vars(book).update({name: vars(other)[name] for name in {"train", "test"} & {*vars(other)}})
        return book

    def find(self, borrower_id: str) -> int | None:
        """The row with this id or, failing that, the only one whose id differs just in case."""
        wanted = borrower_id.strip()
        if len(exact := self.ids.index[self.ids == wanted]):
            return int(exact[0])
        alike = self.ids.index[self.ids.str.casefold() == wanted.casefold()]
        return int(alike[0]) if len(alike) == 1 else None


@dataclass(frozen=True, eq=False)
class Assignment:
    """Where a split put each row: `part` is "training", "test" or "applicant"."""

    part: pd.Series
    description: str


def open_book(
    source: Source,
    roles: Roles,
    split: Split | None = None,
    assigned: Assignment | None = None,
    dictionary: Dictionary | None = None,
) -> Book:
    """Apply the roles and the split, or say why they cannot work.

    Rows that were `assigned` before stay where they are, so that no model is tested on its training rows.
    The `dictionary` is by default the source's.
    """
    table, split, notes = book_rows(source, roles), split or Split(), list(source.notes)
    if repeats := len(source.table) - len(table):
        notes.append(f"{counted(repeats, 'repeated row was', 'repeated rows were')} left out.")
    y, on_horizon = outcome_with_notes(table, roles)
    # Models draw features at random, so a fixed order keeps results free of the file's order.
    X = features_of(table, roles)[sorted(roles.features, key=_in_reading_order)]
    if not varying(X).any():
        raise InputError(
            "No usable feature: besides the outcome, the columns are constant, ids or free text, or "
            "give the outcome away. Choose or add a column that varies between borrowers."
        )
    known = y.notna()
    if roles.exposure and (fault := exposure_fault(table[known], roles, roles.exposure)):
        raise InputError(f"The exposure {fault}. Correct that, or choose another column or none.")
    assigned = assigned or _assign(table, y, split, roles.borrower)
    part, described = assigned.part, assigned.description
    if not (part != "applicant").equals(known):
        raise ValueError("The assigned rows are not those that have an outcome")
    notes += [*_role_notes(table, roles, y, on_horizon), described]
    if roles.borrower is not None:
        notes.append(_borrower_note(table.loc[known, roles.borrower], part[known]))
    ids, weights = _ids(table, roles.id, notes), _weights(table, roles.weight, known)
    dictionary = dictionary or source.dictionary
    return Book(source, roles, split, X, y, part, ids, weights, tuple(notes), described, dictionary)


def book_rows(source: Source, roles: Roles) -> pd.DataFrame:
    """The rows of the table that a book with these roles has."""
    if roles.drop_duplicates and source.repeats.any():
        return source.table[~source.repeats]
    return source.table


def _assign(table: pd.DataFrame, y: pd.Series, split: Split, borrower: str | None) -> Assignment:
    known = y.notna()
    if (
        split.method == "random"
        and borrower
        and borrower_numbers(table.loc[known, borrower]) is not None
    ):
        split = replace(split, method="group", column=borrower)
    by = None if split.column is None else table.loc[known, split.column]
    in_test, how = test_rows(y[known].to_numpy(), by, split)
    part = pd.Series("applicant", table.index)
    part[known] = np.where(in_test, "test", "training")
    return Assignment(part, f"{(~in_test).sum():,} rows train and {in_test.sum():,} test, {how}.")


def borrower_numbers(column: pd.Series) -> Array | None:
    """A number for each row's borrower, or None if none repeats. A blank is a borrower of its own."""
    return group_numbers(column) if column.dropna().duplicated().any() else None


def on_both_sides(borrowers: pd.Series, part: pd.Series) -> int:
    """How many of the borrowers have both training rows and test rows."""
    trained, tested = (borrowers[part == name].dropna() for name in ("training", "test"))
    return int(tested.drop_duplicates().isin(trained).sum())


def _borrower_note(borrowers: pd.Series, part: pd.Series) -> Note:
    """Say how the rows with an outcome fall to borrowers, and whether the split parts any."""
    named, parted = Column(borrowers.name), on_both_sides(borrowers, part)
    if (numbers := borrower_numbers(borrowers)) is None:
        return Note("borrowers", named, " names the borrower, and none has several outcomes.")
    text = (
        f" names the borrower: {numbers.max() + 1:,} borrowers have the {len(numbers):,} rows with "
        "an outcome. Errors and tests count each borrower once."
    )
    if blank := int(borrowers.isna().sum()):
        text += f" It is blank in {counted(blank, 'row')}, each taken as another borrower."
    if parted:
        text += (
            f" {counted(parted, 'borrower is', 'borrowers are')} on both sides of the split, so a "
            "model that remembers them looks better than it would on new borrowers."
        )
    elif (part == "training").any():
        text += " None is on both sides of the split."
    return Note("borrowers", named, text, on_both_sides=parted)


def _in_reading_order(name: str) -> list[str]:
    """A sort key that ignores case and punctuation, and puts x2 before x10."""
    return [
        part.zfill(12) if part.isdigit() else part
        for part in re.findall(r"\d+|[^\W\d_]", name.lower())
    ]


def _role_notes(
    table: pd.DataFrame, roles: Roles, y: pd.Series, on_horizon: Sequence[str]
) -> list[str]:
    notes = []
    if not roles.continuous:
        share = f"{percent(y.mean())} of the outcomes"
        if roles.weight:
            share += f", before weighting by “{roles.weight}”"
        notes.append(f"Bad means that “{roles.target}” is {listed(roles.bad)}: {share}.")
        if len(goods := good_values(table, roles)) > 1 or roles.excluded:
            notes.append(f"Good means that it is {listed(goods, 20)}.")
    notes += on_horizon
    if unknown := int(y.isna().sum()):
        excluded = f", or the excluded {listed(roles.excluded)}" if roles.excluded else ""
        if roles.horizon and roles.as_of:
            excluded += ", counting any that were set aside"
        notes.append(
            f"{counted(unknown, 'row has', 'rows have')} no outcome{excluded}. "
            f"{'It is scored as an applicant' if unknown == 1 else 'They are scored as applicants'}, "
            "but not learnt from."
        )
    notes += [
        missing_note(name, (table[name] == code).sum(), f"with {label(code)}")
        for name, code in roles.missing_codes
    ]
    with_a_role = {name for role in ROLES.values() for name in role.columns(roles)}
    if unused := [name for name in table if name not in with_a_role]:
        notes.append(f"Not used as features: {listed(unused, 30)}.")
    return notes


def _weights(table: pd.DataFrame, column: str | None, known: pd.Series) -> pd.Series:
    if column is None:
        return pd.Series(1.0, table.index)
    weights = pd.Series(as_numbers(table[column]), table.index)
    if unusable := int((~(weights[known] > 0)).sum()):
        raise InputError(
            f"The weight “{column}” is missing, zero or negative in {counted(unusable, 'row')}. "
            "Correct that, or choose no weight."
        )
    return weights


def _ids(table: pd.DataFrame, column: str | None, notes: list[str]) -> pd.Series:
    if column is None:
        return pd.Series(table.index + 1, table.index).astype(str)
    ids = table[column]
    if ids.dtype.kind == "f":
        ids = ids.map(label, na_action="ignore")
    ids = ids.astype(str).fillna("no id")
    if ids.is_unique:
        return ids
    repeat = ids.groupby(ids).cumcount()
    notes.append(
        counted((repeat > 0).sum(), "row repeats an id, and gets", "rows repeat an id, and get")
        + " a number after it."
    )
    return ids.where(repeat == 0, ids + " (" + (repeat + 1).astype(str) + ")")
