"""One sentence from each view, for the Overview and the report's summary."""

from collections.abc import Callable

from xper_core.decomposition.metrics import METRICS
from xper_core.fragility.genetic import GeneticOptions
from xper_core.study import checklist, effects, groups, network, selection, stress
from xper_core.study.fitting import scores
from xper_core.study.study import FittedModel, Policy, Study
from xper_core.text import shown


def summary(
    study: Study, fit: FittedModel, policy: Policy
) -> tuple[str, list[tuple[str, str, str]]]:
    """How good the model is: a sentence, and headline figures as name, value and meaning."""
    book, test = study.book, study.answer(scores, fit, policy)["test"]
    rate = (book.words.rate.capitalize(), book.units.level(book.rate), "In the whole book.")
    if book.continuous:
        return f"{fit.name} explains {test['r2']:z.0%} of the variance of {book.roles.target}.", [
            ("Test R²", f"{test['r2']:.3f}", METRICS["r2"].meaning),
            ("Typical error", shown(test["mae"]), METRICS["mae"].meaning),
            rate,
        ]
    caught = f"{book.words.bads.capitalize()} caught"
    return (
        f"Given one bad and one good case, {fit.name} picks the bad one {test['auc']:.0%} of the time.",
        [
            ("Test AUC", f"{test['auc']:.3f}", METRICS["auc"].meaning),
            (caught, f"{test['sensitivity']:.0%}", METRICS["sensitivity"].meaning),
            (
                "Approved",
                f"{test['approval_rate']:.0%}",
                "The share of test rows with a PD up to the cut-off.",
            ),
            rate,
        ],
    )


def _effects(study: Study, fit: FittedModel, policy: Policy) -> str:
    return effects.shape_sentence(study.answer(effects.effects, fit)[0], study.book.units)


def _network(study: Study, fit: FittedModel, policy: Policy) -> str:
    return network.network_sentence(study.book, fit, study.answer(network.tree, fit, "SHAP", True))


def _groups(study: Study, fit: FittedModel, policy: Policy) -> str:
    book = study.book
    if book.continuous or not fit.can_refit:
        found = study.answer(groups.groups, fit, "XPER", None)
        table = groups.group_table(book, fit, study.answer(groups.grouped_rows), found)
        return groups.groups_sentence(book, table)
    return groups.comparison_sentence(study.answer(groups.comparison, fit, policy, None))


def _validation(study: Study, fit: FittedModel, policy: Policy) -> str:
    return checklist.checklist_sentence(study.answer(checklist.checklist, fit, policy))


def _selection(study: Study, fit: FittedModel, policy: Policy) -> str:
    return selection.selection_sentence(study.answer(selection.selection, fit, "shap"))


def _stress(study: Study, fit: FittedModel, policy: Policy) -> str:
    found = study.answer(stress.scores_by, fit, policy.cutoff, "feature", GeneticOptions())
    return stress.weakest_sentence(found)


FINDINGS: dict[str, Callable[[Study, FittedModel, Policy], str]] = {
    "effects": _effects,
    "network": _network,
    "groups": _groups,
    "validation": _validation,
    "selection": _selection,
    "stress": _stress,
}


QUICKEST_FIRST = ("validation", "effects", "network", "stress", "selection", "groups")
