"""How decisions differ between groups, in words."""

import pandas as pd

from xper_core.analyses.fairness import Fairness
from xper_core.narrative.tables import Table
from xper_core.text import percent

_MEASURES = {
    "approval_rate": ("Approval rate", ".0%"),
    "ratio": ("Ratio to the largest group", ".2f"),
    "sensitivity": ("Sensitivity", ".0%"),
    "specificity": ("Specificity", ".0%"),
    "auc": ("AUC", ".2f"),
    "calibration": ("Actual rate less mean PD", "+.1%"),
}


def fairness_sentence(found: Fairness, group: str) -> str:
    rates = found.approval_rates
    return (
        f"The model approves {percent(rates[group])} where {found.attribute} is {group}, and "
        f"{percent(rates[found.reference])} where it is {found.reference}."
    )


def fairness_table(found: Fairness) -> Table:
    """Each measure with its 95% interval, one column a group."""

    def cell(measure: str, group: str) -> str:
        estimate = found.measures.loc[(measure, group)]
        if estimate.hasnans:
            return "too few rows"
        value, lower, upper = (format(number, _MEASURES[measure][1]) for number in estimate)
        return value if lower == upper else f"{value} ({lower} to {upper})"

    frame = pd.DataFrame({"Measure": [name for name, _ in _MEASURES.values()]})
    for group, flags in found.groups.items():
        frame[f"{group} ({flags.sum():,} rows)"] = [cell(measure, group) for measure in _MEASURES]
    return Table(f"Fairness by {found.attribute}", frame)
