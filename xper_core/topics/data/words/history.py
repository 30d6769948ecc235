"""A study's changes in words."""

from collections.abc import Sequence

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.data.splits import METHODS
from xper_core.errors import listed
from xper_core.study.changes import Change, Difference
from xper_core.study.remarks import CONCLUSIONS, FOR_VALIDATION, LETTER_CLOSING, LETTER_OPENING
from xper_core.text import counted, in_a_sentence, joined
from xper_core.topics.common.origin_words import made_from
from xper_core.topics.common.tables import Table
from xper_core.topics.data.words.roles import role_name

# By code. {columns} and {names} are the difference's names, with and without the user's labels.
_SENTENCES = {
    "excluded": "Set the values of {columns} that are no outcome yet: {details}.",
    "categories": "Read {columns} as categories.",
    "numbers": "Read {columns} as numbers again.",
    "missing code": "Took {details} as missing in {columns}.",
    "no missing code": "No longer took {details} as missing in {columns}.",
    "repeats left out": "Left out the repeated rows.",
    "repeats kept": "Took the repeated rows back in.",
    "can change": "Set how advice may change {columns}.",
    "labels": "Changed the label, unit, names for codes or reason of {names}.",
    "model added": "Added the model{s} {names}.",
    "model removed": "Dropped the model{s} {names}.",
    "model replaced": "Replaced the model {names}.",
    "model edited": "Edited the scorecard {names}.",
    "replication lapsed": "The model {names} is no longer replicated.",
    "period added": "Added the period{s} {names}.",
    "period removed": "Removed the period{s} {names}.",
    "period replaced": "Changed the rows of the period{s} {names}.",
    "period order": "Put the periods in this order: {names}.",
    "opinion": "Changed the text or the dates of the opinion of {names}.",
    "opinion confirmed": "Confirmed the opinion of {names} on the present evidence.",
    "bundle added": "Added the bundle{s} {names}.",
    "bundle removed": "Removed the bundle{s} {names}.",
}
_LOSSES = {
    "model removed": "drop the model{s} {names}",
    "period removed": "remove the period{s} {names}",
    "period replaced": "take rows out of the period{s} {names}",
    "master scale": "remove the master scale",
    "money": "clear the gain and the loss",
}


def change_sentence(change: Change, dictionary: Dictionary) -> str:
    """Say all that one action did to the study."""
    return " ".join(_sentence(difference, dictionary) for difference in change.differences)


def change_time(change: Change) -> str:
    return f"{change.time:%Y-%m-%d %H:%M} UTC"


def changes_table(changes: Sequence[Change], dictionary: Dictionary) -> Table:
    """Every change, the oldest first."""
    rows = [(change_time(change), change_sentence(change, dictionary)) for change in changes]
    return Table(
        "Changes to the study", pd.DataFrame(rows, columns=["When", "What"]), printed=len(rows)
    )


def loss_sentence(losses: Sequence[Difference]) -> str:
    """Say what the study would lose by choices that are not applied yet."""
    phrases = (_filled(_LOSSES[loss.code], loss, Dictionary()) for loss in losses)
    return f"These choices are not applied yet, since they would {joined(phrases)}."


