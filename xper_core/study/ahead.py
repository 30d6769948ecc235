"""What a visitor who reads the Overview will ask next, in the order of a demo."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

from xper_core.fragility.genetic import Evolution
from xper_core.study import advice, borrowers, comparison, effects, selection, stress
from xper_core.study.drivers import as_chosen, further_work
from xper_core.study.findings import FINDINGS, QUICKEST_FIRST
from xper_core.study.study import Fit, Policy, Study

Question = tuple[Callable[..., Any], *tuple[Hashable, ...]]


def _first_borrower(study: Study, fit: Fit, cutoff: float) -> None:
    row = int(study.answer(borrowers.shortlists, fit, cutoff)["Riskiest"][0])
    study.answer(borrowers.explanation, fit, row)
    study.answer(advice.advice, fit, cutoff, row, advice.usual_limits(study.book))


def _other_curves(study: Study, fit: Fit, others: tuple[Fit, ...]) -> None:
    for other in others:
        study.answer(
            effects.effect, other, str(study.answer(effects.effects, fit)[0].feature), False
        )


def _smaller_model(study: Study, fit: Fit) -> None:
    study.answer(
        selection.smaller, fit, tuple(study.answer(selection.selection, fit, "shap").selected)
    )


def _scenarios(study: Study, fit: Fit, fits: tuple[Fit, ...], policies: tuple[Policy, ...]) -> None:
    scenarios = tuple(map(stress.Scenario, stress.usual_rates(study.book)))
    study.answer(stress.outcomes, fits, policies, scenarios)
    for scenario in (stress.TODAY, *scenarios[-1:]):
        study.answer(stress.feature_values, fit, scenario)


def likely_questions(study: Study) -> Iterator[Question]:
    fit, policy, request = as_chosen(study, study.fit)
    fits = tuple(study.fits.values())
    others = tuple(other for other in fits if other is not fit)
    yield from ((FINDINGS[key], fit, policy) for key in QUICKEST_FIRST)
    yield further_work, fit, request
    yield _first_borrower, fit, policy.cutoff
    yield _other_curves, fit, others
    yield comparison.leaderboard, *comparison.by_rank(study)
    yield _smaller_model, fit
    for other in others:
        yield stress.scores_by, other, study.policy(other).cutoff, "feature", Evolution()
    yield _scenarios, fit, fits, tuple(map(study.policy, fits))
