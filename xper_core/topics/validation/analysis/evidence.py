"""Is the model calibrated and stable? The evidence; `checks` has the verdicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.data.book import Sample
from xper_core.decomposition.xper import decompose
from xper_core.errors import NotApplicable
from xper_core.evidence import effective_size
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED
from xper_core.topics.common.segments import segments
from xper_core.topics.validation.analysis.overfitting import held_out, score_on
from xper_core.validation import calibration
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.performance import measured, periods_differ
from xper_core.validation.shift import stability

SEEDS = 5
_SEED_ROWS = 3000


def grades(cache: Cache, fit: FittedModel, scale: MasterScale | None) -> pd.DataFrame:
    """Back-test the test rows by grade: those of the master scale, or else up to ten of equal size."""
    cache.book.require_classes("The table of PD grades")
    test, thresholds = cache.book.test, cache.book.thresholds
    if scale:
        return calibration.scale_grades(
            test.y, fit.on(test), test.weights, scale, thresholds, test.groups
        )
    defaulters = test.y.sum() if test.groups is None else len(np.unique(test.groups[test.y == 1]))
    count = np.clip(defaulters // calibration.DEFAULTS_A_GRADE, calibration.FEWEST_GRADES, 10)
    return calibration.grades(
        test.y, fit.on(test), test.weights, int(count), thresholds, test.groups
    )


def score_move(cache: Cache, fit: FittedModel) -> pd.DataFrame:
    """The one line of `stability` for the score, from held-out training rows to test rows.

    A column of scores is taken as it is, since nothing else is known of its model.
    """
    scores = (fit.predictions if fit.stand_in else cache.get(held_out, fit)).to_frame("score")
    before, after = (sample.at_most(MOST_REFITTED) for sample in cache.book.samples)
    thresholds = cache.book.thresholds
    return stability(
        scores.loc[before.X.index],
        scores.loc[after.X.index],
        before.weights,
        after.weights,
        thresholds.score_stability,
        thresholds.significance,
        (before.groups, after.groups),
    )


@dataclass(frozen=True, eq=False)
class Periods:
    """The test rows by period: `table` has rows, score, its `margin`, and mean prediction and outcome.

    A period with too few rows has no score. `differ` says that the scores do, beyond chance.
    """

    table: pd.DataFrame
    differ: bool


def periods(cache: Cache, fit: FittedModel) -> Periods:
    """Split the test rows by date into up to six periods, and score each."""
    book, test = cache.book, cache.book.test
    date = book.roles.date or (book.split.column if book.split.method == "time" else None)
    if date is None:
        raise NotApplicable("Scores by period need a date. Choose one under More roles, on Data.")
    predictions, lines, scores, sizes = fit.on(test), [], [], []
    count = int(np.clip((len(test.y) / 2 if book.continuous else test.y.sum()) // 15, 2, 6))
    dates = book.source.table.loc[test.X.index, date]
    for name, chosen in segments(dates, count, test.weights).items():
        part, period_predictions = test.take(chosen), predictions[chosen]
        score = measured(part.y, period_predictions, part.weights, book.metric, part.groups)
        if score.has_interval:
            scores.append(score.value)
            sides = map(part.take, part.strata())
            sizes.append(1 / sum(1 / effective_size(side.weights, side.groups) for side in sides))
        lines.append(
            {
                "period": name,
                "rows": len(period_predictions),
                "score": score.value if score.has_interval else np.nan,
                "margin": score.upper - score.value if score.has_interval else np.nan,
                "predicted": np.average(period_predictions, weights=part.weights),
                "actual": np.average(part.y, weights=part.weights),
            }
        )
    differ = len(scores) > 1 and periods_differ(scores, sizes, cache.get(score_on, fit, "test"))
    return Periods(pd.DataFrame(lines), differ)


@dataclass(frozen=True, eq=False)
class Seeds:
    """`scores` has a row a seed, and `shares` a column. `train` and `test` are the rows used."""

    scores: pd.Series
    shares: pd.DataFrame
    train: Sample
    test: Sample


def seeds(cache: Cache, fit: FittedModel) -> Seeds:
    """The test score, and each feature's share of it, when training starts from other seeds."""
    book, recipe = cache.book, fit.recipe
    train, test = book.train.at_most(MOST_REFITTED), book.test.at_most(_SEED_ROWS)

    def refit(seed: int) -> tuple[float, pd.Series]:
        with progress.stage(0, 0.4):
            model = recipe.trained_on(train, seed)
        with progress.stage(0.4, 1):
            decomposition = decompose(
                model, test.X, test.y, book.metric, sample_weight=test.weights, effort=0.5
            )
        return decomposition.performance, decomposition.shares

    with progress.stage(0, 1, f"Training {fit.name} with {SEEDS} seeds"):
        scores, shares = zip(*progress.each(refit, range(SEEDS)), strict=True)
    return Seeds(pd.Series(scores), pd.concat(shares, axis=1, ignore_index=True), train, test)
