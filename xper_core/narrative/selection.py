"""Whether the model can be simpler, in words."""

from xper_core.analyses.selection import Trial
from xper_core.narrative.tables import Table, p_value
from xper_core.text import amount
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import Selection


def selection_sentence(found: Selection, verdict: str) -> str:
    steps, kept = found.steps, len(found.selected)
    if verdict == "all needed":
        return f"All {len(steps)} features are needed: dropping even the weakest costs performance."
    metric = steps.columns[2]
    full, chosen = steps[metric][0], steps.loc[steps["selected"], metric].iloc[0]
    figures = (
        f"a validation {SCORE_LABELS[metric]} of {amount(chosen, full)} against "
        f"{amount(full, full)} with all"
    )
    if verdict == "losses add up":
        return (
            f"Elimination stops at {kept} of {len(steps)} features, but the small losses "
            f"add up: {figures}."
        )
    return f"The model can do with {kept} of its {len(steps)} features: {figures}."


def step_table(found: Selection) -> Table:
    names = {
        "features": "Features",
        "dropped": "Just dropped",
        "p_previous": "p against previous",
        "p_full": "p against full",
        "selected": "Stop here",
        **SCORE_LABELS,
    }
    return Table("Selection steps", found.steps.rename(columns=names))


def trial_sentence(found: Trial, metric: str, model: str) -> str:
    return (
        f"On the test sample, which played no part in the choice, its {SCORE_LABELS[metric]} is "
        f"{found.smaller:.3f} against {found.full:.3f} for {model} ({p_value(found.p_value)})."
    )
