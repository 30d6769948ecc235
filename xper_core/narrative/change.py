"""Why performance changed, in words."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from xper_core.analyses.change import ChangeVerdict
from xper_core.analyses.stand_in import UNEXPLAINED
from xper_core.decomposition.metrics import METRICS
from xper_core.monitoring.change import PerformanceChange
from xper_core.narrative.tables import Table, by_feature
from xper_core.text import amount, joined, percents_apart

BENCHMARK = "Overall risk level"
_NAMES = {"auc": "The AUC", "brier": "The Brier score", "profit": "Profit per applicant"}


def scale_of(found: PerformanceChange) -> float:
    """The size by which to choose how many digits to show."""
    if found.metric == "auc":
        return 0.1
    return max(abs(found.mix), abs(found.relationship), found.change_error)


def sign_of(found: PerformanceChange) -> int:
    """What turns the result's figures into those that people know: a Brier score is positive."""
    return -1 if METRICS[found.metric].negated else 1


def change_sentence(found: PerformanceChange, verdict: ChangeVerdict) -> str:
    """The change, and then its causes."""
    then, now = (amount(sign_of(found) * v, scale_of(found)) for v in (found.before, found.after))
    verbs = ("worsened", "improved") if found.metric == "brier" else ("fell", "rose")
    verb = verbs[found.change > 0] if verdict.standing == "clear" else "went"
    ending = {
        "clear": ".",
        "small": ". That is beyond chance, but too small to matter.",
        "chance": ", which could be chance.",
        "too few rows": ", but the rows are too few to tell that from chance.",
    }[verdict.standing]
    opening = f"{_NAMES[found.metric]} {verb} from {then} to {now}{ending}"
    return " ".join(filter(None, [opening, causes_sentence(found, verdict)]))


def causes_sentence(found: PerformanceChange, verdict: ChangeVerdict) -> str:
    """What the change is put down to. Empty if there is nothing to say."""

    def figure(value: float) -> str:
        return amount(sign_of(found) * value, scale_of(found), signed=True)

    def through(cause: str, total: float, features: tuple[Hashable, ...]) -> str:
        *_, overall = found.table[cause]
        chiefly = (
            bool(features) and found.table[cause].iloc[:-1][list(features)].sum() / total > 0.5
        )
        named = f", {'chiefly' if chiefly else 'in part'} through {joined(features)}"
        ending = f"{named * bool(features)}."
        if verdict.distinct[cause].iloc[-1] and overall * total > 0.5 * total**2:
            ending += (
                f" The overall risk level, which is no one feature's, gives {figure(overall)}."
            )
        return ending

    then, now = found.common_default_rates
    rates = "{} to {}".format(*percents_apart(then, now))
    rate = f"the default rate of like borrowers {'rose' if now > then else 'fell'} from {rates}"
    mix = f"The mix of borrowers changed, which accounts for {figure(found.mix)}"
    mix += through("mix", found.mix, verdict.mix_features)
    risk = "The relationship between features and default changed, which accounts for "
    risk += figure(found.relationship)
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
            f"Neither the mix of borrowers ({figure(found.mix)}) nor their risk "
            f"({figure(found.relationship)}) is shown to be the cause."
        )
    elif len(said) == 1:
        other = ("mix", found.mix) if verdict.relationship else ("relationship", found.relationship)
        said.append(f"The part of the {other[0]}, {figure(other[1])}, does not stand out.")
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
            f"The periods were not matched on {joined(found.set_aside)}, so whatever comes with "
            f"{'it' if len(found.set_aside) == 1 else 'them'} counts as relationship."
        )
    return " ".join(said)


def change_note(found: PerformanceChange) -> str:
    """How to read the parts, and what they rest on."""
    note = (
        "Mix is what different borrowers did to the score. Relationship is what changed among like "
        f"borrowers. The periods overlap by {found.overlap:.0%}. Weighted to the borrowers whom they "
        "have in common, their {:,} and {:,} rows count as {:,.0f} and {:,.0f}. A feature's part says "
        "where performance was lost or won, and not that the feature itself moved: features share the "
        "score, so a change in one also changes what the others earn."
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


def change_table(found: PerformanceChange) -> Table:
    """Each feature's parts, the largest first, and then the totals."""
    headings = {
        "mix": "Mix",
        "mix_error": "Standard error of mix",
        "relationship": "Relationship",
        "relationship_error": "Standard error of relationship",
    }
    table = found.table[list(headings)]
    sizes = (table["mix"].abs() + table["relationship"].abs()).to_numpy()[:-1]
    rest = {BENCHMARK: table.iloc[-1].tolist()} if table.iloc[-1].any() else {}
    if found.unexplained:
        rest[UNEXPLAINED] = [found.unexplained[0], np.nan, found.unexplained[1], np.nan]
    rest["Total"] = [found.mix, found.mix_error, found.relationship, found.relationship_error]
    ends = pd.DataFrame(list(rest.values()), list(rest), list(headings))
    frame = pd.concat([table.iloc[np.argsort(-sizes, kind="stable")], ends])
    frame[["mix", "relationship"]] *= sign_of(found)
    title = f"Change in {METRICS[found.metric].name} by feature"
    formats = dict.fromkeys(headings.values(), "%.4f")
    return Table(title, by_feature(frame.rename(columns=headings)), formats)
