"""Reasons in words, and the file of scored applicants."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.data.protected import protected_features
from xper_core.errors import listed
from xper_core.models.scorecard.card import Scorecard
from xper_core.runtime import parallel
from xper_core.study.fitted import FittedModel
from xper_core.text import Units, counted, label, percent, shown
from xper_core.topics.borrower.analysis.borrower import is_refused
from xper_core.topics.borrower.analysis.reasons import (
    MOST_REASONS,
    Reason,
    ScoreCheck,
    Scored,
    Yardstick,
    is_minor,
)
from xper_core.topics.borrower.words.unseen import (
    NOTHING_TO_GO_ON,
    UNSEEN_COLUMN,
    unseen_cells,
    unseen_notes,
)
from xper_core.topics.common.protected_words import cited_note
from xper_core.topics.common.stand_in_words import map_notice, notice
from xper_core.topics.common.tables import Table
from xper_core.topics.scorecard.words.card import cutoff_sentence
from xper_core.validation.master_scale import MasterScale, grade_names

_MAY_BE_NOISE = (
    "The model does not clearly beat chance on the test rows, so its reasons may be only noise."
)
_PART_ROWS = 2**14
_NOT_SCORED = "Not scored because"
_SKIPPED = {
    "blank": "The row is empty.",
    "errors": "The row holds nothing but errors.",
    "header": "The row looks like a header or a line of units.",
    "misfit": "The row's fields do not match the columns.",
    "remark": "The row looks like a remark or a line of totals.",
}


def reason_line(reason: Reason, units: Units, words: Dictionary) -> str:
    if reason.kind == "unexplained":
        return (
            "The stand-in cannot account for this refusal. Only the real model can give the reason."
        )
    if reason.kind == "cut-off":
        if reason.approved:
            return "The PD is above the cut-off by too little to trace to any value."
        return "No value explains the refusal: the cut-off refuses even the average borrower."
    return _beginning(reason, words) + _ending(reason, units)


def _beginning(reason: Reason, words: Dictionary) -> str:
    """A reason's line up to its figure, which is alike for all who share the value."""
    whose = "typical approved borrower" if reason.approved else "typical borrower"
    value, usual = (words.value(reason.feature, cell) for cell in (reason.value, reason.typical))
    fact = f"{words.name(reason.feature)}{':' if value.lower() in ('yes', 'no') else ' is'} {value}"
    if reason.is_typical:
        return f"{fact}. The {whose} has that too, but here it still adds "
    return f"{fact}, against {usual} for the {whose}. That adds "


def _ending(reason: Reason, units: Units) -> str:
    size = units.size(reason.adds)
    if reason.adds < units.negligible:
        size = f"less than {units.size(units.negligible)}"
    against = "those just approved" if reason.approved else "the average borrower"
    return f"{size} compared with {against}."


def short_reasons(reasons: list[Reason], units: Units, words: Dictionary) -> list[str]:
    """Word reasons briefly, to stand above the force plot, which has their figures."""

    def line(reason: Reason) -> str:
        if reason.kind != "value":
            return reason_line(reason, units, words)
        usual = "typical if approved" if reason.approved else "typical"
        minor = ", a minor reason" * is_minor(reason, reasons[0])
        beside = f"{usual}: {words.value(reason.feature, reason.typical)}"
        if reason.is_typical:
            beside = "common, but it counts against this borrower"
        return f"{words.fact(reason.feature, reason.value)} ({beside}){minor}"

    return [line(reason) for reason in reasons]


def protected_notes(book: Book, fit: FittedModel, reasons: list[Reason]) -> list[tuple[str, bool]]:
    """A note on each protected trait that the reasons cite, and whether it is recorded as allowed."""
    cited = dict.fromkeys(reason.feature for reason in reasons if reason.kind == "value")
    return [
        (
            cited_note(book, trait, "A reason cites", by_stand_in=bool(fit.stand_in)),
            bool(trait.reason),
        )
        for trait in protected_features(book, cited)
    ]


