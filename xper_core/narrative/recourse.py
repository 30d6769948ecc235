"""What would change a decision, in words."""

from collections.abc import Hashable, Sequence

from xper_core.analyses.recourse import Limits
from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.study.fitted import FittedModel
from xper_core.text import exactly, joined, percents_apart, shown

_MOST_NAMED = 25


def advice(
    fit: FittedModel, cutoff: float, row: int, found: Counterfactuals, limits: Limits
) -> tuple[str, list[str]]:
    """What would change a borrower's decision: a sentence, and a line for each option."""
    refused, features = bool(fit.predictions[row] > cutoff), fit.model.features
    if fit.stand_in is None:
        return recourse_sentence(found, limits, features, refused=refused), option_lines(
            found, cutoff
        )
    if (fit.model_predictions[row] > cutoff) != refused:
        real, own = ("refuses", "approve") if refused else ("approves", "refuse")
        return (
            f"The real score {real} this borrower, but the stand-in would {own} them. So it cannot "
            "say what would change the decision."
        ), []
    whose = "the stand-in's"
    sentence = recourse_sentence(found, limits, features, refused=refused, whose=whose)
    doubt = "Only the real model can tell what would change the real decision."
    return f"{sentence} {doubt}", option_lines(found, cutoff, whose)


def recourse_sentence(
    found: Counterfactuals,
    limits: Limits,
    features: Sequence[Hashable],
    *,
    refused: bool,
    whose: str = "the",
) -> str:
    turn = f"turn {whose} {'refusal into an approval' if refused else 'approval into a refusal'}"
    if len(found.rows):
        return f"{'This' if len(found.rows) == 1 else 'Any one of these'} would {turn}."
    unlock = "To allow more, see “What advice to a borrower can change” on the Data page."
    if set(features) <= set(limits.fixed):
        return f"Every feature of the model is locked, so no change was tried. {unlock}"
    if found.timed_out:
        return f"No change that would {turn} was found in the time allowed."
    limited = set(features) & {*limits.fixed, *dict(limits.directions), *dict(limits.ranges)}
    if limited:
        return f"No change that would {turn} was found within the limits below. {unlock}"
    return f"No change that would {turn} was found among the values seen in the book."


def limits_sentence(limits: Limits, features: Sequence[Hashable], *, stand_in: bool = False) -> str:
    """What the search could and could not change, among the model's features."""
    ways = dict(limits.directions) | dict.fromkeys(limits.fixed, "no")
    titles = {
        "up": "Can only rise",
        "down": "Can only fall",
        "either": "Can change either way",
        "no": "Locked",
    }
    parts = []
    for way, title in titles.items():
        names = [name for name in features if ways.get(str(name), "either") == way]
        if way == "no" and len(names) > _MOST_NAMED:
            parts.append(f"{title}: all {len(names):,} features not named here.")
        elif names:
            parts.append(f"{title}: {joined(names)}.")
    parts += [
        f"{name} stays between {exactly(low)} and {exactly(high)}."
        for name, (low, high) in limits.ranges
        if name in features
    ]
    who = "stand-in" if stand_in else "model"
    promise = f"This is how the {who} reacts, and no promise about the borrower's real risk."
    return " ".join([*parts, promise])


def option_lines(found: Counterfactuals, cutoff: float, whose: str = "the") -> list[str]:
    lines = []
    for _, option in found.changes.groupby("option"):
        changes = (
            f"{c.feature} from {shown(c.old)} to {exactly(c.new)}" for c in option.itertuples()
        )
        lines.append(
            f"{joined(changes)}: {whose} PD becomes {percents_apart(option['pd'].iloc[0], cutoff)[0]}."
        )
    return lines
