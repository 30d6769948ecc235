"""One borrower's decision and PD, in words."""

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.decomposition.borrower import Contributions
from xper_core.study.fitted import FittedModel
from xper_core.text import exactly, joined, percent, percents_apart, shown
from xper_core.topics.borrower.analysis.borrower import Explanation, is_refused, strongest
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Card, Table
from xper_core.topics.scorecard.analysis import borrower_points
from xper_core.topics.scorecard.words.card import score_text
from xper_core.validation.master_scale import MasterScale, grade_numbers

_STANDINGS = {
    "missing": "missing for",
    "same": "shared by",
    "higher": "higher than",
    "lower": "lower than",
}
_PARTS = {
    "test": "A test row: one of those on which the model is judged.",
    "training": "A training row: the model saw its outcome, so it may look better than it is.",
    "applicant": "An applicant, with no outcome yet.",
}


def shortlist_names(book: Book) -> dict[str, str]:
    return {
        "riskiest": "Riskiest",
        "above": "Outcome most above the prediction",
        "below": "Outcome most below the prediction",
        "approved bad": f"Approved, outcome “{book.words.bad}”",
        "refused good": f"Refused, outcome “{book.words.good}”",
        "borderline": "Nearest the cut-off",
        "applicants": "Applicants",
    }


def _scores(
    book: Book, fit: FittedModel, cutoff: float, row: int, scale: MasterScale | None
) -> list[Card]:
    """The borrower's points and grade, where there are any."""
    figures = []
    if fit.stand_in and fit.stand_in.scale.kind == "points":
        figures.append(
            Card("Points", exactly(book.source.table.loc[row, fit.stand_in.scale.column]))
        )
    elif scored := borrower_points(book, fit, cutoff, row):
        figures.append(Card("Score", score_text(scored)))
    if scale:
        (number,) = grade_numbers(scale, np.array([fit.predictions[row]]))
        figures.append(Card("Grade", scale.names[number]))
    return figures


def cards(
    book: Book, fit: FittedModel, cutoff: float, row: int, scale: MasterScale | None = None
) -> list[Card]:
    """The figures at the head of a sheet."""
    prediction, units = fit.predictions[row], book.units
    title = f"Fitted {units.title}" if fit.has_fitted_pds else units.title
    decision = [
        Card("Cut-off", units.level(cutoff)),
        Card("Decision", "Refuse" if is_refused(prediction, cutoff) else "Approve"),
    ]
    return [
        *_scores(book, fit, cutoff, row, scale),
        Card(title, units.level(prediction)),
        *([] if book.continuous else decision),
        Card("Outcome", book.outcomes([row])[0].capitalize()),
        Card("Sample", book.part[row].capitalize()),
    ]


def decision_sentence(book: Book, fit: FittedModel, cutoff: float, row: int) -> str:
    prediction = fit.predictions[row]
    if book.continuous:
        return f"For borrower {book.ids[row]}, the {book.words.risk} is {shown(prediction)}."
    refused = is_refused(prediction, cutoff)
    shown_pd, limit = percents_apart(prediction, cutoff)
    return (
        f"The model {'refuses' if refused else 'approves'} borrower {book.ids[row]}: a "
        f"{'fitted ' * fit.has_fitted_pds}PD of {shown_pd} is {'above' if refused else 'not above'} "
        f"the cut-off of {limit}."
    )


def facts_line(
    book: Book, fit: FittedModel, cutoff: float, row: int, scale: MasterScale | None
) -> str:
    """The line under the decision. It states the outcome, and does not judge the PD by it."""
    facts = [f"{card.name}: {card.value}." for card in _scores(book, fit, cutoff, row, scale)]
    if not book.continuous:
        facts.append(f"PD is the {book.words.risk}.")
    if book.part[row] != "applicant":
        (outcome,) = book.outcomes([row])
        facts.append(
            f"The actual value was {outcome}."
            if book.continuous
            else f"The outcome was “{outcome}”."
        )
    return " ".join([*facts, _PARTS[book.part[row]]])


def standing_sentence(book: Book, prediction: float, cutoff: float, below: float | None) -> str:
    """Say how far a borrower who is not refused is from the cut-off, and how their peers compare.

    `below` is the share of their peers with a lower prediction.
    """
    units, parts = book.units, []
    if not book.continuous:
        room = cutoff - prediction
        size = units.size(room)
        if room < units.negligible:
            size = f"less than {units.size(units.negligible)}"
        parts.append(
            f"The PD is {size} below the cut-off." if room else "The PD is at the cut-off."
        )
    if below is not None:
        peers = "test borrowers" if book.continuous else "approved test borrowers"
        share = percent(below) if below else "none"
        parts.append(f"Of the {peers}, {share} have a lower {units.name}.")
    return " ".join(parts)


def plotted_sample(book: Book, row: int) -> str:
    return f"Borrower {book.ids[row]} against the {book.test}"


def method_sentence(explained: Explanation) -> str:
    return f"The plots (SHAP and XPER values) come from {explained.method} test rows."


def strongest_facts(
    book: Book, contributions: Contributions, values: pd.Series, sign: int, least: float
) -> str:
    """List the features that push most in the direction of `sign`, with the borrower's values."""
    words = book.dictionary
    names = strongest(contributions, sign, least)
    return joined(f"{words.name(name)} ({words.value(name, values[name])})" for name in names)


def prediction_sentence(book: Book, explained: Explanation) -> str:
    shap, units = explained.prediction, book.units
    sentence = (
        f"The average borrower has a {units.name} of {units.level(shap.base)}, and this one "
        f"{units.level(shap.end)}."
    )
    for sign, verb in ((1, "raised"), (-1, "lowered")):
        if facts := strongest_facts(book, shap, explained.values, sign, units.negligible):
            sentence += f" It is {verb} most by {facts}."
    if shap.unexplained is not None:
        whose = "The features' parts are the stand-in's"
        sentence += f" {whose}, and it leaves {units.size(shap.unexplained)} unexplained."
    return sentence


def values_table(book: Book, standings: pd.DataFrame, explained: Explanation) -> Table:
    """The borrower's values beside the typical ones, the most influential first."""
    units, words = book.units, book.dictionary
    moves = f"Moves the {units.name}, {units.steps}"
    frame = pd.DataFrame(
        {
            "Feature": words.names(standings.index),
            "This borrower": [words.value(*cell) for cell in standings["value"].items()],
            "Typical": [words.value(*cell) for cell in standings["typical"].items()],
            "In the book": [
                f"{_STANDINGS[s.standing]} {percent(s.share)}" for s in standings.itertuples()
            ],
            moves: units.factor * explained.prediction.values.to_numpy(),
        }
    ).sort_values(moves, key=abs, ascending=False)
    if (rest := explained.prediction.unexplained) is not None:
        last = {"Feature": UNEXPLAINED, moves: units.factor * rest}
        frame = pd.concat([frame, pd.DataFrame([last])], ignore_index=True)
    return Table("Borrower values", frame, {moves: "%+.2f" if units.in_percent else "%+.4g"})
