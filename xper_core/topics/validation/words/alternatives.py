"""The search for a fairer model, in words."""

from collections.abc import Hashable, Iterable

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.study.fitted import FittedModel
from xper_core.study.searches import FairerSearch
from xper_core.text import counted, joined, percent
from xper_core.topics.common.tables import Table
from xper_core.validation.alternatives import LEAST_GAIN

METHOD = (
    "The features with the most of the gap for their part in the AUC are left out, alone and together. "
    "Each candidate is trained again and judged out of fold, at the model's approval rate. It counts "
    f"if the approval ratio comes closer to 1 by {LEAST_GAIN} and beyond chance, within the loss allowed. "
    "The attribute enters no candidate and no cut-off."
)
LIMITS = "Only leaving features out was tried, so other fairer models may exist. This is no legal finding."
# Why the candidate that came closest does not count, the nearest miss first.
_MISSES = {
    "could be chance": "which could be chance",
    "harms another group": "but another group would then fare worse than this one does now",
    "costs too much": "but loses {loss:.3f} of AUC, where under {allowed:g} is allowed",
}


def left_out(dictionary: Dictionary, dropped: Iterable[Hashable]) -> str:
    return joined(dictionary.names(dropped))


def search_sentence(search: FairerSearch, dictionary: Dictionary) -> str:
    """The answer: the best alternative, or that there is none and what came closest."""
    result, table = search.result, search.result.table
    before, (group, reference) = table.loc[0, "ratio"], search.labels
    ratio = f"approval ratio of “{group}” to “{reference}”"
    if result.status == "found":
        best = table[table["selected"]].iloc[0]
        cost = f"for {best['loss']:.3f} of AUC" if best["loss"] >= 0.0005 else "at no loss of AUC"
        found = "found on the training rows only" if search.is_contradicted else "found"
        return (
            f"A fairer model was {found}: leaving out {left_out(dictionary, result.dropped)} takes "
            f"the {ratio} from {before:.2f} to {best['ratio']:.2f}, {cost}."
        )
    if result.status == "no gap":
        return (
            f"None found: on the training rows the {ratio} is {before:.2f}, which could be chance, "
            "so no gain could be shown."
        )
    if len(table) == 1:
        return f"None found: the {ratio} is {before:.2f}, and no feature was seen to lower it."
    tried = f"None found among {counted(len(table) - 1, 'candidate')}"
    for verdict, why in _MISSES.items():
        if len(missed := table[table["verdict"] == verdict]):
            row = (-missed["loss"] if verdict == "costs too much" else missed["gain"]).idxmax()
            closest = missed.loc[row]
            return (
                f"{tried}: leaving out {left_out(dictionary, closest['dropped'])} takes the {ratio} "
                f"from {before:.2f} to {closest['ratio']:.2f}, "
                f"{why.format(loss=closest['loss'], allowed=result.max_loss)}."
            )
    return f"{tried}: none brings the {ratio}, {before:.2f}, closer to 1 by {LEAST_GAIN}."


def confirmation(search: FairerSearch) -> list[str]:
    """How the best alternative does on the test rows, if there is one."""
    if (test := search.test) is None:
        return []
    opening = "The test rows do not bear it out. There" if search.is_contradicted else None
    opening = opening or f"On the {test.rows:,} test rows, whose outcomes had no say,"
    return [
        f"{opening} the ratio goes from {test.ratio_before:.2f} to {test.ratio_after:.2f}, and the "
        f"AUC from {test.auc_before:.3f} to {test.auc_after:.3f}."
    ]


def record_sentence(
    search: FairerSearch, dictionary: Dictionary, models: Iterable[FittedModel]
) -> str:
    """Say what was searched and when, and whether that model is still the study's."""
    since = {
        "current": "",
        "changed": f" {search.model} has changed since, so this says nothing of it as it is now.",
        "gone": f" {search.model} is no longer available in this study.",
    }[search.standing(models)]
    return (
        f"On {search.day:%d %B %Y}, a fairer version of {search.model} was sought, by "
        f"{dictionary.name(search.attribute)}, at an approval rate of "
        f"{percent(search.result.approval_rate)} and a loss of AUC under "
        f"{search.result.max_loss:g}.{since}"
    )


def needs_refit(fit: FittedModel) -> str:
    """Why a model cannot be searched, and what can be done."""
    if fit.learnt:
        return (
            f"The search trains on the book's training rows, and {fit.name} learnt from recent loans "
            "instead. Search the model that it was made from, and then refit the alternative."
        )
    if fit.origin and fit.is_recalibrated and fit.is_trained_here:
        return (
            f"The search trains the model again, which would undo the recalibration of {fit.name}. "
            f"Choose {fit.origin.parent}, which ranks borrowers the same, search that model, and then "
            "recalibrate the alternative."
        )
    why = f"only the scores of {fit.name} are known"
    return (
        "Looking for a fairer model needs a refit, and "
        f"{why if fit.stand_in else f'{fit.name} was trained elsewhere'}. Train a similar model on "
        "Models and search that one, to see which features are worth leaving out. Then have the "
        "model's owner refit without them, and bring the new version here to compare."
    )


def candidates_table(search: FairerSearch, dictionary: Dictionary) -> Table:
    table = search.result.table
    verdicts = table["verdict"].mask(table["selected"], "fairer, and chosen")
    frame = pd.DataFrame(
        {
            "Left out": [
                left_out(dictionary, names) if names else "Nothing" for names in table["dropped"]
            ],
            "Approval ratio": table["ratio"],
            "AUC": table["auc"],
            "Loss of AUC": table["loss"],
            "p of the gain": table["p_value"],
            "Verdict": verdicts.str.capitalize(),
        }
    )
    title = f"Candidates by {dictionary.name(search.attribute)} for {search.model}"
    return Table(title, frame, {"Approval ratio": "%.2f", "p of the gain": "p"})
