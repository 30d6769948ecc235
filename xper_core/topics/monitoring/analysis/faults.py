"""Faults in a period's data. They look like drift, so they are checked before it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data import faults
from xper_core.data.book import Book
from xper_core.data.calendar import YEARS
from xper_core.data.faults import Jump
from xper_core.data.scales import ScaleChange, scale_changes
from xper_core.data.statuses import running_rows
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, date_column, date_reading
from xper_core.topics.common.maturity import start_dates, start_days, usual
from xper_core.topics.monitoring.analysis.periods import (
    PeriodRows,
    ids_in,
    period_rows,
    read_outcomes,
    renamed_as,
)
from xper_core.validation.maturity import Loans, Youth, youth
from xper_core.validation.performance import measured
from xper_core.validation.status import Status, status_of

_MOST_UNCHANGED = 0.8
# A column is stuck if chance would give one value in every row less often than this.
_STUCK_BY_CHANCE = 1e-6
# How much nearer the default rate must be to one less the mean PD than to the mean PD itself.
_MIRRORED = 0.1


@dataclass(frozen=True)
class DataCheck:
    key: str
    status: Status


@dataclass(frozen=True)
class Scales(DataCheck):
    changes: tuple[ScaleChange, ...]


@dataclass(frozen=True)
class NewLevels(DataCheck):
    jumps: tuple[Jump, ...]


@dataclass(frozen=True)
class OddValues(DataCheck):
    jumps: tuple[Jump, ...]


@dataclass(frozen=True)
class MissingValues(DataCheck):
    jumps: tuple[Jump, ...]


@dataclass(frozen=True)
class Outcomes(DataCheck):
    """So many of the `rows` have a `known` outcome. `foreign` counts the values that the book lacks.

    `renamed` is the column that may be the outcome, in a file without one.
    """

    rows: int
    known: int
    foreign: tuple[tuple[str, int], ...] = ()
    renamed: str | None = None


@dataclass(frozen=True)
class Repeats(DataCheck):
    """So many of the `rows` equal a row of the `training` sample, and of the `reference`.

    They `may_be_unchanged` borrowers if no dates tell, and many others have returned with new values.
    """

    rows: int
    training: int
    reference: int
    may_be_unchanged: bool


@dataclass(frozen=True)
class Copies(DataCheck):
    """So many of the `rows` are `copies` of another in the same file, id and all."""

    rows: int
    copies: int


@dataclass(frozen=True)
class Stuck(DataCheck):
    """These `columns` vary in the reference, and hold a single value in the period."""

    columns: tuple[str, ...]


@dataclass(frozen=True)
class Reversed(DataCheck):
    """The period's `auc` is clearly under a half. It fails if the level of PDs is mirrored too."""

    auc: float


@dataclass(frozen=True)
class Order(DataCheck):
    """The period's last date comes before the reference's first."""

    end: pd.Timestamp
    reference_start: pd.Timestamp


@dataclass(frozen=True)
class Maturity(DataCheck):
    """The signs that outcomes are still to come. A period that `is_file` has an extract of its own."""

    youth: Youth | None
    is_file: bool


