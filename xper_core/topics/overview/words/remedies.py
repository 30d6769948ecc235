"""What to do about a worry, in words."""

from typing import NamedTuple

from xper_core.data.book import Book
from xper_core.models.kinds import KINDS
from xper_core.study.fitted import FittedModel
from xper_core.study.mending import kind_without
from xper_core.text import joined
from xper_core.topics.monitoring.analysis.refitting import FEWEST_TO_REFIT
from xper_core.topics.overview.analysis.remedies import Advice, Offer


class Step(NamedTuple):
    """The `label` of a button or link, the advice in a `sentence`, and the `page` and `view` to go to."""

    label: str
    sentence: str
    page: str
    view: str = ""


_MATCH = "Do predictions match outcomes?"
_STEPS: dict[Advice, Step] = {
    "turn round": Step(
        "Go to Models",
        "Check which outcome is the bad one on Data and, if that is right, turn the model round.",
        "models",
    ),
    "stronger model": Step(
        "Train more models",
        "If other kinds of model rank no better, it takes other features or more loans.",
        "models",
        "Train more",
    ),
    "recalibrate": Step(
        "See the PDs",
        "Recalibrate the PDs{to_period}, which changes their level and keeps the ranking.",
        "validation",
        _MATCH,
    ),
    "shape": Step(
        "See the grades",
        "Some grades miss while the mean PD raises no alarm, so one shift of all PDs will not mend "
        "them. Recalibrate with “Fit the slope too”, or train a scorecard or XGBoost, which can bend.",
        "validation",
        _MATCH,
    ),
    "segments": Step(
        "See the segments",
        "One shift of all PDs cannot mend a segment: train a model that can read what marks it out, "
        "or correct that segment's PDs in the credit policy.",
        "validation",
        _MATCH,
    ),
    "wait": Step(
        "Go to Data",
        "Wait for the outcomes, or set the horizon and the date of the extract so that only loans "
        "which are old enough count.",
        "data",
    ),
    "simpler model": Step(
        "Train a simpler model",
        "Train a simpler model, such as a scorecard or shallower trees, and compare the two.",
        "models",
        "Train more",
    ),
    "leak": Step(
        "Leave out {columns}",
        "Unless you are sure that {columns} {is_} known before the loan is granted, leave {it} out.",
        "data",
    ),
    "untraced leak": Step(
        "Go to Data",
        "No few features carry this score, so check that every feature is known before the loan is "
        "granted.",
        "data",
    ),
    "trait": Step(
        "Leave out {columns}",
        "Leave out {columns}, or record on Validation why the model may read {it}.",
        "validation",
    ),
    "allowed trait": Step(
        "Leave out {columns}",
        "{columns} {is_} allowed by a recorded reason. See what it costs to do without {it}.",
        "validation",
    ),
    "shift": Step(
        "See what moved",
        "Find out whether the borrowers changed or the way they are recorded did, and watch the "
        "level of the PDs.",
        "validation",
        "Is it stable?",
    ),
    "fairer": Step(
        "Look for a fairer model",
        "See which features make the gap by {columns}, and whether a model can do without them.",
        "validation",
        "Is it fair?",
    ),
    "model file": Step(
        "Go to Models",
        "Bring the model's own file, or add the features that it reads to the table.",
        "models",
    ),
    "refit": Step(
        "Refit on recent loans",
        "Train the model again on half of {period}, and judge it on the other half.",
        "monitoring",
    ),
    "too few to refit": Step(
        "Go to Monitoring",
        f"Refitting takes {FEWEST_TO_REFIT} borrowers of each outcome and {{period}} has fewer, so "
        "add a longer period.",
        "monitoring",
    ),
    "refit elsewhere": Step(
        "Train a model here",
        "{model} was trained elsewhere and cannot be refitted here: have its makers rebuild it, or "
        "train a model here, which can be.",
        "models",
        "Train more",
    ),
    "find cause": Step(
        "Go to Monitoring",
        "Rule out a fault in the data of {period} and gather more outcomes before changing the model.",
        "monitoring",
    ),
    "mend file": Step(
        "Go to Monitoring",
        "Correct what Monitoring names in {period}, and load it again.",
        "monitoring",
    ),
    "watch period": Step(
        "Go to Monitoring",
        "Look into the alarms of {period}, and check them again in the next period.",
        "monitoring",
        "Checks",
    ),
    "settle warning": Step("Go to Data", "Read the table's warning, and settle it.", "data"),
    "no training rows": Step(
        "Go to Data",
        "A model without {columns} must be trained and every row here is a test row, so choose a split.",
        "data",
    ),
    "nothing left": Step(
        "Go to Data", "The model reads nothing but {columns}, so it takes other features.", "data"
    ),
    "mend the parent": Step(
        "Go to Models",
        "Leave {columns} out of the model that this one was refitted from, and then refit that one.",
        "models",
    ),
    "see evidence": Step("See the checks", "Look into the check's evidence.", "validation"),
}


def step(book: Book, fit: FittedModel, offer: Offer) -> Step:
    """Word an offer."""
    words, period = _STEPS[offer.advice], offer.period.name if offer.period else ""
    several = len(offer.columns) > 1
    facts = {
        "columns": joined(book.dictionary.names(offer.columns)),
        "is_": "are" if several else "is",
        "it": "them" if several else "it",
        "period": period,
        "to_period": period and f" to {period}",
        "model": fit.name,
    }
    label = words.label.format(**facts | ({"columns": "these features"} if several else {}))
    sentence = words.sentence.format(**facts)
    if offer.remedy == "leave out" and not fit.is_trained_here:
        label = f"Train a model without {'them' if several else facts['columns']}"
        sentence += (
            f" {fit.name} was trained elsewhere and cannot be changed, so this trains a new model "
            f"({KINDS[kind_without(book, fit)].label}) on the other features."
        )
    if offer.advice == "recalibrate" and offer.period:
        return Step(label, sentence, "monitoring", "Are the PDs right?")
    return words._replace(label=label, sentence=sentence)