def _protected_in_file(book: Book, fit: FittedModel, scored: Scored) -> list[str]:
    notes, citations = [], scored.reasons.citations()
    for trait in protected_features(book, citations):
        where = f"In {counted(citations[trait.column], 'row')}, a reason cites"
        notes.append(cited_note(book, trait, where, by_stand_in=bool(fit.stand_in)))
    return notes


def opening(reasons: list[Reason], against: Yardstick, units: Units, *, refused: bool) -> str:
    """What stands above a borrower's reasons, or in their place."""
    others = "those just approved" if against.approved else "the average borrower"
    name = f"stand-in's {units.name}" if against.stand_in else units.name
    if not reasons:
        return f"No value raises the {name} notably compared with {others}."
    warning = "" if against.informative else f"{_MAY_BE_NOISE} "
    if refused and against.stand_in:
        return (
            f"{warning}The stand-in's reasons for the refusal, which need not be the real model's:"
        )
    if refused:
        return f"{warning}The main reason{'s' * (len(reasons) > 1)} for the refusal:"
    return f"{warning}What raises the {name} most compared with {others}:"


def _just_approved(against: Yardstick) -> str:
    rows = counted(against.rows, "approved test row")
    return f"those just approved: the {rows} with a PD of {percent(against.lowest)} or more"


def yardstick_sentence(against: Yardstick) -> str:
    """Whom the reasons and their force plot compare the borrower with."""
    others = _just_approved(against) if against.approved else "the average test borrower"
    return f"The reasons and their plot compare this borrower with {others}."


def scored_table(
    book: Book, scored: Scored, cutoff: float, scale: MasterScale | None = None
) -> Table:
    """The file of scored applicants, whole."""
    frame = pd.concat(scored_parts(book, scored, cutoff, scale))
    return Table("Scored applicants", frame, book.units.formats([book.units.title]))


def scored_parts(
    book: Book, scored: Scored, cutoff: float, scale: MasterScale | None = None
) -> Iterator[pd.DataFrame]:
    """The file of scored applicants in consecutive parts, since its sentences far outweigh its numbers."""
    rows = pd.RangeIndex(len(scored.ids))
    read = rows.difference(list(scored.skipped))
    heading = "Stand-in's reason" if scored.against.stand_in else "Reason"
    lines, of_the_bank = (list(columns) for columns in _reason_columns(book, [], heading))
    frame = pd.DataFrame({book.units.title: scored.predictions}, read)
    if scored.points is not None:
        frame.insert(0, "Points", scored.points)
    if not book.continuous:
        frame["Decision"] = np.where(is_refused(scored.predictions, cutoff), "Refuse", "Approve")
    frame = frame.assign(**dict.fromkeys(lines, ""))
    if scale:
        frame["Grade"] = grade_names(scale, scored.predictions)
    if scored.scores is not None:
        frame["Score"] = scored.scores
    frame = frame.assign(**dict.fromkeys(of_the_bank, ""))
    flags = pd.Series(unseen_cells(scored.unseen, book.dictionary), frame.index, dtype=str)
    causes = {place: _SKIPPED[why] for place, why in scored.skipped.items()}
    causes |= dict.fromkeys(frame.index[scored.unseen.has_nothing_to_go_on], NOTHING_TO_GO_ON)
    if causes:
        frame = _with_unscored(frame[~scored.unseen.has_nothing_to_go_on], rows, causes)
    frame[UNSEEN_COLUMN] = flags.reindex(rows, fill_value="")
    frame.insert(0, "Applicant", scored.ids)
    frame = pd.concat([frame, _named_apart(scored.carried, list(frame))], axis=1)
    for part in parallel.slices(len(rows), _PART_ROWS) or [slice(0, 0)]:
        places = np.arange(*read.searchsorted([part.start, part.stop]))
        sentences, wordings = _reason_columns(book, scored.reasons.of_rows(places), heading)
        worded = pd.DataFrame(sentences | wordings, read[places], dtype=str)
        yield frame.iloc[part].assign(**worded.reindex(rows[part], fill_value=""))


