"""What would change a decision, in words."""

from collections.abc import Hashable, Sequence

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.fragility.links import LEAST_R2, MOST_ROWS, MOST_SOURCES, Link, with_sources
from xper_core.study.fitted import FittedModel
from xper_core.text import counted, joined, percents_apart
from xper_core.topics.borrower.analysis.borrower import is_refused
from xper_core.topics.borrower.analysis.recourse import Limits

_MOST_NAMED = 25
_MOST_NAMED_BRIEFLY = 6
_WAYS = {
    "up": "Can only rise",
    "down": "Can only fall",
    "either": "Can change either way",
    "no": "Locked",
}


def advice(
    fit: FittedModel,
    cutoff: float,
    row: int,
    search: Counterfactuals,
    limits: Limits,
    words: Dictionary,
) -> tuple[str, list[str]]:
    """What would change a borrower's decision: a sentence, and a line for each option."""
    refused, features = bool(is_refused(fit.predictions[row], cutoff)), fit.model.features
    if fit.stand_in is None:
        sentence = recourse_sentence(search, limits, features, refused=refused)
        return sentence, _option_lines(search, cutoff, words)
    if is_refused(fit.model_predictions[row], cutoff) != refused:
        real, stand_in_would = ("refuses", "approve") if refused else ("approves", "refuse")
        return (
            f"The real score {real} this borrower, but the stand-in would {stand_in_would} them. "
            "So it cannot say what would change the decision."
        ), []
    whose = "the stand-in's"
    sentence = recourse_sentence(search, limits, features, refused=refused, whose=whose)
    doubt = "Only the real model can tell what would change the real decision."
    return f"{sentence} {doubt}", _option_lines(search, cutoff, words, whose)


def short_advice(
    fit: FittedModel,
    cutoff: float,
    row: int,
    search: Counterfactuals,
    limits: Limits,
    words: Dictionary,
) -> str:
    """For a refused borrower: the best option, or else why there is none."""
    sentence, options = advice(fit, cutoff, row, search, limits, words)
    if not options:
        return sentence
    then = "The real model may react otherwise." if fit.stand_in else "The model then approves."
    others = f" The search found {counted(len(options) - 1, 'other way')}." * (len(options) > 1)
    return f"{options[0]} {then}{others}"


def recourse_sentence(
    search: Counterfactuals,
    limits: Limits,
    features: Sequence[Hashable],
    *,
    refused: bool,
    whose: str = "the",
) -> str:
    turn = f"turn {whose} {'refusal into an approval' if refused else 'approval into a refusal'}"
    if len(search.rows):
        return f"{'This' if len(search.rows) == 1 else 'Any one of these'} would {turn}."
    unlock = "The limits can be changed on the Data page."
    features = with_sources(features, search.links)
    if set(features) <= set(limits.fixed):
        return f"Every feature of the model is locked, so no change was tried. {unlock}"
    if set(features) <= {*limits.fixed, *(link.follower for link in search.links)}:
        return f"Every feature is locked or follows locked ones, so no change was tried. {unlock}"
    if search.timed_out:
        return f"No change that would {turn} was found in the time allowed."
    limited = set(features) & {*limits.fixed, *dict(limits.directions), *dict(limits.ranges)}
    if limited:
        return f"No change that would {turn} was found within the limits below. {unlock}"
    return f"No change that would {turn} was found among the values seen in the book."


