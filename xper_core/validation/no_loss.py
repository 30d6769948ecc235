"""The smallest model that is shown, out of fold, to lose next to nothing against the full one."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, islice
from typing import Literal, TypeAlias

import numpy as np

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.evidence import groups_at
from xper_core.models.training import Recipe
from xper_core.runtime import progress
from xper_core.validation.cross_validation import fits_at_once, held_out
from xper_core.validation.leads import Lead, against_chance, lead_over

# The loss of AUC, or of R², that a smaller model must be shown to stay under.
MARGIN = 0.005
_ONE_AT_A_TIME = 24
# A paired error leaves out the chance in the fits themselves, and shrinks with a loss that comes out
# low by luck. On simulated books at the margin, a third more brings false claims from 8% to 5%.
_WIDENING = 4 / 3

# A model of the path: its number of features, and its fold.
Key: TypeAlias = tuple[int, int]
# Why the rule keeps as many features as it does.
Reason: TypeAlias = Literal[
    "fewer will do", "weakest counts", "too few rows", "no signal", "one feature"
]


@dataclass(frozen=True, eq=False)
class FoldPath:
    """Out-of-fold predictions of ever smaller models, each fitted when it is first asked for.

    A fold has flags (rows,) in `folds`, and in `rankings` the features' order in the model of the
    other folds. So no row helps to choose the features of the model that it judges. `fitted` holds
    a fold's predictions by (number of features, fold).
    """

    recipe: Recipe
    rows: Sample
    seed: int
    folds: list[Array]
    rankings: list[list[Hashable]]
    fitted: dict[Key, Array] = field(repr=False)

    @property
    def total(self) -> int:
        return len(self.rankings[0])

    def fit(self, counts: Iterable[int], folds: int) -> None:
        """Fit the models of these sizes that the first so many folds still lack."""
        self._fit([(count, fold) for count in counts for fold in range(folds)])

    def fit_ahead(self, needed: Key, likely: Iterable[Key]) -> None:
        """Fit one model if it is lacking, and with it as many `likely` ones as cost no waiting."""
        if needed not in self.fitted:
            lacking = (key for key in likely if key not in self.fitted)
            self._fit([needed, *islice(lacking, fits_at_once(self.recipe) - 1)])

    def _fit(self, keys: list[Key]) -> None:
        keys = [key for key in keys if key not in self.fitted]
        tasks = [
            (replace(self.recipe, features=tuple(self.rankings[f][:n])), self.folds[f], self.seed)
            for n, f in keys
        ]
        if tasks:
            self.fitted.update(zip(keys, held_out(self.rows, tasks), strict=True))

    def predictions(self, count: int, folds: int) -> Array:
        """Predict the first so many folds from `count` features, in the rows' order."""
        self.fit([count], folds)
        by_row = np.empty(len(self.rows.y))
        for fold in range(folds):
            by_row[self.folds[fold]] = self.fitted[count, fold]
        return by_row[np.any(self.folds[:folds], axis=0)]

    def loss(self, count: int, folds: int) -> Lead:
        """The full model's lead over that of `count` features, in the first so many folds."""
        judged = np.any(self.folds[:folds], axis=0)
        full, small = self.predictions(self.total, folds), self.predictions(count, folds)
        groups = groups_at(self.rows.groups, judged)
        lead = lead_over(self.rows.y[judged], full, small, self.rows.weights[judged], groups)
        return replace(lead, error=_WIDENING * lead.error)


def sizes(total: int) -> list[int]:
    """The path's numbers of features, rising: each one up to 24, and then an eighth more a step."""
    counts = [1]
    while (last := counts[-1]) < total:
        step = 1 if last < _ONE_AT_A_TIME else last // 8
        counts.append(total if last == total - 1 else min(last + step, total - 1))
    return counts


def decide(path: FoldPath) -> tuple[int, Reason]:
    """How many features to keep, and why. All of them stay unless fewer are shown to do."""
    total, folds, rows = path.total, len(path.folds), path.rows
    if total == 1:
        return total, "one feature"
    standing = against_chance(
        rows.y, path.predictions(total, folds), rows.weights, groups=rows.groups
    )
    if standing not in ("clear", "small"):
        return total, "no signal"
    if (count := _smallest(path, sizes(total)[:-1])) is not None:
        return count, "fewer will do"
    loss = path.loss(total - 1, folds)
    if loss.size <= MARGIN or loss.at_least <= 0:
        return total, "too few rows"
    # A real loss stays when one more feature goes. One that comes from a lucky fit of trees need not.
    stays = total == 2 or path.loss(total - 2, folds).size > MARGIN
    return total, "weakest counts" if stays else "too few rows"


def _smallest(path: FoldPath, counts: list[int]) -> int | None:
    """The first count whose loss is shown to be under the margin, found with few fits.

    Both short cuts can only pass over a model, so they never add to the false claims. What is fitted
    ahead plays no part until it is asked for, so the answer does not depend on the number of cores.
    """
    folds, loss = len(path.folds), cache(path.loss)

    def far_over(count: int, first_folds: int) -> bool:
        lead = loss(count, first_folds)
        return lead.size - lead.error / 3 > MARGIN

    def next_fits(later: list[int]) -> Iterator[Key]:
        for count in later:
            for fold in range(folds):
                if fold and far_over(count, fold):
                    break
                if (count, fold) not in path.fitted:
                    yield count, fold
                    break

    # Where one fold shows a clear loss, still fewer features are not worth trying.
    low, high, halvings = 0, len(counts), len(counts).bit_length()
    for done in range(halvings):
        if low < high:
            middle = (low + high) // 2
            halves = (counts[low:middle], counts[middle + 1 : high])
            with progress.stage(0.4 * done / halvings, 0.4 * (done + 1) / halvings):
                path.fit_ahead((counts[middle], 0), [(h[len(h) // 2], 0) for h in halves if h])
            clear = loss(counts[middle], 1).at_least > MARGIN
            low, high = (middle + 1, high) if clear else (low, middle)
    hopeful = counts[low:]
    for done, count in enumerate(hopeful):
        reached = 0.4 + 0.6 * done / len(hopeful)
        for fold in range(folds):
            # A model that the first folds put well over the margin is spared the others.
            if fold and far_over(count, fold):
                break
            promising = fold and loss(count, fold).size < MARGIN / 2
            later_folds = [(count, later) for later in range(fold + 1, folds) if promising]
            with progress.stage(reached, reached):
                path.fit_ahead((count, fold), chain(later_folds, next_fits(hopeful[done + 1 :])))
        else:
            if loss(count, folds).at_most < MARGIN:
                return count
    return None
