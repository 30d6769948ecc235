"""Linked features: numbers that follow from a few other features, as an instalment from the loan."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.fragility._space import Dimension
from xper_core.runtime import progress

MOST_ROWS = 2000
MOST_SOURCES = 4
LEAST_R2 = 0.95
_MOST_LEVELS = 40
# A number with no more values than this is a code or a count, and follows nothing.
_FEW_VALUES = 20
_CANDIDATES = 6
_ROWS_A_COEFFICIENT = 10
# A source is kept if, without it, the unexplained share grows by this factor and by this amount.
_LEAST_GROWTH, _LEAST_GAIN = 1.25, 1e-4


@dataclass(frozen=True, eq=False)
class Term:
    """One source's part in a link: a `slope` on the number or its log, or an effect for each level."""

    source: Hashable
    slope: float = 0.0
    in_logs: bool = False
    levels: Mapping[Hashable, float] | None = None

    def effect(self, values: pd.Series) -> Array:
        """The part of each value, or NaN where the link knows nothing of it."""
        if self.levels is not None:
            return values.astype(object).map(self.levels).to_numpy(float)
        numbers = as_numbers(values)
        return self.slope * (_logs(numbers) if self.in_logs else numbers)


@dataclass(frozen=True, eq=False)
class Link:
    """A `follower` that its `sources` explain with this `r2`, on this many `rows`."""

    follower: Hashable
    terms: tuple[Term, ...]
    in_logs: bool
    r2: float
    rows: int
    decimals: int

    @property
    def sources(self) -> list[Hashable]:
        return [term.source for term in self.terms]

    def followed(self, old: Mapping[Any, Any], new: Mapping[Any, pd.Series]) -> Array:
        """The follower's value for each row of `new` sources, with the residual of the `old` borrower.

        It is NaN if the follower was missing, or a source moves from or to a value of unknown effect.
        """
        start = np.nan if pd.isna(old[self.follower]) else float(old[self.follower])
        shifts = []
        for term in self.terms:
            before, after = old[term.source], new[term.source]
            if pd.isna(before):
                shifts.append(np.where(after.isna(), 0.0, np.nan))
            else:
                shift = term.effect(after) - term.effect(pd.Series([before]))
                shifts.append(np.where(after.isin([before]), 0.0, shift))
        total = np.sum(shifts, axis=0)
        moved = start * np.exp(total) if self.in_logs else start + total
        return np.where(total == 0, start, moved.round(self.decimals))

    def __repr__(self) -> str:
        return f"<Link: {self.follower!r} follows {self.sources}, R² {self.r2:.3f}>"


def find_links(X: pd.DataFrame, standings: Sequence[int]) -> list[Link]:
    """The links among the columns of X, each after any link that moves one of its sources.

    `standings` has a number for each column. A column follows only those of a higher standing, and
    those of its own that come before it or can follow nothing. So links make no circle.
    """
    sample = X.sample(MOST_ROWS, random_state=0) if len(X) > MOST_ROWS else X
    standing, counts = dict(zip(X, standings, strict=True)), sample.nunique()
    most = {name: _MOST_LEVELS if is_categorical(X[name]) else np.inf for name in X}
    usable = [n for n in X if X[n].dtype.kind not in "Mm" and 1 < counts[n] <= most[n]]
    can_follow = {n for n in usable if X[n].dtype.kind in "iuf" and counts[n] > _FEW_VALUES}
    if not can_follow:
        return []
    names = sorted(usable, key=lambda name: (-standing[name], name in can_follow))
    designs = [_Design(sample[names], in_logs) for in_logs in (False, True)]
    links = []
    for place, name in enumerate(names):
        if place and name in can_follow:
            progress.report(0.0)  # Lets the user cancel.
            if fits := [link for design in designs if (link := design.link(place))]:
                best = max(fits, key=lambda link: link.r2)
                terms = sorted(best.terms, key=lambda term: X.columns.get_loc(term.source))
                links.append(replace(best, terms=tuple(terms)))
    return links


def links_into(links: Sequence[Link], features: Collection[Hashable]) -> list[Link]:
    """The links that move one of these features, be it through another link."""
    reached, kept = set(features), []
    for link in reversed(links):
        if link.follower in reached:
            reached.update(link.sources)
            kept.append(link)
    return kept[::-1]


def with_sources(features: Sequence[Hashable], links: Sequence[Link]) -> list[Hashable]:
    """The features, and then the links' sources that are not among them."""
    return list(dict.fromkeys([*features, *(name for link in links for name in link.sources)]))


def _logs(numbers: Array) -> Array:
    return np.log(np.where(numbers > 0, numbers, np.nan))