def limits_sentence(
    limits: Limits,
    features: Sequence[Hashable],
    words: Dictionary,
    links: Sequence[Link] = (),
    *,
    brief: bool = False,
) -> str:
    """Say what the search could change. Long lists of locked features, or any if `brief`, are counted."""
    ways = dict(limits.directions) | dict.fromkeys(limits.fixed, "no")
    ways |= {str(link.follower): "follows" for link in links}
    features, parts = with_sources(features, links), []
    for way, title in _WAYS.items():
        names = words.names(name for name in features if ways.get(str(name), "either") == way)
        if brief and len(names) > _MOST_NAMED_BRIEFLY:
            parts.append(f"{title}: {len(names):,} features.")
        elif way == "no" and len(names) > _MOST_NAMED:
            parts.append(f"{title}: all {len(names):,} features not named here.")
        elif names:
            parts.append(f"{title}: {joined(names)}.")
    for name, ends in limits.ranges:
        if name in features:
            low, high = (words.value(name, end, exact=True) for end in ends)
            parts.append(f"{words.name(name)} stays between {low} and {high}.")
    if len(links) > (_MOST_NAMED_BRIEFLY // 2 if brief else _MOST_NAMED):
        parts.append(f"{len(links):,} features follow from others, even if locked.")
    else:
        parts += [f"{link_words(link, limits, words)}." for link in links]
    return " ".join(parts)


def link_words(link: Link, limits: Limits, words: Dictionary) -> str:
    """Say what a feature follows, with no full stop."""
    locked = ", although it is locked" * (link.follower in limits.fixed)
    return f"{words.name(link.follower)} follows {joined(words.names(link.sources))}{locked}"


def link_lines(links: Sequence[Link], limits: Limits, words: Dictionary) -> list[str]:
    """A line for each link, with how well it fits, or that it is switched off."""
    return [
        f"{words.name(link.follower)} moves alone, since its link is switched off."
        if link.follower in limits.unlinked
        else f"{link_words(link, limits, words)} "
        f"(R² {link.r2:.3f}{' in logs' * link.in_logs}, on {link.rows:,} rows)."
        for link in links
    ]


def how_links_are_sought(links: Sequence[Link]) -> str:
    return (
        f"{'No link was found. ' * (not links)}A number is linked if up to {MOST_SOURCES} other "
        f"features explain over {LEAST_R2:.0%} of its variance, on at most {MOST_ROWS:,} random rows. "
        "It then moves only with them, even if it is locked."
    )


def consequence(name: Hashable, old: float, new: float, words: Dictionary) -> str:
    """Say how a follower moves, with no full stop."""
    return (
        f"{words.name(name)} then {'falls' if new < old else 'rises'} "
        f"from {words.value(name, old)} to {words.value(name, new, exact=True)}"
    )


def no_promise(fit: FittedModel) -> str:
    who = "stand-in" if fit.stand_in else "model"
    return f"This is how the {who} reacts, and no promise about the borrower's real risk."


def follower_note(
    link: Link, old: float, followed: float, entered: object, words: Dictionary
) -> str:
    """For What if: how a follower's `entered` value stands to the one that its sources give."""
    name, sources = words.name(link.follower), joined(words.names(link.sources))
    if pd.isna(followed):
        return f"{name} cannot follow {sources} here, since a value is missing or outside the link."
    if entered != followed:
        given = words.value(link.follower, followed, exact=True)
        return f"{name} is as you entered it, although by {sources} it would be {given}."
    if followed == old:
        return f"{name} follows {sources}."
    return f"{consequence(link.follower, old, followed, words)}, since it follows {sources}."


def _option_lines(
    search: Counterfactuals, cutoff: float, words: Dictionary, whose: str = "the"
) -> list[str]:
    return [
        f"{changes}: {whose} PD becomes {percents_apart(new_pd, cutoff)[0]}.{consequences}"
        for changes, new_pd, consequences in _options(search, words)
    ]


def option_changes(search: Counterfactuals, words: Dictionary) -> list[str]:
    """Word each option with no PD, for a letter: "debt from 35 to 20."."""
    return [f"{changes}.{consequences}" for changes, _, consequences in _options(search, words)]


def _options(search: Counterfactuals, words: Dictionary) -> list[tuple[str, float, str]]:
    """Each option's changes in words, its PD, and sentences on what follows from the changes."""
    options, followers = [], {link.follower for link in search.links}
    for _, option in search.changes.groupby("option"):
        changes = (
            f"{words.name(c.feature)} from {words.value(c.feature, c.old)} "
            f"to {words.value(c.feature, c.new, exact=True)}"
            for c in option.itertuples()
            if c.feature not in followers
        )
        consequences = "".join(
            f" {consequence(c.feature, c.old, c.new, words)}."
            for c in option.itertuples()
            if c.feature in followers
        )
        options.append((joined(changes), option["pd"].iloc[0], consequences))
    return options