def _sentence(difference: Difference, dictionary: Dictionary) -> str:
    columns = listed(dictionary.names(difference.names))
    match difference.code, difference.details:
        case "table", (rows, width):
            return (
                f"Read the table anew, from {listed(difference.names)}: "
                f"{counted(int(rows), 'row')} and {counted(int(width), 'column')}."
            )
        case "split", (method, training, test, *start):
            by = f" ({columns})" if columns else ""
            by += f", testing from {start[0]} on" if start else ""
            return (
                f"Changed the split: {in_a_sentence(METHODS.get(method, method))}{by}. "
                f"{int(training):,} rows train and {int(test):,} test."
            )
        case "outcome", bad:
            values = f", bad if {listed(bad)}" if bad else ", a number"
            return f"Set the outcome to {columns}{values}."
        case "replicated", (against, compared, rows):
            return (
                f"Replicated the model {listed(difference.names)}: its {compared} equal those of "
                f"“{against}” in {counted(int(rows), 'row')}."
            )
        case "remedy", (_, remedy, parent, *periods):
            made = made_from(remedy, parent, dictionary.names(difference.names))
            return f"It was made {made}" + (f", using {listed(periods)}." if periods else ".")
        case "applicants added" | "applicants removed" as code, (rows,):
            verb = "Added" if code == "applicants added" else "Removed"
            return f"{verb} {counted(int(rows), 'applicant')}: {listed(difference.names)}."
        case "horizon", (months,):
            return f"Set the horizon to {counted(int(months), 'month')}."
        case "extract date", (day,):
            of = f" of {listed(difference.names)}" if difference.names else ""
            return f"Set the date of the extract{of} to {day}."
        case "currency", (currency,):
            return f"Set the currency to {currency}."
        case "horizon" | "extract date" | "currency" as code, ():
            of = f" of {listed(difference.names)}" if difference.names else ""
            return f"Removed the {code}{of}."
        case "role", ():
            return f"Left out {columns}."
        case "role", keys:
            return f"Set {columns} to {role_name(keys).lower()}."
        case "master scale", grades:
            scale = f"Set a master scale of {counted(len(grades), 'grade')}."
            return scale if grades else "Removed the master scale."
        case "thresholds", limits:
            pairs = zip(difference.names, limits, strict=False)
            return f"Set the thresholds {joined(f'{key} = {limit}' for key, limit in pairs)}."
        case "fairer search", (model, status):
            found = "one" if status == "found" else "none"
            return f"Looked for a fairer version of “{model}” by {columns}, and found {found}."
        case "allowed", (reason,):
            return f"Recorded why {columns} is allowed as a feature: “{reason}”."
        case "allowed", ():
            return f"Withdrew the reason for allowing {columns} as a feature."
        case "decision meaning", (value, meaning):
            return f"Set the meaning of “{value}” in {columns}: {meaning}."
        case "conclusion", (code,) if code:
            return f"Concluded on {listed(difference.names)}: “{CONCLUSIONS.get(code, code)}”."
        case "conclusion", _:
            return f"Withdrew the conclusion on {listed(difference.names)}."
        case "finding added" | "finding removed" | "finding confirmed" as code, (title,):
            verb = {"finding added": "Added", "finding removed": "Removed"}.get(code, "Confirmed")
            return f"{verb} the finding “{title}” of {listed(difference.names)}."
        case "finding", (title, field, entry):
            return _on_finding(f"the finding “{title}” of {listed(difference.names)}", field, entry)
        case "remarks", places if set(places) <= {LETTER_OPENING, LETTER_CLOSING}:
            return f"Changed the {joined(places)}."
        case "remarks", places:
            named = (
                p if p in ("title", "author", *FOR_VALIDATION) else f"comment on {p}"
                for p in places
            )
            return f"Changed the report's {joined(named)}."
    # A later release may have saved a kind of change that this one does not know.
    return _filled(
        _SENTENCES.get(difference.code, "Made a change that a later release recorded."),
        difference,
        dictionary,
    )


def _on_finding(finding: str, field: str, entry: str) -> str:
    if field == "reason_to_accept":
        return f"Accepted {finding}: “{entry}”." if entry.strip() else f"Reopened {finding}."
    if field in ("title", "description", "response"):
        return f"Changed the {field} of {finding}."
    what = f"the {'due date' if field == 'due' else field} of {finding}"
    return f"Set {what} to {entry}." if entry else f"Removed {what}."


def _filled(template: str, difference: Difference, dictionary: Dictionary) -> str:
    return template.format(
        names=listed(difference.names, 30),
        columns=listed(dictionary.names(difference.names), 30),
        details=listed(difference.details) or "none",
        s="s" * (len(difference.names) > 1),
    )
