"""Why does a model score less on test rows than on its training rows?"""

from dataclasses import dataclass

import pandas as pd

from xper_core.arrays import varying
from xper_core.data.book import on_both_sides
from xper_core.data.thresholds import Thresholds
from xper_core.errors import NotApplicable
from xper_core.models.training import Recipe
from xper_core.monitoring.change import PerformanceChange, explain_change
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, held_out_predictions
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.change.analysis import ChangeVerdict, judge_change
from xper_core.topics.drivers.analysis.drivers import decompose_fit, drivers, main_decomposition
from xper_core.validation.performance import Score, has_fallen, lead, measured
from xper_core.validation.shift import Overfitting, overfitting, stability

MOST_ROWS = 50_000
# The simpler models are trained while the Overview waits, and gain little from more rows.
MOST_RIVAL_ROWS = 20_000
_RIVALS = {
    "logit": {"ridge": 10.0},
    "linear": {},
    "xgboost": {"trees": 60, "depth": 2, "rate": 0.1},
}


def score_on(cache: Cache, fit: FittedModel, sample: str) -> Score:
    """The AUC or R² on the "training" or the "test" rows."""
    rows = cache.book.sample(sample)
    return measured(rows.y, fit.on(rows), rows.weights, cache.book.metric, rows.groups)


def held_out(cache: Cache, fit: FittedModel) -> pd.Series:
    """Each training row's prediction by a model that was fitted without it."""
    if fit.held_out is not None:
        return fit.held_out
    with progress.stage(0, 1, f"Scoring held-out training rows: {fit.name}"):
        return held_out_predictions(cache.book, fit.recipe)


def _score_of(cache: Cache, predictions: pd.Series, sample: str) -> Score:
    rows = cache.book.sample(sample).at_most(MOST_REFITTED)
    return measured(
        rows.y, predictions[rows.X.index].to_numpy(), rows.weights, cache.book.metric, rows.groups
    )


def _rival_recipes(cache: Cache, fit: FittedModel) -> list[Recipe]:
    """A regression and shallow trees on the model's features, if any of those varies in training."""
    features = tuple(fit.model.features)
    if not varying(cache.book.train.X[list(features)]).any():
        return []
    kinds = ("linear" if cache.book.continuous else "logit", "xgboost")
    return [Recipe(kind, _RIVALS[kind], features) for kind in kinds]


@dataclass(frozen=True)
class Gap:
    """The main score in and out of sample.

    `held_out` and `fall` exist only where the test rows can have shifted. The fall runs from held-out
    training rows to test rows. A model from elsewhere has no `held_out`, and a plain regression's fall
    stands in for its own. `shared` counts the borrowers who have both training and test rows.
    """

    training: Score
    held_out: Score | None
    test: Score
    fall: Score | None
    thresholds: Thresholds
    shared: int = 0

    @property
    def remembers(self) -> bool:
        """Whether the test score is flattered: it clearly beats that on borrowers who were held out."""
        rise = self.test.less(self.held_out) if self.shared and self.held_out else None
        return has_fallen(rise, self.thresholds)

    @property
    def noise(self) -> Score:
        return self.training.less(self.held_out or self.test)

    @property
    def fitted_noise(self) -> bool:
        return has_fallen(self.noise, self.thresholds)

    @property
    def fell(self) -> bool:
        return has_fallen(self.fall, self.thresholds)


def _plain_held_out(cache: Cache, fit: FittedModel) -> pd.Series:
    with progress.stage(0, 1, "Training a plain regression to compare with"):
        return held_out_predictions(cache.book, _rival_recipes(cache, fit)[0])


def gap(cache: Cache, fit: FittedModel) -> Gap:
    """Score the model on training, held-out and test rows."""
    training, test = (cache.get(score_on, fit, sample) for sample in ("training", "test"))
    thresholds = cache.book.thresholds
    if not cache.book.split.can_shift:
        return Gap(training, None, test, None, thresholds)
    book, column = cache.book, cache.book.borrower_column
    shared = (
        on_both_sides(book.source.table.loc[book.part.index, column], book.part) if column else 0
    )
    if fit.can_refit:
        unseen = _score_of(cache, cache.get(held_out, fit), "training")
        return Gap(training, unseen, test, unseen.less(test), thresholds, shared)
    if not has_fallen(training.less(test), thresholds) or not _rival_recipes(cache, fit):
        return Gap(training, None, test, None, thresholds, shared)
    plain = cache.get(_plain_held_out, fit)
    fall = _score_of(cache, plain, "training").less(_score_of(cache, plain, "test"))
    return Gap(training, None, test, fall, thresholds, shared)


