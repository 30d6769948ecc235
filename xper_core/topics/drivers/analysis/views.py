"""Break a decomposition down by segment or value, and compare it across measures and bad rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_binary, is_categorical
from xper_core.data.book import Sample
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.effects.grid import grid_for
from xper_core.errors import NotApplicable
from xper_core.evidence import (
    FALSE_ALARMS,
    borrower_count,
    groups_at,
    holm,
    mean_and_error,
    two_sided_p,
)
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.common.metrics import metrics
from xper_core.topics.drivers.analysis.drivers import (
    Decompositions,
    decompose_sample,
    drivers,
    smallest_lead,
)

_RATES = (0.05, 0.1, 0.2, 0.3)
MOST_ROWS = 50_000
_SHUFFLES = 5
FEWEST_SEGMENT_ROWS = 30
_VALUE_BINS = 10
_FEWEST_BIN_ROWS = 5


@dataclass(frozen=True, eq=False)
class Segments:
    """Mean individual values and their errors, with a row a feature and a column a segment.

    `contrast` is a feature, the segment where it earns more and the one where it earns less, if any
    such difference stands out. Segments in `too_small` were not compared.
    """

    means: pd.DataFrame
    errors: pd.DataFrame
    contrast: tuple[str, str, str] | None
    too_small: tuple[str, ...]

    @property
    def status(self) -> Literal["one segment", "too few rows", "compared"]:
        """Whether there were two segments with enough rows to compare."""
        count = self.means.shape[1]
        if count < 2:
            return "one segment"
        return "too few rows" if count - len(self.too_small) < 2 else "compared"


def by_segment(
    decomposition: Decomposition, sample: Sample, chosen: Mapping[str, Array]
) -> Segments:
    """Average the individual values in each segment, and find the largest difference that stands out.

    A difference stands out if it is a tenth of the model's lead, and beyond chance among all.
    """
    values, features = decomposition.individual.to_numpy(), decomposition.values.index
    parts = {
        f"{name} ({members.sum():,} rows)": members
        for name, members in chosen.items()
        if members.any()
    }
    estimates = {
        name: mean_and_error(
            values[members], sample.weights[members], groups_at(sample.groups, members)
        )
        for name, members in parts.items()
    }
    means, errors = (
        pd.DataFrame({name: estimate[part] for name, estimate in estimates.items()}, features)
        for part in (0, 1)
    )
    counts = {name: borrower_count(sample.groups, members) for name, members in parts.items()}
    small = tuple(name for name in parts if counts[name] < FEWEST_SEGMENT_ROWS)
    pairs = list(combinations([name for name in parts if name not in small], 2))
    if not pairs:
        return Segments(means, errors, None, small)

    # A segment that happens to hold few defaults lacks their large values, and its own error is then
    # too small. So it gets at least the error that as many borrowers drawn at random would have.
    whole = mean_and_error(values, sample.weights, sample.groups)[1]
    everyone = borrower_count(sample.groups, np.ones(len(values), dtype=bool))
    safe_errors = {
        name: np.maximum(errors[name], whole * np.sqrt(everyone / counts[name])) for name in parts
    }
    differences = np.array([means[a] - means[b] for a, b in pairs])  # (pairs, features)
    p_values = two_sided_p(
        differences, np.array([np.hypot(safe_errors[a], safe_errors[b]) for a, b in pairs])
    )
    beyond_chance = holm(p_values.ravel()).reshape(p_values.shape) < FALSE_ALARMS
    lead = abs(decomposition.performance - decomposition.benchmark)
    matters = max(0.1 * lead, smallest_lead(decomposition) / 2)
    sizes = np.abs(differences) * (beyond_chance & (np.abs(differences) >= matters))
    if not sizes.any():
        return Segments(means, errors, None, small)
    pair, feature = divmod(int(sizes.argmax()), len(features))
    higher, lower = pairs[pair] if differences[pair, feature] > 0 else pairs[pair][::-1]
    return Segments(means, errors, (features[feature], higher, lower), small)


def borrower_sizes(decomposition: Decomposition, sample: Sample) -> pd.Series:
    """Each feature's mean absolute individual value, the largest first."""
    values = decomposition.individual
    sizes = pd.Series(np.average(values.abs(), 0, sample.weights), values.columns)
    return sizes.sort_values(ascending=False, kind="stable")


