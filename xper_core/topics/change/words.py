"""Why performance changed, in words."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.decomposition.metrics import METRICS
from xper_core.monitoring.change import PerformanceChange
from xper_core.text import amount, joined, percents_apart
from xper_core.topics.change.analysis import ChangeVerdict
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table, by_feature

BENCHMARK = "Overall risk level"
CAUSES = {"mix": "Different borrowers", "relationship": "Similar borrowers, different risk"}
_BY_MIX, _BY_RISK = "the borrowers are different", "similar borrowers carry different risk"
_NAMES = {"auc": "The AUC", "brier": "The Brier score", "profit": "Profit per applicant"}


def scale_of(found: PerformanceChange) -> float:
    """The size by which to choose how many digits to show."""
    if found.metric == "auc":
        return 0.1
    return max(abs(found.mix), abs(found.relationship), found.change_error)


def sign_of(found: PerformanceChange) -> int:
    """What turns the result's figures into those that people know: a Brier score is positive."""
    return -1 if METRICS[found.metric].negated else 1


def _change(found: PerformanceChange, verdict: ChangeVerdict) -> str:
    """The change and its standing, without the last full stop."""
    then, now = (amount(sign_of(found) * v, scale_of(found)) for v in (found.before, found.after))
    verbs = ("worsened", "improved") if found.metric == "brier" else ("fell", "rose")
    verb = verbs[found.change > 0] if verdict.standing == "clear" else "went"
    ending = {
        "clear": "",
        "small": ". That is beyond chance, but too small to matter",
        "chance": ", which could be chance",
        "too few rows": ", but the rows are too few to tell that from chance",
    }[verdict.standing]
    return f"{_NAMES[found.metric]} {verb} from {then} to {now}{ending}"


def _through(
    found: PerformanceChange, cause: str, features: tuple[Hashable, ...], dictionary: Dictionary
) -> str:
    """The clause that names a cause's features, if it has any."""
    if not features:
        return ""
    total = found.mix if cause == "mix" else found.relationship
    chiefly = found.table[cause].iloc[:-1][list(features)].sum() / total > 0.5
    return f", {'chiefly' if chiefly else 'in part'} through {joined(dictionary.names(features))}"


def change_headline(
    found: PerformanceChange, verdict: ChangeVerdict, dictionary: Dictionary
) -> str:
    """The change and, if it is clear, those of the verdict's causes that pull its way."""
    causes = [
        (cause, because, part / found.change, features)
        for cause, because, stands_out, part, features in (
            ("mix", _BY_MIX, verdict.mix, found.mix, verdict.mix_features),
            (
                "relationship",
                _BY_RISK,
                verdict.relationship,
                found.relationship,
                verdict.relationship_features,
            ),
        )
        if verdict.standing == "clear" and stands_out and part * found.change > 0
    ]
    change = _change(found, verdict)
    if not causes:
        return f"{change}."
    if len(causes) == 2:
        return f"{change}, because {_BY_MIX} and similar ones carry different risk."
    cause, because, share, features = causes[0]
    # A stand-in's features need a caveat, for which a headline has no room.
    named = "" if found.unexplained else _through(found, cause, features, dictionary)
    extent = "" if share >= 1 else "mainly " if share > 0.5 else "partly "
    return f"{change}, {extent}because {because}{named}."


def change_sentence(
    found: PerformanceChange, verdict: ChangeVerdict, dictionary: Dictionary = RAW_NAMES
) -> str:
    """The change, and then its causes with their figures."""
    return f"{_change(found, verdict)}. {causes_sentence(found, verdict, dictionary)}".strip()


