"""Why performance changed, in words."""

import numpy as np
import pandas as pd

from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.decomposition.metrics import METRICS
from xper_core.monitoring.change import PerformanceChange
from xper_core.text import joined, percents_apart
from xper_core.topics.change.analysis import ChangeVerdict
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table, by_feature

BENCHMARK = "Overall risk level"
CAUSES = {"mix": "Different borrowers", "relationship": "Similar borrowers, different risk"}
_BY_MIX, _BY_RISK = "the borrowers are different", "similar borrowers carry different risk"
_NAMES = {
    "auc": "The model's ability to rank borrowers (AUC)",
    "brier": "The Brier score",
    "profit": "Profit per applicant",
}


def scale_of(change: PerformanceChange) -> float:
    """The size by which to choose how many digits to show."""
    if change.metric == "auc":
        return 0.1
    return max(abs(change.mix), abs(change.relationship), change.change_error)


def sign_of(change: PerformanceChange) -> int:
    """-1 for a metric that results hold negated, such as the Brier score, and else 1."""
    return -1 if METRICS[change.metric].negated else 1


def _change(change: PerformanceChange, verdict: ChangeVerdict, money: Notation = PLAIN) -> str:
    """The change and its standing, without the last full stop."""
    then, now = (
        money(sign_of(change) * v, scale_of(change)) for v in (change.before, change.after)
    )
    verbs = ("worsened", "improved") if change.metric == "brier" else ("fell", "rose")
    verb = verbs[change.change > 0] if verdict.standing == "clear" else "went"
    ending = {
        "clear": "",
        "small": ". That is beyond chance, but too small to matter",
        "chance": ", which could be chance",
        "too few rows": ", but the rows are too few to tell that from chance",
    }[verdict.standing]
    return f"{_NAMES[change.metric]} {verb} from {then} to {now}{ending}"


def _through(verdict: ChangeVerdict, cause: str, dictionary: Dictionary) -> str:
    """The clause that names a cause's features, if it has any."""
    if not (features := verdict.features_of(cause)):
        return ""
    extent = "chiefly" if cause in verdict.mostly_features else "in part"
    return f", {extent} through {joined(dictionary.names(features))}"


def change_headline(
    change: PerformanceChange, verdict: ChangeVerdict, dictionary: Dictionary
) -> str:
    """The change, and the causes that the verdict blames for it."""
    opening = _change(change, verdict)
    if not verdict.blamed:
        return f"{opening}."
    if len(verdict.blamed) == 2:
        return f"{opening}, because {_BY_MIX} and similar ones carry different risk."
    [(cause, extent)] = verdict.blamed.items()
    because = "because" if extent == "wholly" else f"{extent} because"
    # A stand-in's features need a caveat, for which a headline has no room.
    named = "" if change.unexplained else _through(verdict, cause, dictionary)
    return f"{opening}, {because} {_BY_MIX if cause == 'mix' else _BY_RISK}{named}."


def change_sentence(
    change: PerformanceChange,
    verdict: ChangeVerdict,
    dictionary: Dictionary = RAW_NAMES,
    money: Notation = PLAIN,
) -> str:
    """The change, and then its causes with their figures."""
    return f"{_change(change, verdict, money)}. {causes_sentence(change, verdict, dictionary, money)}".strip()


