"""Where the PDs miss: the search among all segments, and the back-test by one column."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.topics.common.mispricing import (
    MOST_BACK_TESTED,
    outcomes_of,
    priced,
    youth_could_explain,
)
from xper_core.topics.common.money import Totals, has_money, sample_totals
from xper_core.validation.performance import measured
from xper_core.validation.status import status_of
from xper_core.validation.weak_segments import Condition, WeakSegments, cells_of, weak_segments

# Rows times columns. The search takes time in proportion.
_MOST_CELLS = 6_000_000


@dataclass(frozen=True, eq=False)
class Search:
    """The `segments` that were found among the rows of `sample`.

    None is named whose miss youth could explain. If that leaves none, the search `awaits_outcomes`.
    """

    segments: WeakSegments
    sample: Sample
    awaits_outcomes: bool = False


@dataclass(frozen=True, eq=False)
class BackTest:
    """The rows of `sample` by one `column`: a line of `table` for each of the `conditions`.

    The table is that of `priced`, with each line's `auc`, which is NaN if its rows are too few.
    `cell` has each row's line: (rows,).
    """

    column: str
    conditions: list[Condition]
    table: pd.DataFrame
    sample: Sample
    cell: Array


def _columns(book: Book, sample: Sample, names: list[str]) -> pd.DataFrame:
    """A sample's columns: features as the models get them, and others as the table has them."""
    others = [name for name in names if name not in sample.X]
    return sample.X.join(book.source.table.loc[sample.X.index, others])[names]


def search(cache: Cache, fit: FittedModel) -> Search:
    """Look for weak segments of the test rows, by every feature and attribute."""
    book = cache.book
    names = list(dict.fromkeys([*book.roles.attributes, *book.test.X.columns]))
    sample = book.test.at_most(min(MOST_BACK_TESTED, _MOST_CELLS // len(names)))
    unread = set(names) - set(fit.model.features)
    segments = weak_segments(
        _columns(book, sample, names), outcomes_of(book, fit, sample), book.thresholds, unread
    )
    standing = tuple(s for s in segments.named if not youth_could_explain(cache, fit, s.figures))
    if len(standing) == len(segments.named):
        return Search(segments, sample)
    is_grave = any(segment.figures["status"] == "fail" for segment in standing)
    status = status_of(alarm=bool(standing), grave=is_grave, could_tell=False)
    return Search(replace(segments, status=status, named=standing), sample, not standing)


def by_column(cache: Cache, fit: FittedModel, column: str) -> BackTest:
    """Back-test the test rows by the levels or ranges of any column of the table."""
    book = cache.book
    book.require_classes("A back-test by column")
    sample = book.test.at_most(MOST_BACK_TESTED)
    cells = cells_of(_columns(book, sample, [column])[column], sample.weights)
    table = priced(cache, fit, sample, cells.cell, is_modelled=column in fit.model.features)
    parts = (sample.take(cells.cell == number) for number in table.index)
    scores = (measured(p.y, fit.on(p), p.weights, "auc", groups=p.groups) for p in parts)
    table["auc"] = [score.value if score.has_interval else np.nan for score in scores]
    return BackTest(column, cells.conditions, table, sample, cells.cell)


def part_totals(book: Book, scope: Scope, found: Search | BackTest) -> list[Totals]:
    """The money of each named segment, or of each line of a back-test. Empty until money is set."""
    if not has_money(book, scope.policy.payoffs):
        return []
    if isinstance(found, Search):
        members = [segment.members for segment in found.segments.named]
    else:
        members = [found.cell == number for number in found.table.index]
    parts = map(found.sample.take, members)
    return [sample_totals(book, scope.policy, part, scope.fit.on(part)) for part in parts]