def by_value(decomposition: Decomposition, sample: Sample, feature: str) -> pd.DataFrame:
    """The `mean` individual value in each bin or level of a feature, for each outcome apart.

    `value` is the bin's median, and `bad` is False throughout for a continuous outcome.
    """
    column = sample.X[feature]
    grid = grid_for(sample.X[[feature]], feature, _VALUE_BINS, sample.weights)
    # Among many numbers the first point holds the minimum alone, which belongs to the first bin.
    binned = not is_categorical(column) and column.nunique() > _VALUE_BINS + 1
    cells = np.c_[(sample.y == 1) & is_binary(sample.y), grid.point.clip(int(binned))]
    values, lines = decomposition.individual[feature].to_numpy(), []
    rising = np.lexsort((-grid.short, grid.point))
    for cell in np.unique(cells, axis=0):
        rows = rising[(cells[rising] == cell).all(axis=1)]
        if len(rows) >= _FEWEST_BIN_ROWS:
            reached = sample.weights[rows].cumsum()
            median = rows[np.searchsorted(reached, (0.5 - 1e-9) * reached[-1])]
            lines.append((bool(cell[0]), median, np.average(values[rows], 0, sample.weights[rows])))
    table = pd.DataFrame(lines, columns=["bad", "value", "mean"])
    return table.assign(value=column.array.take(table["value"].to_numpy(int)))


@dataclass(frozen=True, eq=False)
class Variation:
    """The feature with the largest mean share in a table, and its row. It is described, not tested."""

    feature: str
    row: pd.Series


def variation(table: pd.DataFrame) -> Variation | None:
    """Pick the feature with the largest mean share. None if fewer than two columns are complete."""
    table = table.dropna(axis=1)
    if table.shape[1] < 2:
        return None
    feature = table.mean(axis=1).idxmax()
    return Variation(feature, table.loc[feature])


def shuffles(weights: Array) -> Array:
    """The row whose value each row takes in each shuffle: (shuffles, rows).

    Rows give their value in proportion to their weight, and so once each if the weights are equal.
    """
    random, reached = np.random.default_rng(0), (weights / weights.mean()).cumsum()
    offsets = (np.arange(_SHUFFLES) + 0.5) / _SHUFFLES
    return np.searchsorted(
        reached, [random.permutation(len(weights)) + offset for offset in offsets]
    )


def importances(cache: Cache, fit: FittedModel, policy: Policy, metric: str) -> pd.DataFrame:
    """Each measure of importance as shares of its own total."""
    book = cache.book
    with progress.stage(0, 0.5):
        by_metric = cache.get(drivers, fit, policy, XperOptions())
    test = book.test.at_most(20_000)
    sign = -1 if METRICS[metric].negated else 1
    before = metrics(book, test, fit.model_predictions[test.X.index].to_numpy(), policy)[metric]
    orders = shuffles(test.weights)

    def fall(feature: str) -> float:
        shuffled, after = test.X.copy(deep=False), []
        for donors in orders:
            shuffled[feature] = test.X[feature].array.take(donors)
            after.append(metrics(book, test, fit.model.predict(shuffled), policy)[metric])
        return sign * (before - float(np.mean(after)))

    with progress.stage(0.5, 1, "Shuffling one feature at a time"):
        falls = pd.Series(progress.each(fall, list(test.X)), test.X.columns)
    shap = borrower_sizes(by_metric["prediction"], book.test)
    table = pd.DataFrame(
        {"XPER": by_metric[metric].values, "Mean |SHAP|": shap, "Permutation": falls}
    )
    if fit.model.importance is not None:
        table["Trees' gain"] = fit.model.importance
    return (table.fillna(0) / table.abs().sum().replace(0, 1)).sort_values("XPER", ascending=False)


def _undersampled(sample: Sample, rate: float) -> Sample:
    """The most rows that have this default rate, by dropping rows of one outcome at random."""
    good, bad = (np.random.default_rng(0).permutation(part) for part in sample.strata())
    odds = rate / (1 - rate) * sample.weights[good].mean() / sample.weights[bad].mean()
    bad, good = bad[: round(odds * len(good))], good[: round(len(bad) / odds)]
    if min(len(bad), len(good)) < 5:
        raise NotApplicable(
            f"At a rate of {rate:.0%} the {sample.name} sample keeps under five rows of one outcome. "
            "This view needs a larger book."
        )
    return sample.take(np.sort(np.r_[good, bad]))


def across_rates(cache: Cache, fit: FittedModel, policy: Policy, metric: str) -> Decompositions:
    """The decomposition of a model refitted at each of `_RATES`, on test rows with the same rate."""
    book = cache.book
    book.require_classes("Varying the default rate")
    recipe = fit.recipe

    def at(rate: float) -> Decomposition:
        train = _undersampled(book.train.at_most(MOST_ROWS), rate)
        test = _undersampled(book.test.at_most(MOST_ROWS), rate)
        with progress.stage(0, 0.4):
            model = recipe.trained_on(train)
        # The cut-off moves with the odds, so that it keeps its meaning.
        bad = policy.cutoff * rate * (1 - book.rate)
        good = (1 - policy.cutoff) * (1 - rate) * book.rate
        moved = replace(policy, cutoff=bad / (bad + good))
        with progress.stage(0.4, 1):
            return decompose_sample(book, model, test, moved, [metric], XperOptions())[metric]

    with progress.stage(0, 1, f"Refitting {fit.name} at other default rates"):
        by_rate = progress.each(at, _RATES)
    return {f"{rate:.0%}": xper for rate, xper in zip(_RATES, by_rate, strict=True)}
