"""A period's rows, or the reference's, as a model needs them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Book, Sample, borrower_numbers
from xper_core.data.calendar import dates_of, readings
from xper_core.data.faults import likely_renamed
from xper_core.data.guessing import closest
from xper_core.data.horizon import UNKNOWN, FollowUp, dates_in
from xper_core.data.number_dates import with_dates
from xper_core.data.outcomes import target_labels
from xper_core.data.roles import follow_up
from xper_core.data.source import Source
from xper_core.errors import InputError, listed
from xper_core.evidence import groups_at
from xper_core.study.applicants import as_in_book
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, saved_as
from xper_core.text import label

_MOST_FOREIGN = 0.05
_SAME_FLAG = {"True": "1", "False": "0", "1": "True", "0": "False"}


@dataclass(frozen=True, eq=False)
class PeriodRows:
    """One period, ready for one model. The arrays have shape (rows,), in the order of `X`.

    `X` has the model's features. `y` is NaN where the outcome is not known, and `weights` average one.
    `pds` are the real PDs, never a stand-in's. `ids` is None without an id column, and holds None where
    a row has no id. `table` has the cells under the book's column names, for gains and losses: a file
    may lack some of those columns. `notes` say what was done to the rows. `groups` numbers the
    borrowers, as in a `Sample`, and `follow_up` says how long the loans were watched.
    """

    name: str
    X: pd.DataFrame
    y: Array
    weights: Array
    pds: Array
    ids: Array | None
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    groups: Array | None = None
    follow_up: FollowUp = UNKNOWN

    @property
    def known(self) -> Array:
        """Flags for the rows that have an outcome."""
        return ~np.isnan(self.y)

    @cached_property
    def judged_name(self) -> str:
        """The name for figures on outcomes. It says where they end, if later months were too young."""
        young, starts = self.follow_up.too_young, self.follow_up.starts
        if young is None or starts is None or young.all() or not self.known.any():
            return self.name
        last, newest = (dates.max().to_period("M") for dates in (starts[~young], starts))
        return self.name if last == newest else f"{self.name} (loans up to {last})"

    @cached_property
    def sample(self) -> Sample:
        """The rows that have an outcome, if any. Their PDs are `pds[known]`."""
        weights = self.weights[self.known]
        scaled = weights / weights.mean() if len(weights) else weights
        groups = groups_at(self.groups, self.known)
        return Sample(self.name, self.X[self.known], self.y[self.known], scaled, groups=groups)


def period_rows(
    cache: Cache, fit: FittedModel, period: Period | None, also: Sequence[Hashable] = ()
) -> PeriodRows:
    """A period's rows, or for None the test sample's. `Scope.reference` gives the reference.

    The loans that a model was refitted on are left out, so that nothing here judges it on them. `X`
    gets those features in `also` that the period has. Raises an `InputError` if the period's file
    lacks what this model needs.
    """
    book, more = cache.book, [name for name in also if name not in fit.model.features]
    if period is None:
        rows = _from_book(book, fit, "Test sample", book.test.X.index, more)
    elif isinstance(period.rows, Source):
        rows = _from_file(book, fit, period, period.rows, more)
    else:
        rows = _from_book(book, fit, period.name, period.rows, more)
    if fit.learnt is None:
        return rows
    if period is None or period.is_cut:
        return _without_learnt(fit, rows, rows.X.index.isin(fit.learnt.labels))
    return _without_learnt(fit, rows, fit.learnt.among(rows.X[fit.model.features], rows.ids))


def _without_learnt(fit: FittedModel, rows: PeriodRows, learnt: Array) -> PeriodRows:
    """The rows that are not flagged, with their labels as they were."""
    if not learnt.any():
        return rows
    if learnt.all():
        raise InputError(
            f"{fit.name} was refitted on all the rows of {rows.name}, so they cannot judge it. "
            "Add a later period."
        )
    kept = ~learnt
    note = (
        f"{learnt.sum():,} of the {len(kept):,} rows were drawn for refitting {fit.name}, and are "
        "left out of every figure here."
    )
    return replace(
        rows,
        X=rows.X[kept],
        y=rows.y[kept],
        weights=rows.weights[kept] / rows.weights[kept].mean(),
        pds=rows.pds[kept],
        ids=None if rows.ids is None else rows.ids[kept],
        table=rows.table[kept],
        notes=(note, *rows.notes),
        groups=groups_at(rows.groups, kept),
        follow_up=rows.follow_up.of_rows(rows.table.index[kept]),
    )


def _from_book(
    book: Book, fit: FittedModel, name: str, rows: pd.Index, more: list[Hashable]
) -> PeriodRows:
    table, weights = book.source.table.loc[rows], book.weights[rows].to_numpy()
    X, y = book.X.loc[rows, [*fit.model.features, *more]], book.y[rows].to_numpy()
    pds = fit.predictions[rows].to_numpy()
    return PeriodRows(
        name,
        X,
        y,
        weights / weights.mean(),
        pds,
        ids_in(book, table),
        table,
        groups=book.groups_of(rows),
        follow_up=follow_up(book.source.table, book.roles).of_rows(rows),
    )


def _from_file(
    book: Book, fit: FittedModel, period: Period, source: Source, more: list[Hashable]
) -> PeriodRows:
    if source.table.empty:
        raise InputError(f"“{source.name}” has no rows. Choose another file.")
    _require_columns(book, fit, source)
    more = [name for name in more if closest(name, source.table)]
    for feature in (*fit.model.features, *more):
        column, kind = closest(feature, source.table), saved_as(book, feature)
        if column and kind and source.table[column].dtype.kind != "M":
            source = with_dates(source, column, kind)
    notes = [*filter(None, [source.about]), *source.notes, *period.notes]
    if span := period.span_by_name:
        notes.append(f"The period's date, {span.name}, was taken from its file's name.")
    X = as_in_book(book, fit, source.table, source.written, notes, more)
    table = _under_book_names(book, source.table)
    weights = _weights(book, table, notes)
    y, pds = read_outcomes(book, table)[0], fit.predict(X, source.table)
    followed = _follow_up(book, period, table)
    if not np.isnan(y).all():
        within, on_horizon = followed.applied_to(pd.Series(y))
        y, notes = within.to_numpy(), [*notes, *on_horizon]
    X = X[[*fit.model.features, *more]]
    ids, groups = ids_in(book, table), _groups(book, table, notes)
    return PeriodRows(
        period.name, X, y, weights / weights.mean(), pds, ids, table, tuple(notes), groups, followed
    )


def _follow_up(book: Book, period: Period, table: pd.DataFrame) -> FollowUp:
    """The book's horizon, with the file's own dates. They read as the book's columns do."""
    roles = book.roles

    def dates(name: str | None) -> pd.Series | None:
        if name is None or name not in table or dates_in(book.source.table, name) is None:
            return None
        reading = saved_as(book, name) or readings(book.source.table, name)[0]
        return dates_of(table[name], reading).rename(name)

    defaults = None if book.continuous else dates(roles.default_date)
    return FollowUp(roles.horizon, period.as_of, dates(roles.date), defaults)


