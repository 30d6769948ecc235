"""What would change a decision, in words."""

from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.text import exactly, joined, percent, shown


def recourse_sentence(found: Counterfactuals, refused: bool) -> str:
    if len(found.rows):
        start = "This would" if len(found.rows) == 1 else "Any one of these would"
        return f"{start} turn the {'refusal into an approval' if refused else 'approval into a refusal'}."
    if found.timed_out:
        return "No change that flips the decision was found in the time allowed."
    return "No change that flips the decision was found within the limits and the values seen in the book."


def option_lines(found: Counterfactuals, cutoff: float) -> list[str]:
    lines = []
    for _, option in found.changes.groupby("option"):
        changes = (
            f"{c.feature} from {shown(c.old)} to {exactly(c.new)}" for c in option.itertuples()
        )
        lines.append(
            f"{joined(changes)}: the PD becomes {_apart_from(option['pd'].iloc[0], cutoff)}."
        )
    return lines


def _apart_from(pd: float, cutoff: float) -> str:
    """A smallest change lands just past the cut-off, and the two must not read the same."""
    for digits in range(1, 6):
        if f"{pd:.{digits}%}" != f"{cutoff:.{digits}%}":
            return f"{pd:.{digits}%}"
    return percent(pd)
