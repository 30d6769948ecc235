"""Is the model calibrated and stable? The evidence; `checks` has the verdicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.analyses.segments import segments
from xper_core.decomposition.xper import decompose
from xper_core.errors import NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED
from xper_core.validation import calibration
from xper_core.validation.cross_validation import main_score
from xper_core.validation.shift import psi

SEEDS = 5
_SEED_ROWS = 3000


def grades(cache: Cache, fit: FittedModel) -> pd.DataFrame:
    cache.book.require_classes("The table of PD grades")
    test = cache.book.test
    count = int(np.clip(test.y.sum() // 10, 3, 10))
    return calibration.grades(test.y, fit.on(test), test.weights, count)


def score_move(cache: Cache, fit: FittedModel) -> tuple[float, bool]:
    """The PSI of the predictions from training to test rows, and whether it shows a real move."""
    return psi(pd.Series(fit.on(cache.book.train)), pd.Series(fit.on(cache.book.test)))


def periods(cache: Cache, fit: FittedModel) -> pd.DataFrame:
    """The test rows' main score, mean prediction and mean outcome in up to six periods."""
    book, test = cache.book, cache.book.test
    date = book.roles.date or (book.split.column if book.split.method == "time" else None)
    if date is None:
        raise NotApplicable("Scores by period need a date. Choose one under More roles, on Data.")
    predictions, lines = fit.on(test), []
    count = int(np.clip((len(test.y) if book.continuous else test.y.sum()) // 15, 2, 6))
    for name, chosen in segments(book.source.table.loc[test.X.index, date], count).items():
        part, own = test.take(chosen), predictions[chosen]
        lines.append(
            {
                "period": name,
                "rows": len(own),
                "score": main_score(part, own, book.continuous) if np.ptp(part.y) else np.nan,
                "predicted": np.average(own, weights=part.weights),
                "actual": np.average(part.y, weights=part.weights),
            }
        )
    return pd.DataFrame(lines)


@dataclass(frozen=True, eq=False)
class Seeds:
    """`scores` has a row a seed, and `shares` a column. `description` names the rows used."""

    scores: pd.Series
    shares: pd.DataFrame
    description: str


def seeds(cache: Cache, fit: FittedModel) -> Seeds:
    """The test score, and each feature's share of it, when training starts from other seeds."""
    book, recipe = cache.book, fit.recipe
    train, test = book.train.at_most(MOST_REFITTED), book.test.at_most(_SEED_ROWS)

    def refit(seed: int) -> tuple[float, pd.Series]:
        with progress.stage(0, 0.4):
            model = recipe(train.X, train.y, train.weights, seed)
        with progress.stage(0.4, 1):
            found = decompose(
                model, test.X, test.y, book.metric, sample_weight=test.weights, effort=0.5
            )
        return found.performance, found.shares

    with progress.stage(0, 1, f"Training {fit.name} with {SEEDS} seeds"):
        scores, shares = zip(*progress.each(refit, range(SEEDS)), strict=True)
    names = [f"Seed {seed}: {value:.3f}" for seed, value in enumerate(scores)]
    return Seeds(
        pd.Series(scores, names), pd.concat(shares, axis=1, keys=names), f"{train}, and {test}"
    )
