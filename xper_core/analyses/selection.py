"""Can the model be simpler?"""

from dataclasses import dataclass, replace
from typing import Literal

from xper_core.analyses.metrics import main_test_score
from xper_core.analyses.models import lead
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, fit_model
from xper_core.validation.selection import LEVEL, Selection, eliminate

_NOTABLE_LOSS = 0.025


def selection(cache: Cache, fit: FittedModel, order: str) -> Selection:
    recipe, train = fit.recipe, cache.book.train.at_most(MOST_REFITTED)
    found = eliminate(recipe, train, order, seed=0)
    return replace(found, description=f"{train}: {found.description}")


def verdict(found: Selection) -> Literal["all needed", "losses add up", "fewer will do"]:
    steps = found.steps
    if len(found.selected) == len(steps):
        return "all needed"
    chosen, metric = steps[steps["selected"]].iloc[0], steps.columns[2]
    loss = (chosen[metric] / steps[metric][0] - 1) * (-1 if metric == "auc" else 1)
    # A small book cannot prove even a large loss.
    allowed = 0 if chosen["p_full"] < LEVEL else _NOTABLE_LOSS
    return "losses add up" if loss > allowed else "fewer will do"


def smaller(cache: Cache, fit: FittedModel, features: tuple[str, ...]) -> FittedModel:
    """The model trained again, on all training rows, with these features only."""
    name = f"{fit.name}, {len(features)} feature{'s' * (len(features) > 1)}"
    return fit_model(cache.book, replace(fit.recipe, features=features), name)


@dataclass(frozen=True)
class Trial:
    """The smaller model's test score against the full one's."""

    smaller: float
    full: float
    p_value: float


def trial(cache: Cache, fit: FittedModel, small: FittedModel) -> Trial:
    own, full = cache.get(main_test_score, small), cache.get(main_test_score, fit)
    return Trial(own, full, cache.get(lead, small, fit).p_value)
