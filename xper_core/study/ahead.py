"""What a visitor who reads the Overview will ask next, in the order of a demo."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

from xper_core.fragility.genetic import GeneticOptions
from xper_core.study import advice, borrowers, comparison, effects, selection, stress
from xper_core.study.drivers import as_chosen, further_work
from xper_core.study.findings import FINDINGS, QUICKEST_FIRST
from xper_core.study.study import FittedModel, Policy, Study

Question = tuple[Callable[..., Any], *tuple[Hashable, ...]]


def _first_borrower(study: Study, fit: FittedModel, cutoff: float) -> None:
    row = int(study.answer(borrowers.shortlists, fit, cutoff)["Riskiest"][0])
    study.answer(borrowers.explanation, fit, row)
    study.answer(advice.advice, fit, cutoff, row, advice.usual_limits(study.book))


def _smaller_model(study: Study, fit: FittedModel) -> None:
    kept = study.answer(selection.selection, fit, "shap").selected
    if len(kept) < len(fit.model.features):
        study.answer(selection.smaller, fit, tuple(kept))


def _comparisons(study: Study, fit: FittedModel, policy: Policy) -> None:
    """The views that set models side by side, for the models that there are by then."""
    fits = tuple(study.fits.values())
    policies, strongest = (
        tuple(map(study.policy, fits)),
        study.answer(effects.effects, fit)[0].feature,
    )
    study.answer(comparison.leaderboard, *comparison.by_rank(study))
    for other in fits:
        study.answer(effects.effect, other, str(strongest), False)
    for other, own in zip(fits, policies, strict=True):
        study.answer(stress.scores_by, other, own.cutoff, "feature", GeneticOptions())
    scenarios = tuple(map(stress.Scenario, stress.usual_rates(study.book)))
    study.answer(stress.outcomes, fits, policies, scenarios)
    for scenario in (stress.TODAY, *scenarios[-1:]):
        study.answer(stress.feature_values, fit, scenario)


def likely_questions(study: Study) -> Iterator[Question]:
    fit, policy, request = as_chosen(study, study.fit)
    yield from ((FINDINGS[key], fit, policy) for key in QUICKEST_FIRST)
    yield further_work, fit, request
    yield _first_borrower, fit, policy.cutoff
    yield _smaller_model, fit
    yield _comparisons, fit, policy