def _under_book_names(book: Book, table: pd.DataFrame) -> pd.DataFrame:
    """A file's table, with the book's names for the columns that differ only in case or punctuation."""
    names = {closest(name, table): name for name in book.source.table if name not in table}
    names = {old: new for old, new in names.items() if old not in book.source.table}
    return table.rename(columns=names).reset_index(drop=True)


def renamed_as(book: Book, name: Hashable, table: pd.DataFrame) -> str | None:
    """The column of a table `_under_book_names` that may be the book's absent one."""
    spare = [column for column in table if column not in book.source.table]
    return likely_renamed(book.source.table[name], table[spare])


def _require_columns(book: Book, fit: FittedModel, source: Source) -> None:
    needed = [*fit.model.features, *([fit.stand_in.scale.column] if fit.stand_in else [])]
    if absent := [name for name in needed if closest(name, source.table) is None]:
        table = _under_book_names(book, source.table)
        likely = {name: renamed_as(book, name, table) for name in absent}
        hints = "".join(f" “{new}” may be “{old}”." for old, new in likely.items() if new)
        scores_only = fit.stand_in and fit.stand_in.scale.column not in absent
        user = f"the stand-in for {fit.name}" if scores_only else fit.name
        raise InputError(
            f"“{source.name}” lacks {listed(absent, 100)}, which {user} needs.{hints} "
            "Add or rename what is absent, and load the file again."
        )


def read_outcomes(book: Book, table: pd.DataFrame) -> tuple[Array, pd.Series]:
    """A file's outcomes, shape (rows,), and how many rows have each value that the book lacks.

    Those rows have no outcome. If they could be over 5% of the rarer outcome, no row has one: the rest
    would give a false default rate.
    """
    roles, none = book.roles, pd.Series(dtype=int)
    if roles.target not in table:
        return np.full(len(table), np.nan), none
    column = table[roles.target]
    if roles.continuous:
        return as_numbers(column), none
    known = list(target_labels(book.source.table[roles.target]).index)
    outcome_of, foreign = {}, []
    for value in column.dropna().unique():
        text = label(value)
        book_label = closest(text, known) or closest(_SAME_FLAG.get(text, text), known)
        if book_label is None:
            foreign.append(value)
        elif book_label not in roles.excluded:
            outcome_of[value] = float(book_label in roles.bad)
    y = column.astype(object).map(outcome_of).to_numpy(float)
    counts = target_labels(column[column.isin(foreign)].astype(object))
    if counts.sum() > _MOST_FOREIGN * min((y == 0).sum(), (y == 1).sum()):
        y = np.full(len(table), np.nan)
    return y, counts


def _weights(book: Book, table: pd.DataFrame, notes: list[str]) -> Array:
    name = book.roles.weight
    if name not in table:
        if name:
            notes.append(f"The file lacks the weight “{name}”, so all its rows count the same.")
        return np.ones(len(table))
    weights = as_numbers(table[name])
    if unusable := int((~(weights > 0)).sum()):
        raise InputError(
            f"The weight “{name}” is missing, zero or negative in {unusable:,} rows. Correct them."
        )
    return weights


def _groups(book: Book, table: pd.DataFrame, notes: list[str]) -> Array | None:
    if (name := book.borrower_column) in table:
        return borrower_numbers(table[name])
    if name:
        notes.append(f"The file lacks the borrower “{name}”, so each row counts as a borrower.")
    return None


def recurring_ids(book: Book, before: PeriodRows, after: PeriodRows) -> tuple[int, int]:
    """How many of a period's rows with an outcome have an id of the reference, and one of training."""
    if after.ids is None or before.ids is None:
        return 0, 0
    ids = pd.Series(after.ids[after.known]).dropna()
    training = ids_in(book, book.source.table.loc[book.part.index[book.part == "training"]])
    return int(ids.isin(before.ids[before.known]).sum()), int(ids.isin(training).sum())


def ids_in(book: Book, table: pd.DataFrame) -> Array | None:
    """The rows' ids as text, shape (rows,), or None if the table has no id column."""
    if book.roles.id not in table:
        return None
    ids = table[book.roles.id]
    return np.array([None if pd.isna(row_id) else label(row_id) for row_id in ids], dtype=object)