def data_checks(
    cache: Cache, fit: FittedModel, period: Period, reference: Period | None
) -> tuple[DataCheck, ...]:
    """The checks of a period's data, passed or not. Raises `InputError` if the model cannot score it."""
    book, limits = cache.book, cache.book.thresholds
    old, new = (cache.get(period_rows, fit, side) for side in (reference, period))
    training = book.part.index[book.part == "training"]
    # A file is set against the whole book, and a cut against the rows that are in no later period.
    earlier = training.union(old.table.index) if period.is_cut else book.X.index
    X = book.X.loc[earlier, fit.model.features]
    changes = scale_changes(X, new.X)
    if fit.stand_in:
        scores = [fit.stand_in.scale.column]
        changes += scale_changes(old.table[scores], new.table[scores])
    groups = book.groups_of(earlier), new.groups
    levels = faults.new_levels(X, new.X, new.weights, groups, limits.new_levels.watch)
    missing = faults.missing_jumps(
        old.X,
        new.X,
        old.weights,
        new.weights,
        (old.groups, new.groups),
        limits.missing_values.watch,
    )
    checks: list[DataCheck] = [
        # Within one table, a real change in lending is likelier than a change of unit.
        Scales("scales", status_of(alarm=bool(changes), grave=not period.is_cut), changes),
        NewLevels("new_levels", _jump_status(levels, limits.new_levels.fail), levels),
        MissingValues("missing_values", _jump_status(missing, limits.missing_values.fail), missing),
    ]
    # Later dates are always beyond the earlier ones, and a column in another unit is named already.
    passed_over = {date_column(book), *(change.column for change in changes)}
    if odd := faults.odd_values(
        X,
        new.X.drop(columns=[*passed_over], errors="ignore"),
        new.weights,
        groups,
        limits.odd_values.watch,
    ):
        # More of the zeros that a column already had may well be real.
        unknown = [jump for jump in odd if not jump.before]
        grave = not period.is_cut and any(jump.after >= limits.odd_values.fail for jump in unknown)
        status = status_of(alarm=True, grave=grave)
        checks.append(OddValues("odd_values", status, odd))
    has_false_pds = any(check.status == "fail" for check in checks)
    if not period.is_cut:
        checks += [_outcomes(book, new), _repeats(book, training, old, new)]
        checks += filter(
            None, [_copies(book, new), _stuck(book, old, new), _reversed(book, old, new)]
        )
        if period.end is not None and period.end < (start := start_dates(book, old.table).min()):
            checks.append(Order("order", "watch", period.end, start))
    if new.known.any():
        found = None if book.continuous else _youth(cache, old, new)
        # Fewer defaults than expected say nothing of outcomes if faulty features gave the expectation.
        if not (found and has_false_pds and found.status == "watch" and not found.pending):
            status = found.status if found else "untested"
            checks.append(Maturity("maturity", status, found, not period.is_cut))
    return tuple(checks)


def _jump_status(jumps: tuple[Jump, ...], grave: float) -> Status:
    return status_of(alarm=bool(jumps), grave=any(abs(j.after - j.before) >= grave for j in jumps))


def _outcomes(book: Book, new: PeriodRows) -> Outcomes:
    target, known = book.roles.target, int(new.known.sum())
    foreign = tuple((value, int(n)) for value, n in read_outcomes(book, new.table)[1].items())
    renamed = None if target in new.table else renamed_as(book, target, new.table)
    status = status_of(
        alarm=bool(foreign or renamed), grave=bool(foreign) and not known, could_tell=known > 0
    )
    return Outcomes("outcomes", status, len(new.y), known, foreign, renamed)


def _copies(book: Book, new: PeriodRows) -> Copies | None:
    # Without ids, equal rows may be different borrowers.
    if new.ids is None:
        return None
    copies, rows = int((new.table.duplicated() & pd.notna(new.ids)).sum()), len(new.y)
    status = status_of(alarm=True, grave=copies >= book.thresholds.copies.fail * rows)
    return Copies("copies", status, rows, copies) if copies else None


def _stuck(book: Book, old: PeriodRows, new: PeriodRows) -> Stuck | None:
    def is_stuck(name: str) -> bool:
        before, after = old.X[name].dropna(), new.X[name].dropna()
        if before.empty or after.nunique() != 1:
            return False
        commonest = float(before.value_counts(normalize=True).max())
        # Over 90% one value, a rare flag may simply have stopped occurring.
        return commonest <= 0.9 and commonest ** len(after) < _STUCK_BY_CHANCE

    columns = tuple(str(name) for name in new.X if name != date_column(book) and is_stuck(name))
    return Stuck("stuck", "watch", columns) if columns else None


