"""Can the model be simpler?"""

from dataclasses import replace

import pandas as pd

from xper_core.study.comparison import lead, p_value
from xper_core.study.fitting import MOST_REFITTED, fit_model, scores
from xper_core.study.study import FittedModel, Study
from xper_core.text import amount
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import LEVEL, Selection, eliminate

_NOTABLE_LOSS = 0.025


def selection(study: Study, fit: FittedModel, order: str = "shap") -> Selection:
    recipe, rows = fit.recipe, study.book.train.at_most(MOST_REFITTED)
    found = eliminate(recipe, rows, order, seed=0)
    return replace(found, description=f"{rows}: {found.description}")


def smaller(study: Study, fit: FittedModel, features: tuple[str, ...]) -> FittedModel:
    """The model trained again, on all training rows, with these features only."""
    name = f"{fit.name}, {len(features)} feature{'s' * (len(features) > 1)}"
    return fit_model(study.book, replace(fit.recipe, features=features), name)


def selection_sentence(found: Selection) -> str:
    steps = found.steps
    chosen, metric = steps[steps["selected"]].iloc[0], steps.columns[2]
    if len(found.selected) == len(steps):
        return f"All {len(steps)} features are needed: dropping even the weakest costs performance."
    new, old = (amount(value, steps[metric][0]) for value in (chosen[metric], steps[metric][0]))
    figures = f"a validation {SCORE_LABELS[metric]} of {new} against {old} with all"
    loss = (chosen[metric] / steps[metric][0] - 1) * (-1 if metric == "auc" else 1)
    # A small book cannot prove even a large loss.
    if loss > (0 if chosen["p_full"] < LEVEL else _NOTABLE_LOSS):
        return (
            f"Elimination stops at {len(found.selected)} of {len(steps)} features, but the small losses add "
            f"up: {figures}."
        )
    return f"The model can do with {len(found.selected)} of its {len(steps)} features: {figures}."


def step_table(found: Selection) -> pd.DataFrame:
    names = {
        "features": "Features",
        "dropped": "Just dropped",
        "p_previous": "p against previous",
        "p_full": "p against full",
        "selected": "Stop here",
        **SCORE_LABELS,
    }
    return found.steps.rename(columns=names)


def trial_sentence(study: Study, fit: FittedModel, small: FittedModel) -> str:
    metric = study.book.metric
    new, old = (study.answer(scores, f, study.policy(f)).loc[metric, "test"] for f in (small, fit))
    return (
        f"On the test sample, which played no part in the choice, its {SCORE_LABELS[metric]} is {new:.3f} "
        f"against {old:.3f} for {fit.name} ({p_value(study.answer(lead, small, fit).p_value)})."
    )
