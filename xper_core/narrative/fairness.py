"""How decisions differ between groups, in words."""

import pandas as pd

from xper_core.analyses.fairness import Fairness
from xper_core.narrative.tables import Table
from xper_core.text import joined, percent
from xper_core.validation.fairness import FEWEST_IN_GROUP, Disparity

_MEASURES = {
    "approval_rate": ("Approval rate", ".0%"),
    "ratio": ("Ratio", ".2f"),
    "sensitivity": ("Sensitivity", ".0%"),
    "specificity": ("Specificity", ".0%"),
    "auc": ("AUC", ".2f"),
    "calibration": ("Actual rate less mean PD", "+.1%"),
}


def _counted(found: Disparity, names: tuple[str, ...]) -> str:
    counts = found.counts.loc[list(names[:3])]
    listed = [f"“{name}” ({own:,} of {rows:,} approved)" for name, rows, own in counts.itertuples()]
    return joined(listed + [f"{len(names) - 3} more"] * (len(names) > 3))


def disparity_sentence(found: Disparity) -> str:
    rows, approved = found.counts.sum()
    if len(found.counts) < 2:
        return "All test rows are in one group. It takes two to compare."
    if approved in (0, rows):
        everyone = "approves" if approved else "refuses"
        return f"The cut-off {everyone} every test row. It takes one that parts them."
    if found.status == "untested" and not found.pair and approved < FEWEST_IN_GROUP <= rows / 5:
        return f"The cut-off approves only {approved} of {rows:,} test rows, too few to compare groups."
    parts = []
    if found.pair:
        ratio = found.ratio
        parts.append(
            f"“{found.pair[0]}” is approved {ratio.value:.2f} times as often as “{found.pair[1]}” "
            f"({ratio.lower:.2f} to {ratio.upper:.2f})."
        )
    if found.refused:
        parts.append(f"Small, but refused beyond chance: {_counted(found, found.refused)}.")
    if not parts and found.status == "pass":
        judged = len(found.counts) - len(found.unjudged)
        parts.append(f"None of {judged} groups stands out beyond chance.")
    if found.unjudged:
        parts.append(f"Too few test rows to judge {_counted(found, found.unjudged)}.")
    return " ".join(parts)


def fairness_sentence(found: Fairness, group: str) -> str:
    rates = found.approval_rates
    return (
        f"The model approves {percent(rates[group])} where {found.attribute} is {group}, and "
        f"{percent(rates[found.reference])} where it is {found.reference}."
    )


def fairness_table(found: Fairness) -> Table:
    """Each measure with its 95% interval, one row a group."""

    def cell(measure: str, group: str) -> str:
        estimate = found.measures.loc[(measure, group)]
        if measure == "ratio" and not found.approval_rates[found.reference]:
            return f"none approved in {found.reference}"
        if estimate.hasnans:
            return "too few rows"
        value, lower, upper = (format(number, _MEASURES[measure][1]) for number in estimate)
        return value if lower == upper else f"{value} ({lower} to {upper})"

    frame = pd.DataFrame(
        {"Group": list(found.groups), "Rows": [flags.sum() for flags in found.groups.values()]}
    )
    for measure, (name, _) in _MEASURES.items():
        heading = f"{name} to {found.reference}" if measure == "ratio" else name
        frame[heading] = [cell(measure, group) for group in found.groups]
    return Table(f"Fairness by {found.attribute}", frame, printed=len(frame))