def _reason_columns(
    book: Book, by_row: list[list[Reason]], heading: str
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Columns of our sentences, and of the bank's code and wording if the dictionary has any."""
    units, words = book.units, book.dictionary
    has_wording = any(entry.reason or entry.reason_code for entry in words.entries)
    beginnings: dict[tuple[str, object], str] = {}

    def line(reason: Reason) -> str:
        """As `reason_line`, but each value is worded once, since many applicants share it."""
        if reason.kind != "value":
            return reason_line(reason, units, words)
        if (cited := (reason.feature, reason.value)) not in beginnings:
            beginnings[cited] = _beginning(reason, words)
        return beginnings[cited] + _ending(reason, units)

    sentences, of_the_bank = {}, {}
    for place in range(MOST_REASONS):
        given = [reasons[place] if place < len(reasons) else None for reasons in by_row]
        sentences[f"{heading} {place + 1}"] = [line(reason) if reason else "" for reason in given]
        if has_wording:
            entries = [words.entry(reason.feature if reason else "") for reason in given]
            of_the_bank[f"{heading} code {place + 1}"] = [entry.reason_code for entry in entries]
            of_the_bank[f"{heading} wording {place + 1}"] = [entry.reason for entry in entries]
    return sentences, of_the_bank


def _with_unscored(frame: pd.DataFrame, rows: pd.Index, causes: dict[int, str]) -> pd.DataFrame:
    """Put back the rows that were not scored, with the cause and no figure or decision."""
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("integer"), "Int64")).reindex(rows)
    frame[_NOT_SCORED] = pd.Series(causes)
    return frame.fillna(dict.fromkeys(frame.select_dtypes(["str", "object"]), ""))


def _named_apart(carried: pd.DataFrame, scored_names: list[str]) -> pd.DataFrame:
    """Rename a file's own "PD" or "Grade", which must never pass for the model's."""
    reserved = {
        name.casefold() for name in (*scored_names, "Points", "Grade", "Score", _NOT_SCORED)
    }
    names: list[str] = []
    for name in carried:
        new = name
        while new.casefold() in reserved or (new != name and (new in carried or new in names)):
            new = f"{new} (in the file)"
        names.append(new)
    return carried.set_axis(names, axis=1)


def _score_notes(check: ScoreCheck, rows: int) -> list[str]:
    name = check.column
    notes = [f"PDs and decisions come from the file's own “{name}”, read as in the study."]
    if check.other_scale:
        low, high = map(shown, check.usual)
        notes.append(
            f"“{name}” is typically {shown(check.median)} here, but {low} to {high} in "
            "the study. Check that it is on the same scale."
        )
    elif len(check.far):
        low, high = map(shown, check.extremes)
        notes.append(
            f"“{name}” is {listed(map(label, np.unique(check.far)))} in {len(check.far):,} of "
            f"{rows:,} rows, but {low} to {high} in the study. If that is a code "
            "for no score, the PDs and decisions of those rows mean nothing."
        )
    return notes


def scoring_notes(book: Book, scored: Scored, fit: FittedModel, cutoff: float) -> list[str]:
    unscored_rows = len(scored.skipped) + int(scored.unseen.has_nothing_to_go_on.sum())
    unscored = (
        f"{counted(unscored_rows, 'row has', 'rows have')} no {book.units.name}. "
        f"The column “{_NOT_SCORED}” says why."
    )
    notes = [
        *([unscored] if unscored_rows else []),
        *unseen_notes(scored.unseen),
        *_protected_in_file(book, fit, scored),
        *scored.notes,
        *(_score_notes(scored.score_check, len(scored.predictions)) if scored.score_check else []),
        *map_notice(fit),
        *notice(fit),
        f"Reasons come from {scored.method} test rows.",
    ]
    if scored.against.approved:
        notes.append(f"Their figures are measured against {_just_approved(scored.against)}.")
    if not scored.against.informative:
        notes.append(_MAY_BE_NOISE)
    if isinstance(fit.model, Scorecard):
        notes.append(cutoff_sentence(fit.model, cutoff))
    return notes if book.continuous else [*notes, f"{fit.name} refuses above a PD of {cutoff:g}."]
