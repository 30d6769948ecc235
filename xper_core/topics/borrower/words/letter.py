"""The letter to a borrower, in plain words, and why there may be none."""

from dataclasses import dataclass
from datetime import date

from xper_core.data.book import Book
from xper_core.data.decisions import ActualDecision
from xper_core.data.dictionary import Dictionary
from xper_core.study.remarks import LETTER_CLOSING, LETTER_OPENING, Remarks
from xper_core.topics.borrower.analysis.reasons import Reason

STANDARD_TEXTS = {
    LETTER_OPENING: "Dear applicant,\n\nYou asked how we assessed your application for credit.",
    LETTER_CLOSING: (
        "If any of the information above is wrong, or if you have a question, please contact us.\n\n"
        "This letter explains our assessment. It does not replace any formal notice that the law "
        "requires, and it does not set out your legal rights."
    ),
}
# Why a sheet has no letter, by the code that `sheet.letter_obstacle` gives.
NO_LETTER = {
    "continuous": "No letter is given, since the outcome is a number and there is no decision.",
    "nothing": "No letter is given, since the model has nothing to go on for this borrower.",
    "reversed": "No letter is given, since the model's PDs seem reversed. Correct that on Models.",
    "unknown": (
        "No letter is given until you say what that value means, on the Borrower page or with "
        "--decision-means."
    ),
    "neither": "No letter is given, since there is no approval or refusal to explain.",
    "differs": "No letter is given, since the model's reasons do not explain the actual decision.",
    "unexplained": "No letter is given, since the stand-in cannot account for this refusal.",
}
UNCONFIRMED = (
    "No actual decision is on record, so the letter states the model's. Check that it was also the "
    "bank's before you send it."
)


@dataclass(frozen=True)
class Passage:
    """A titled part of a letter: numbered `points`, with a sentence `before` and `after` them."""

    title: str
    before: str
    points: tuple[str, ...] = ()
    after: str = ""


@dataclass(frozen=True)
class Letter:
    """The page of a sheet that goes to the borrower."""

    title: str
    reference: str
    opening: str
    decision: str
    passages: tuple[Passage, ...]
    closing: str


def actual_sentence(actual: ActualDecision, words: Dictionary, *, differs: bool) -> str:
    """State the decision on record, and whether the model's `differs` from it."""
    cell = f"“{actual.value}” in “{words.name(actual.column)}”"
    if actual.meaning is None:
        return f"The actual decision is recorded as {cell}."
    if actual.meaning == "neither":
        return f"The application was neither approved nor refused ({cell})."
    sentence = f"The application was actually {actual.meaning} ({cell})."
    return f"{sentence} The model's decision differs from the actual one." if differs else sentence


def letter(
    book: Book,
    row: int,
    reasons: list[Reason],
    changes: list[str],
    remarks: Remarks,
    *,
    refused: bool,
    by_stand_in: bool,
) -> Letter:
    """Write the letter. Each of the `changes` would turn a refusal by itself."""
    opening, closing = (
        remarks.text(place).strip() or STANDARD_TEXTS[place]
        for place in (LETTER_OPENING, LETTER_CLOSING)
    )
    passages = [_why(reasons, book.dictionary, refused, by_stand_in)] if reasons else []
    if refused:
        passages.append(_what_would_change(changes, by_stand_in))
    return Letter(
        "Your application for credit",
        f"Reference: {book.ids[row]}. {date.today():%d %B %Y}.",
        opening,
        f"On our assessment, your application is {'refused' if refused else 'approved'}.",
        tuple(passages),
        closing,
    )


def _why(reasons: list[Reason], words: Dictionary, refused: bool, by_stand_in: bool) -> Passage:
    title = "Why" if refused else "What counted against it"
    if reasons[0].kind != "value":
        return Passage(
            title,
            "Taken as a whole, your application did not reach the level that we require. No single "
            "detail stands out as the cause.",
        )
    before = "This counted most against your application"
    if len(reasons) > 1:
        before = "These points counted most against your application, the most important first"
    if not refused:
        before += ", without preventing its approval"
    estimate = "We worked this out with an approximation of our assessment, so it is an estimate."
    points = tuple(_reason(reason, words) for reason in reasons)
    return Passage(title, f"{before}:", points, estimate * by_stand_in)


def _reason(reason: Reason, words: Dictionary) -> str:
    entry = words.entry(reason.feature)
    fact = f"{words.fact(reason.feature, reason.value)}."
    code = f" (Reason code {entry.reason_code})" if entry.reason_code else ""
    if entry.reason:
        return f"{entry.reason.removesuffix('.')}. {fact}{code}"
    if reason.is_typical:
        return f"{fact} This is common, but it counted against your application.{code}"
    whom = "approved applicants" if reason.approved else "applicants"
    return f"{fact} Typical for {whom}: {words.value(reason.feature, reason.typical)}.{code}"


def _what_would_change(changes: list[str], by_stand_in: bool) -> Passage:
    title = "What would change the decision"
    if not changes:
        return Passage(
            title,
            "We have not identified a change that would lead to an approval. "
            "That does not mean that there is none.",
        )
    which = "this change" if len(changes) == 1 else "any one of these changes"
    would = "might" if by_stand_in else "would"
    return Passage(
        title,
        f"With everything else the same, our assessment {would} have been favourable with {which}:",
        tuple(changes),
        "This is not an offer or a promise of credit. A new application would be assessed afresh.",
    )