def causes_sentence(
    change: PerformanceChange,
    verdict: ChangeVerdict,
    dictionary: Dictionary = RAW_NAMES,
    money: Notation = PLAIN,
) -> str:
    """What the change is put down to. Empty if there is nothing to say."""

    def figure(value: float) -> str:
        return money(sign_of(change) * value, scale_of(change), signed=True)

    def through(cause: str) -> str:
        ending = f"{_through(verdict, cause, dictionary)}."
        if cause in verdict.mostly_benchmark:
            overall = change.table[cause].iloc[-1]
            ending += (
                f" The overall risk level, which is no one feature's, gives {figure(overall)}."
            )
        return ending

    then, now = change.common_default_rates
    rates = "{} to {}".format(*percents_apart(then, now))
    rate = f"the default rate of similar borrowers {'rose' if now > then else 'fell'} from {rates}"
    mix = f"{_BY_MIX.capitalize()}, which accounts for {figure(change.mix)}"
    mix += through("mix")
    risk = f"{_BY_RISK.capitalize()}, which accounts for {figure(change.relationship)}"
    risk += through("relationship")
    if verdict.level_only:
        risk = (
            f"{rate.capitalize()}, which accounts for {figure(change.relationship)}. No feature is "
            "shown to work differently."
        )
    causes = [(change.mix, mix)] * verdict.mix
    causes += [(change.relationship, risk)] * verdict.relationship
    said = [text for _, text in sorted(causes, key=lambda cause: -abs(cause[0]))]
    if verdict.standing == "clear" and not said:
        said.append(
            f"Neither different borrowers ({figure(change.mix)}) nor different risk among similar "
            f"ones ({figure(change.relationship)}) is shown to be the cause."
        )
    elif len(said) == 1:
        other, part = "different risk among similar borrowers", change.relationship
        if verdict.relationship:
            other, part = "different borrowers", change.mix
        said.append(f"The part of {other}, {figure(part)}, does not stand out.")
    elif said and change.mix * change.relationship < 0:
        said.append("The two pull in opposite directions.")
    if verdict.rate_moved and not verdict.level_only:
        blind = ", which the AUC does not measure" * (change.metric == "auc")
        said.append(f"{f'Also, {rate}' if said else rate.capitalize()}{blind}.")
    if change.unexplained and (verdict.mix_features or verdict.relationship_features):
        rest = figure(sum(change.unexplained))
        said.append(f"The features are those of a stand-in, which leaves {rest} unexplained.")
    if change.set_aside:
        said.append(
            f"The periods were not matched on {joined(dictionary.names(change.set_aside))}, so "
            "whatever comes with "
            f"{'it' if len(change.set_aside) == 1 else 'them'} counts as different risk."
        )
    return " ".join(said)


def change_note(change: PerformanceChange) -> str:
    """How to read the parts, and what they rest on."""
    note = (
        "Different borrowers (the mix) are easier or harder to tell apart, though the model is as right "
        "about each as it was. Different risk (the relationship) means that the same features now go "
        "with other outcomes. A feature's part says where performance was lost or won, and not that the "
        "feature itself moved: a change in one also changes what the others earn. The periods overlap "
        f"by {change.overlap:.0%}. Weighted to the borrowers whom they have in common, their "
        "{:,} and {:,} rows count as {:,.0f} and {:,.0f}."
    ).format(*change.rows, *change.effective_sizes)
    if change.table.iloc[-1].any():
        note += (
            f" “{BENCHMARK}” is the change in XPER's benchmark: what the model would score if its PDs "
            "were dealt to the borrowers at random. It moves with the default rate and with the PDs "
            "as a whole."
        )
    if change.set_aside:
        note += " Dates, counters and unused columns that part the periods are not matched on."
    sampled = (
        " Only a sample of the combinations of features was tried, and the intervals allow for it."
    )
    return note + sampled * (not change.exact)


def change_table(
    change: PerformanceChange, dictionary: Dictionary = RAW_NAMES, money: Notation = PLAIN
) -> Table:
    """Each feature's parts, the largest first, and then the totals."""
    headings = {
        "mix": "Different borrowers",
        "mix_error": "Standard error (borrowers)",
        "relationship": "Different risk",
        "relationship_error": "Standard error (risk)",
    }
    table = change.table[list(headings)]
    sizes = (table["mix"].abs() + table["relationship"].abs()).to_numpy()[:-1]
    rest = {BENCHMARK: table.iloc[-1].tolist()} if table.iloc[-1].any() else {}
    if change.unexplained:
        rest[UNEXPLAINED] = [change.unexplained[0], np.nan, change.unexplained[1], np.nan]
    rest["Total"] = [change.mix, change.mix_error, change.relationship, change.relationship_error]
    ends = pd.DataFrame(list(rest.values()), list(rest), list(headings))
    frame = pd.concat(
        [table.iloc[np.argsort(-sizes, kind="stable")].rename(index=dictionary.name), ends]
    )
    frame[["mix", "relationship"]] *= sign_of(change)
    title = money.heading(f"Change in {METRICS[change.metric].name} by feature")
    formats = dict.fromkeys(headings.values(), money.column_format(scale_of(change)))
    return Table(title, by_feature(frame.rename(columns=headings)), formats)