@dataclass(frozen=True, eq=False)
class FallCause:
    """A fall's mix and relationship. `by_regression` if it is a plain regression's, as in `Gap`."""

    change: PerformanceChange
    verdict: ChangeVerdict
    by_regression: bool


def fall_cause(cache: Cache, fit: FittedModel) -> FallCause | NotApplicable | None:
    """Why the AUC fell out of time, or why that cannot be told. None if there is no such fall.

    The model has seen its training rows, so the folds' models score both sides. They are not kept,
    and without them no hybrid can be scored honestly. So this has no features' parts.
    """
    book = cache.book
    if book.split.method != "time" or book.continuous or not cache.get(gap, fit).fell:
        return None
    pds = cache.get(held_out if fit.can_refit else _plain_held_out, fit)
    train, test = (rows.at_most(MOST_REFITTED) for rows in (book.train, book.test))
    try:
        change = explain_change(
            None,
            train.X,
            train.y,
            test.X,
            test.y,
            weights_before=train.weights,
            weights_after=test.weights,
            groups=(train.groups, test.groups),
            scores=(pds[train.X.index], pds[test.X.index]),
            ignore=[name for name in book.X if name == book.split.column],
        )
    except NotApplicable as reason:
        return reason
    return FallCause(change, judge_change(change), not fit.can_refit)


@dataclass(frozen=True)
class Rival:
    """A more constrained model, and its `lead` on the test rows."""

    kind: str
    lead: Score


def best_rival(cache: Cache, fit: FittedModel) -> Rival | None:
    """The best on the test rows, of the simpler models that fit the training rows less closely than this."""
    book, test = cache.book, cache.book.test
    train = book.train.at_most(MOST_RIVAL_ROWS)
    training_score = measured(train.y, fit.on(train), train.weights, book.metric).value
    unseen = cache.get(gap, fit).held_out
    least_lead, significance = book.thresholds.overfitting.watch, book.thresholds.significance

    def tried(recipe: Recipe) -> Rival | None:
        model = recipe.trained_on(train)
        closeness = measured(train.y, model.predict(train.X), train.weights, book.metric).value
        if closeness > training_score - least_lead:
            return None
        ahead = lead(
            test.y, model.predict(test.X), fit.on(test), test.weights, book.metric, test.groups
        )
        if unseen and ahead.exceeds(least_lead, significance):
            # A model can also lead by having learnt less of a relationship that has since changed.
            before = _score_of(cache, held_out_predictions(book, recipe), "training")
            if before.value < unseen.value:
                return None
        return Rival(recipe.kind, ahead)

    with progress.stage(0, 1, "Training simpler models to compare with"):
        rivals = [rival for rival in progress.each(tried, _rival_recipes(cache, fit)) if rival]
    return max(
        rivals,
        key=lambda rival: (rival.lead.exceeds(least_lead, significance), rival.lead.value),
        default=None,
    )


def feature_moves(cache: Cache, features: tuple[str, ...]) -> pd.DataFrame:
    """The features' `stability` from training to test: those that moved first, and then by PSI."""
    train, test, names = cache.book.train, cache.book.test, list(features)
    thresholds = cache.book.thresholds
    moves = stability(
        train.X[names],
        test.X[names],
        train.weights,
        test.weights,
        thresholds.feature_stability,
        thresholds.significance,
        (train.groups, test.groups),
    )
    return moves.sort_values(["moved", "psi"], ascending=False)


def train_against_test(cache: Cache, fit: FittedModel, policy: Policy, metric: str) -> Overfitting:
    """Decompose a metric on the training and on the test rows, to set them side by side."""
    book = cache.book
    with progress.stage(0, 0.3):
        test = cache.get(drivers, fit, policy, XperOptions())[metric]
    with progress.stage(0.3, 1, f"Decomposing the training performance of {fit.name}"):
        if metric == book.metric:
            rows = min(MOST_ROWS, len(book.train.y))
            train = cache.get(main_decomposition, fit, "training", rows)
        else:
            sample = book.train.at_most(MOST_ROWS)
            train = decompose_fit(book, fit, sample, policy, [metric], XperOptions())
    return overfitting(train[metric], test, cache.get(feature_moves, tuple(book.X))["psi"])
