"""Can the model be simpler?"""

from dataclasses import dataclass, replace

import numpy as np

from xper_core.models.scorecard.card import Scorecard
from xper_core.models.training import Recipe
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, fit_model
from xper_core.topics.common.metrics import main_test_score
from xper_core.validation.cross_validation import main_score, refitted
from xper_core.validation.leads import Lead, lead_over
from xper_core.validation.no_loss import MARGIN
from xper_core.validation.selection import Search, Selection, eliminate, outline, search, whole_path

# A report shows every step for up to this many features.
_MOST_IN_FULL = 12
# On more training rows than this, a trial's two fits on a part cost less than one fit on all.
_MOST_TRIAL_ROWS = 2 * MOST_REFITTED


def _recipe(fit: FittedModel) -> Recipe:
    """Selection starts from the model as it is, without the features that a scorecard left out."""
    return replace(fit.recipe, features=tuple(fit.model.features))


def choice(cache: Cache, fit: FittedModel, order: str) -> Search:
    """The no-loss rule's answer, from as few fits as it takes."""
    # A scorecard's folds each chose among all the candidates, and so are other models.
    models = () if isinstance(fit.model, Scorecard) else fit.fold_models
    return search(_recipe(fit), cache.book.train.at_most(MOST_REFITTED), order, 0, models)


def selection(cache: Cache, fit: FittedModel, order: str, rule: str) -> Selection:
    """A rule's answer with every step of the path."""
    recipe, train = _recipe(fit), cache.book.train.at_most(MOST_REFITTED)
    if rule == "paper":
        path = eliminate(recipe, train, order, seed=0)
    else:
        path = whole_path(cache.get(choice, fit, order))
    return replace(path, description=f"{train}: {path.description}")


def main_steps(cache: Cache, fit: FittedModel) -> Selection:
    """The no-loss rule's path for a report: a long one in outline."""
    if len(fit.model.features) <= _MOST_IN_FULL:
        return cache.get(selection, fit, "shap", "no_loss")
    searched = cache.get(choice, fit, "shap")
    path = outline(searched)
    return replace(path, description=f"{searched.path.rows}: {path.description}")


def smaller(cache: Cache, fit: FittedModel, features: tuple[str, ...]) -> FittedModel:
    """The model trained again, on all training rows, with these features only."""
    name = f"{fit.name}, {len(features)} feature{'s' * (len(features) > 1)}"
    return fit_model(cache.book, replace(fit.recipe, features=features), name)


@dataclass(frozen=True)
class Trial:
    """The full model's test score, and what a smaller model loses of it.

    If `drawn_from` is not 0, both were fitted on `rows` of that many training rows.
    """

    full: float
    loss: Lead
    rows: int = 0
    drawn_from: int = 0

    @property
    def contradicts(self) -> bool:
        """Whether the loss is over the margin and beyond chance, or else over twice the margin."""
        return self.loss.size > (MARGIN if self.loss.at_least > 0 else 2 * MARGIN)


def trial(cache: Cache, fit: FittedModel, features: tuple[str, ...]) -> Trial:
    """Test a smaller model. Costs one fit, or two on a part of a large book, where `smaller` takes four."""
    book, small = cache.book, replace(fit.recipe, features=features)
    train, test = book.train, book.test
    with progress.stage(0, 1, "Trying the smaller model on the test sample"):
        if len(train.y) <= _MOST_TRIAL_ROWS:
            model = small(train.X, train.y, train.weights)
            loss = lead_over(test.y, fit.on(test), model.predict(test.X), test.weights, test.groups)
            return Trial(cache.get(main_test_score, fit), loss)
        part = train.at_most(MOST_REFITTED)
        none = np.zeros(len(part.y), dtype=bool)
        models = refitted(part, [(_recipe(fit), none, 0), (small, none, 0)])
        full, fewer = (model.predict(test.X) for model in models)
    loss = lead_over(test.y, full, fewer, test.weights, test.groups)
    return Trial(main_score(test, full, book.continuous), loss, len(part.y), part.drawn_from)


@dataclass(frozen=True)
class FeatureChoice:
    """What a rule keeps of the `ranked` features, and the test of that model if it is smaller.

    `status` is that of `Selection`, or "not confirmed" if the test sample speaks against the choice.
    """

    status: str
    ranked: tuple[str, ...]
    kept: int
    trial: Trial | None

    @property
    def can_simplify(self) -> bool:
        return self.status == "fewer will do"

    @property
    def undecided(self) -> bool:
        """Whether the rows could not show if any feature can go."""
        return self.status in ("too few rows", "no signal")

    @property
    def named(self) -> tuple[str, ...]:
        """The weakest feature, if even that is shown to count."""
        return self.ranked[-1:] if self.status == "weakest counts" else ()


def verdict(cache: Cache, fit: FittedModel, order: str, rule: str) -> FeatureChoice:
    """Choose features by a rule, and confirm the choice on the test sample."""
    answer: Search | Selection
    with progress.stage(0, 0.9):
        if rule == "paper":
            answer = cache.get(selection, fit, order, rule)
        else:
            answer = cache.get(choice, fit, order)
    ranked, kept = tuple(map(str, answer.importance.index)), len(answer.selected)
    with progress.stage(0.9, 1):
        tried = cache.get(trial, fit, ranked[:kept]) if kept < len(ranked) else None
        # The folds may each have dropped another feature, so the one that is named is tried itself.
        is_named = answer.status == "weakest counts"
        if is_named and not cache.get(trial, fit, ranked[:-1]).loss.at_least > 0:
            return FeatureChoice("too few rows", ranked, kept, None)
    doubted = answer.status == "fewer will do" and tried is not None and tried.contradicts
    return FeatureChoice("not confirmed" if doubted else answer.status, ranked, kept, tried)