def _reversed(book: Book, old: PeriodRows, new: PeriodRows) -> Reversed | None:
    if book.continuous or not new.known.any():
        return None
    before, after = (
        measured(*_with_outcomes(rows), "auc", rows.sample.groups) for rows in (old, new)
    )
    if not after.upper < 0.5 < before.lower:
        return None
    y, pds, weights = _with_outcomes(new)
    rate, mean_pd = (np.average(column, weights=weights) for column in (y, pds))
    mirrored = bool(abs(rate - mean_pd) - abs(1 - rate - mean_pd) > _MIRRORED)
    return Reversed("direction", status_of(alarm=True, grave=mirrored), after.value)


def _repeats(book: Book, training: pd.Index, old: PeriodRows, new: PeriodRows) -> Repeats:
    counts = [
        _repeated(book, rows, new) if len(rows) else 0 for rows in (training, old.table.index)
    ]
    returned = 0
    if new.ids is not None and not start_dates(book, new.table).count():
        known = ids_in(book, book.source.table.loc[training.union(old.table.index)])
        returned = int(pd.Series(new.ids).dropna().isin(known).sum())
    unchanged = sum(counts) < _MOST_UNCHANGED * returned
    grave = sum(counts) >= book.thresholds.seen_rows.fail * len(new.y) and not unchanged
    status = status_of(alarm=any(counts), grave=grave)
    return Repeats("seen_rows", status, len(new.y), counts[0], counts[1], unchanged)


def _repeated(book: Book, rows: pd.Index, new: PeriodRows) -> int:
    """Count the period's rows that repeat one of `rows`. Other values or another date make a new row."""
    table, X = book.source.table.loc[rows], book.X.loc[rows, list(new.X)]
    ids, dates = ids_in(book, table), [start_dates(book, side) for side in (table, new.table)]
    keys = [faults.row_keys(side, X) for side in (X, new.X)]
    if not all(column.count() for column in dates):
        return faults.repeated_rows(keys[0], keys[1], ids, new.ids)
    days = [pd.util.hash_array(column.dt.as_unit("s").to_numpy()) for column in dates]
    by_values = faults.repeated_rows(keys[0] ^ days[0], keys[1] ^ days[1], ids, new.ids)
    if ids is None or new.ids is None or date_reading(book) == YEARS:
        return by_values
    # The same id on the same date is the same row, even if its values were worked out anew.
    earlier = set(zip(ids, days[0], strict=True))
    pairs = zip(new.ids, days[1], dates[1].notna(), strict=True)
    by_id = sum(
        dated and row_id is not None and (row_id, day) in earlier for row_id, day, dated in pairs
    )
    return max(by_values, int(by_id))


def _youth(cache: Cache, old: PeriodRows, new: PeriodRows) -> Youth:
    """Validation's rule on young loans, with the reference as the earlier ones."""
    book = cache.book

    def columns(rows: PeriodRows) -> list[Array]:
        young = rows.follow_up.too_young
        kept = np.ones(len(rows.y), bool) if young is None else ~young.to_numpy()
        days, is_earlier = start_days(book, rows.table), np.full(len(rows.y), rows is old)
        running = running_rows(rows.table, book.roles)
        return [each[kept] for each in (rows.y, rows.pds, rows.weights, days, is_earlier, running)]

    y, pds, weights, days, is_earlier, running = map(
        np.concatenate, zip(columns(old), columns(new), strict=True)
    )
    return youth(
        Loans(y, pds, weights, days, is_earlier, running),
        new.sample,
        new.pds[new.known],
        cache.get(usual),
        book.thresholds,
        followed=new.follow_up.followed,
    )


def _with_outcomes(rows: PeriodRows) -> tuple[Array, Array, Array]:
    """The outcomes, PDs and weights of the rows that have an outcome."""
    return rows.y[rows.known], rows.pds[rows.known], rows.weights[rows.known]