def causes_sentence(
    found: PerformanceChange, verdict: ChangeVerdict, dictionary: Dictionary = RAW_NAMES
) -> str:
    """What the change is put down to. Empty if there is nothing to say."""

    def figure(value: float) -> str:
        return amount(sign_of(found) * value, scale_of(found), signed=True)

    def through(cause: str, total: float, features: tuple[Hashable, ...]) -> str:
        *_, overall = found.table[cause]
        ending = f"{_through(found, cause, features, dictionary)}."
        if verdict.distinct[cause].iloc[-1] and overall * total > 0.5 * total**2:
            ending += (
                f" The overall risk level, which is no one feature's, gives {figure(overall)}."
            )
        return ending

    then, now = found.common_default_rates
    rates = "{} to {}".format(*percents_apart(then, now))
    rate = f"the default rate of similar borrowers {'rose' if now > then else 'fell'} from {rates}"
    mix = f"{_BY_MIX.capitalize()}, which accounts for {figure(found.mix)}"
    mix += through("mix", found.mix, verdict.mix_features)
    risk = f"{_BY_RISK.capitalize()}, which accounts for {figure(found.relationship)}"
    risk += through("relationship", found.relationship, verdict.relationship_features)
    if verdict.level_only:
        risk = (
            f"{rate.capitalize()}, which accounts for {figure(found.relationship)}. No feature is "
            "shown to work differently."
        )
    causes = [(found.mix, mix)] * verdict.mix + [(found.relationship, risk)] * verdict.relationship
    said = [text for _, text in sorted(causes, key=lambda cause: -abs(cause[0]))]
    if verdict.standing == "clear" and not said:
        said.append(
            f"Neither different borrowers ({figure(found.mix)}) nor different risk among similar "
            f"ones ({figure(found.relationship)}) is shown to be the cause."
        )
    elif len(said) == 1:
        other, part = "different risk among similar borrowers", found.relationship
        if verdict.relationship:
            other, part = "different borrowers", found.mix
        said.append(f"The part of {other}, {figure(part)}, does not stand out.")
    elif said and found.mix * found.relationship < 0:
        said.append("The two pull in opposite directions.")
    if verdict.rate_moved and not verdict.level_only:
        blind = ", which the AUC does not measure" * (found.metric == "auc")
        said.append(f"{f'Also, {rate}' if said else rate.capitalize()}{blind}.")
    if found.unexplained and (verdict.mix_features or verdict.relationship_features):
        rest = figure(sum(found.unexplained))
        said.append(f"The features are those of a stand-in, which leaves {rest} unexplained.")
    if found.set_aside:
        said.append(
            f"The periods were not matched on {joined(dictionary.names(found.set_aside))}, so "
            "whatever comes with "
            f"{'it' if len(found.set_aside) == 1 else 'them'} counts as different risk."
        )
    return " ".join(said)


def change_note(found: PerformanceChange) -> str:
    """How to read the parts, and what they rest on."""
    note = (
        "Different borrowers (the mix) are easier or harder to tell apart, though the model is as right "
        "about each as it was. Different risk (the relationship) means that the same features now go "
        "with other outcomes. A feature's part says where performance was lost or won, and not that the "
        "feature itself moved: a change in one also changes what the others earn. The periods overlap "
        f"by {found.overlap:.0%}. Weighted to the borrowers whom they have in common, their "
        "{:,} and {:,} rows count as {:,.0f} and {:,.0f}."
    ).format(*found.rows, *found.effective_sizes)
    if found.table.iloc[-1].any():
        note += (
            f" “{BENCHMARK}” is the change in XPER's benchmark: what the model would score if its PDs "
            "were dealt to the borrowers at random. It moves with the default rate and with the PDs "
            "as a whole."
        )
    if found.set_aside:
        note += " Dates, counters and unused columns that part the periods are not matched on."
    return note + " Coalitions were sampled, and the intervals allow for it." * (not found.exact)


def change_table(found: PerformanceChange, dictionary: Dictionary = RAW_NAMES) -> Table:
    """Each feature's parts, the largest first, and then the totals."""
    headings = {
        "mix": "Different borrowers",
        "mix_error": "Standard error (borrowers)",
        "relationship": "Different risk",
        "relationship_error": "Standard error (risk)",
    }
    table = found.table[list(headings)]
    sizes = (table["mix"].abs() + table["relationship"].abs()).to_numpy()[:-1]
    rest = {BENCHMARK: table.iloc[-1].tolist()} if table.iloc[-1].any() else {}
    if found.unexplained:
        rest[UNEXPLAINED] = [found.unexplained[0], np.nan, found.unexplained[1], np.nan]
    rest["Total"] = [found.mix, found.mix_error, found.relationship, found.relationship_error]
    ends = pd.DataFrame(list(rest.values()), list(rest), list(headings))
    frame = pd.concat(
        [table.iloc[np.argsort(-sizes, kind="stable")].rename(index=dictionary.name), ends]
    )
    frame[["mix", "relationship"]] *= sign_of(found)
    title = f"Change in {METRICS[found.metric].name} by feature"
    formats = dict.fromkeys(headings.values(), "%.4f")
    return Table(title, by_feature(frame.rename(columns=headings)), formats)
