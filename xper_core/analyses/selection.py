"""Can the model be simpler?"""

from dataclasses import dataclass, replace

from xper_core import progress
from xper_core.analyses.metrics import main_test_score
from xper_core.models.training import Recipe
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, fit_model
from xper_core.validation.leads import Lead, lead_over
from xper_core.validation.no_loss import MARGIN
from xper_core.validation.selection import Search, Selection, eliminate, search, whole_path


def _recipe(fit: FittedModel) -> Recipe:
    """Selection starts from the model as it is, without the features that a scorecard left out."""
    return replace(fit.recipe, features=tuple(fit.model.features))


def choice(cache: Cache, fit: FittedModel, order: str) -> Search:
    """The no-loss rule's answer, from as few fits as it takes."""
    return search(_recipe(fit), cache.book.train.at_most(MOST_REFITTED), order, seed=0)


def selection(cache: Cache, fit: FittedModel, order: str, rule: str) -> Selection:
    """A rule's answer with every step of the path."""
    recipe, train = _recipe(fit), cache.book.train.at_most(MOST_REFITTED)
    if rule == "paper":
        found = eliminate(recipe, train, order, seed=0)
    else:
        found = whole_path(cache.get(choice, fit, order))
    return replace(found, description=f"{train}: {found.description}")


def smaller(cache: Cache, fit: FittedModel, features: tuple[str, ...]) -> FittedModel:
    """The model trained again, on all training rows, with these features only."""
    name = f"{fit.name}, {len(features)} feature{'s' * (len(features) > 1)}"
    return fit_model(cache.book, replace(fit.recipe, features=features), name)


@dataclass(frozen=True)
class Trial:
    """The full model's test score, and what a smaller model loses of it."""

    full: float
    loss: Lead

    @property
    def contradicts(self) -> bool:
        """Whether the loss is over the margin and beyond chance, or else over twice the margin."""
        return self.loss.size > (MARGIN if self.loss.at_least > 0 else 2 * MARGIN)


def trial(cache: Cache, fit: FittedModel, features: tuple[str, ...]) -> Trial:
    """It takes one fit, where `smaller` takes three more for the cut-off."""
    train, test = cache.book.train, cache.book.test
    with progress.stage(0, 1, "Trying the smaller model on the test sample"):
        model = replace(fit.recipe, features=features)(train.X, train.y, train.weights)
    loss = lead_over(test.y, fit.on(test), model.predict(test.X), test.weights)
    return Trial(cache.get(main_test_score, fit), loss)


@dataclass(frozen=True)
class Verdict:
    """What a rule keeps of the `ranked` features, and the test of that model if it is smaller.

    `status` is that of `Selection`, or "not confirmed" if the test sample speaks against the choice.
    """

    status: str
    ranked: tuple[str, ...]
    kept: int
    trial: Trial | None


def verdict(cache: Cache, fit: FittedModel, order: str, rule: str) -> Verdict:
    found: Search | Selection
    with progress.stage(0, 0.9):
        if rule == "paper":
            found = cache.get(selection, fit, order, rule)
        else:
            found = cache.get(choice, fit, order)
    ranked, kept = tuple(map(str, found.importance.index)), len(found.selected)
    with progress.stage(0.9, 1):
        tried = cache.get(trial, fit, ranked[:kept]) if kept < len(ranked) else None
    doubted = found.status == "fewer will do" and tried is not None and tried.contradicts
    return Verdict("not confirmed" if doubted else found.status, ranked, kept, tried)
