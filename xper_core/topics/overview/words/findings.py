"""The log of findings in words."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from xper_core.data.book import Book
from xper_core.study.findings import LoggedFinding
from xper_core.text import counted, joined
from xper_core.topics.common.tables import Table
from xper_core.topics.overview.analysis.findings import Entry, changed_limits
from xper_core.topics.overview.words.listing import listed_wording

NOT_SET = "Not set"
_STANDS = {"fail": "fails", "watch": "is on watch", "pass": "passes", "untested": "is untested"}
_STOOD = {"fail": "failed", "watch": "was on watch", "pass": "passed", "untested": "was untested"}


def day_text(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def as_today(book: Book, entry: Entry) -> dict[str, object]:
    """The fields that a finding takes when it is confirmed on today's evidence."""
    if entry.line is None:
        return {"evidence": entry.evidence}
    words = listed_wording(book, entry.line)
    return {"evidence": entry.evidence, "title": words.name, "description": words.finding}


def finding_of(book: Book, entry: Entry) -> LoggedFinding:
    """What was recorded or, if nothing is yet, the finding that the alarm starts."""
    if entry.recorded:
        return entry.recorded
    assert entry.line and entry.evidence
    words = listed_wording(book, entry.line)
    return LoggedFinding(entry.identity, entry.evidence, words.name, words.finding)


def title(book: Book, entry: Entry) -> str:
    """A finding's name, under today's labels if its check is still made."""
    if entry.line:
        return listed_wording(book, entry.line).name
    return finding_of(book, entry).title.strip() or "Untitled finding"


def evidence_text(book: Book, entry: Entry) -> str:
    """What the check shows today, or the validator's own description."""
    if entry.line:
        words = listed_wording(book, entry.line)
        return f"The check {_STANDS[entry.line.status]}. {words.finding}"
    finding = finding_of(book, entry)
    return f"Raised by the validator. {finding.description}".strip() if finding.is_own else ""


def shift_text(entry: Entry) -> str:
    """How the evidence has changed since the finding was recorded, and what it was. Mostly ""."""
    if not entry.shifts or entry.recorded is None:
        return ""
    finding, model = entry.recorded, entry.identity.model
    limits = changed_limits(finding.evidence, entry.evidence or finding.evidence)
    earlier = joined(f"{key} was {limit}" for key, limit in limits.items()) if limits else ""
    phrases = {
        "model gone": f"{model} is no longer among the study's working models",
        "model": f"{model} gives other predictions",
        "unlisted": "the check is no longer in the list",
        "status": f"the check {_STANDS[entry.line.status]} now" if entry.line else "",
        "figures": "the figures differ",
        "thresholds": f"the thresholds differ ({earlier})",
    }
    said = f"Changed since it was recorded: {joined(phrases[shift] for shift in entry.shifts)}."
    if finding.is_own:
        return said
    stood = _STOOD.get(finding.evidence.status, "raised an alarm")
    return f"{said} Then the check {stood}: “{finding.description}”"


def state(entry: Entry) -> str:
    """Where a finding stands, in a few words."""
    if entry.is_accepted:
        return "Accepted"
    if entry.is_cleared:
        return "Has since passed"
    return "Passes now" if entry.line and entry.line.status == "pass" else "Open"


def log_sentence(log: Sequence[Entry], model: str) -> str:
    """Count a model's findings, with those that are accepted and those whose evidence has changed."""
    own = [entry for entry in log if entry.identity.model == model]
    said = f"{model} has {counted(len(own), 'finding')}"
    if not log:
        said = f"{model} has no finding: no check raises an alarm, and none was added"
    elif not own:
        said = f"{model} has no finding of its own"
    elif accepted := sum(entry.is_accepted for entry in own):
        said += f", of which {accepted} {'is' if accepted == 1 else 'are'} accepted"
    sentences = [f"{said}."]
    if changed := sum(bool(entry.shifts) for entry in own):
        sentences.append(f"The evidence for {changed} has changed since it was recorded.")
    if others := [entry.identity.model for entry in log if entry.identity.model != model]:
        count = counted(len(others), "finding")
        names = joined(f"“{name}”" for name in dict.fromkeys(others))
        sentences.append(f"The log {'also has' if own else 'has'} {count} of {names}.")
    return " ".join(sentences)


def sequel_text(entry: Entry, model: str) -> str:
    """How the same check stands today for the log's model, if the finding is of an earlier time."""
    if entry.sequel is None:
        return ""
    is_in_doubt = entry.is_flattered and entry.sequel.status == "pass"
    caveat = ", but on rows that had a say in the remedy" * is_in_doubt
    when = f" in {entry.sequel.period}" * (entry.sequel.period != entry.identity.period)
    return f"For {model}, this check {_STANDS[entry.sequel.status]}{when}{caveat}."


def log_tables(book: Book, log: Sequence[Entry], model: str) -> list[Table]:
    """A table for each model that has findings in the log of this one. They are numbered throughout."""
    rows: dict[str, list[tuple[str, ...]]] = {}
    for number, entry in enumerate(log, 1):
        finding = finding_of(book, entry)
        evidence = (evidence_text(book, entry), shift_text(entry), sequel_text(entry, model))
        stands = f"{state(entry)}."
        if finding.is_accepted:
            stands = f"Accepted: “{finding.reason_to_accept.strip()}”"
        owner = finding.owner.strip() or "No owner"
        due = f"due {day_text(finding.due)}" if finding.due else "no due date"
        rows.setdefault(entry.identity.model, []).append(
            (
                f"{number}. {title(book, entry)}",
                " ".join(filter(None, evidence)),
                finding.severity.capitalize() or NOT_SET,
                f"{owner}, {due}",
                f"{stands} {finding.response.strip()}".strip(),
            )
        )
    columns = ["Finding", "Evidence", "Severity", "Owner", "State and response"]
    return [
        Table(f"Findings of {name}", pd.DataFrame(lines, columns=columns), printed=len(lines))
        for name, lines in rows.items()
    ]


def full_title(book: Book, entry: Entry, model: str) -> str:
    """A finding's name in the log of `model`, which says so if it is another model's."""
    whose = entry.identity.model
    return title(book, entry) + f" ({whose})" * (whose != model)


def glance_table(book: Book, log: Sequence[Entry], model: str) -> Table:
    """Each finding in one short line, for a report's first page, numbered as in `log_tables`."""
    lines = [
        (
            f"{number}. {full_title(book, entry, model)}",
            entry.line.status if entry.line else "",
            finding_of(book, entry).severity.capitalize() or NOT_SET,
            state(entry) + ", evidence changed" * bool(entry.shifts),
        )
        for number, entry in enumerate(log, 1)
    ]
    frame = pd.DataFrame(lines, columns=["Finding", "Status", "Severity", "State"])
    return Table("Findings at a glance", frame, printed=12)