class _Design:
    """A sample as regressors: a block of columns for each feature, NaN where its value is unusable.

    With `in_logs`, the numbers that are nearly all positive are taken in logs.
    """

    def __init__(self, sample: pd.DataFrame, in_logs: bool) -> None:
        self._sample, self._in_logs = sample, in_logs
        self._blocks: list[Array] = []
        self._levels: dict[int, pd.Index] = {}
        self._logged: set[int] = set()
        for place, (_, column) in enumerate(sample.items()):
            if is_categorical(column):
                codes, self._levels[place] = pd.factorize(column)
                block = codes[:, None] == np.arange(1, codes.max() + 1)
                self._blocks.append(np.where(codes[:, None] < 0, np.nan, block))
                continue
            numbers = as_numbers(column)
            if in_logs and (numbers > 0).sum() >= 0.9 * column.count():
                self._logged.add(place)
                numbers = _logs(numbers)
            self._blocks.append(np.where(np.isfinite(numbers), numbers, np.nan)[:, None])
        # Gaps count as the mean only in choosing candidates. A link is fitted on complete rows.
        table = pd.DataFrame(np.hstack(self._blocks))
        scaled = _unit_length((table - table.mean()).fillna(0).to_numpy())
        self._correlations = scaled.T @ scaled
        self._owners = self._owners_of(range(len(self._blocks)))

    def link(self, follower: int) -> Link | None:
        """The link of the feature at this place to those before it, if it has one."""
        if self._in_logs and follower not in self._logged:
            return None
        sources = self._candidates(follower)
        while sources and not self._has_rows(follower, sources):
            sources = sources[:-1]
        sources = sources and self._needed(follower, sources)
        return self._fitted(follower, sources) if sources else None

    def _owners_of(self, features: Sequence[int]) -> Array:
        return np.repeat(features, [self._blocks[place].shape[1] for place in features])

    def _complete(self, follower: int, sources: list[int]) -> Array:
        """The rows that have all these features: (rows, columns), with the follower last."""
        table = np.hstack([self._blocks[place] for place in [*sources, follower]])
        return table[~np.isnan(table).any(axis=1)]

    def _has_rows(self, follower: int, sources: list[int]) -> bool:
        """Whether the complete rows are enough to fit, and half of those that have the follower."""
        rows, columns = self._complete(follower, sources).shape
        known = np.isfinite(self._blocks[follower]).sum()
        return bool(rows >= max(_ROWS_A_COEFFICIENT * columns, known / 2))

    def _candidates(self, follower: int) -> list[int]:
        """Earlier features, each the best addition to those before. None, if they explain little."""
        target = int(np.searchsorted(self._owners, follower))
        correlations, owners = self._correlations[: target + 1, : target + 1], self._owners[:target]
        # A Cholesky factor of the chosen columns, and what they leave of variances and covariances.
        factor = np.empty((0, target + 1))
        variances, covariances = correlations.diagonal().copy(), correlations[target].copy()
        chosen: list[int] = []
        while len(chosen) < min(_CANDIDATES, follower) and variances[target] > _LEAST_GAIN:
            gains = np.bincount(owners, (covariances**2 / np.maximum(variances, 1e-9))[:target])
            gains[chosen] = -1
            chosen.append(int(gains.argmax()))
            for column in np.flatnonzero(owners == chosen[-1]):
                if variances[column] > 1e-9:
                    line = correlations[column] - factor[:, column] @ factor
                    line /= np.sqrt(variances[column])
                    factor = np.vstack([factor, line])
                    variances -= line**2
                    covariances -= line * line[target]
        return chosen if variances[target] < 0.5 else []

    def _needed(self, follower: int, sources: list[int]) -> list[int]:
        """The sources that remain when those that add least are dropped, one at a time."""
        table, owners = self._complete(follower, sources), self._owners_of(sources)
        scaled = _unit_length(table - table.mean(axis=0))
        products = scaled.T @ scaled

        def unexplained(kept: set[int]) -> float:
            columns = np.flatnonzero(np.isin(owners, list(kept)))
            shared = products[columns, -1]
            inverse = np.linalg.pinv(products[np.ix_(columns, columns)], hermitian=True)
            return float(1 - shared @ inverse @ shared)

        kept = set(sources)
        while (left := unexplained(kept)) < 1 - LEAST_R2:
            without, weakest = min((unexplained(kept - {place}), -place) for place in kept)
            if len(kept) <= MOST_SOURCES and without > _LEAST_GROWTH * left + _LEAST_GAIN:
                return sorted(kept)
            kept.remove(-weakest)
        return []

    def _fitted(self, follower: int, sources: list[int]) -> Link | None:
        table = self._complete(follower, sources)
        table = table - table.mean(axis=0)
        regressors, target = table[:, :-1], table[:, -1]
        lengths = np.maximum(np.linalg.norm(regressors, axis=0), 1e-12)
        slopes = np.linalg.lstsq(regressors / lengths, target, rcond=None)[0] / lengths
        residuals = target - regressors @ slopes
        r2 = 1 - residuals.var() / target.var() * (len(table) - 1) / (len(table) - table.shape[1])
        # A few shared outliers give a high R² too, so the fit must also hold without the extremes.
        low, high = np.quantile(target, [0.02, 0.98])
        middle = (target > low) & (target < high)
        if not (r2 > LEAST_R2 and middle.any()):
            return None
        if residuals[middle].var() >= 2 * (1 - LEAST_R2) * target[middle].var():
            return None
        owners, names = self._owners_of(sources), self._sample.columns
        terms = tuple(self._term(place, slopes[owners == place]) for place in sources)
        known = np.sort(as_numbers(self._sample[names[follower]].dropna()))
        decimals = Dimension(names[follower], float, None, known).decimals
        return Link(names[follower], terms, self._in_logs, float(r2), len(table), decimals)

    def _term(self, place: int, slopes: Array) -> Term:
        name = self._sample.columns[place]
        if place in self._levels:
            return Term(name, levels=dict(zip(self._levels[place], [0.0, *slopes], strict=True)))
        return Term(name, float(slopes[0]), place in self._logged)


def _unit_length(columns: Array) -> Array:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-12)
