"""Training against test, in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.decomposition.metrics import METRICS
from xper_core.errors import NotApplicable
from xper_core.text import joined
from xper_core.topics.change.words import causes_sentence
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.tables import Table, by_feature, with_interval
from xper_core.topics.validation.analysis.overfitting import FallCause, Gap
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.shift import Overfitting
from xper_core.validation.status import Status

# The check's status, as the answer to "Is it overfitted?"
HARM: dict[Status, str] = {
    "pass": "No harm from overfitting stands out.",
    "watch": "Somewhat: a simpler model tests better.",
    "fail": "Yes: a simpler model tests clearly better.",
    "untested": "The test rows are too few to tell.",
}
_CHANGED = "the borrowers or their risk have changed"


def drop_sentence(book: Book, drops: Overfitting, metric: str, money: Notation = PLAIN) -> str:
    sign, scale = -1 if METRICS[metric].negated else 1, max(abs(drops.training), abs(drops.test))
    start = (
        f"The {METRICS[metric].name} is {money(sign * drops.training, scale)} in training and "
        f"{money(sign * drops.test, scale)} in the test."
    )
    if not drops.losing:
        return f"{start} No single feature's drop stands out."
    others = len(drops.losing) - 3
    named = joined([*book.dictionary.names(drops.losing[:3]), *[f"{others} more"] * (others > 0)])
    return f"{start} {named} {'earns' if len(drops.losing) == 1 else 'earn'} less in the test."


def fall_sentence(book: Book, gap: Gap) -> str:
    """Out of sample against out of time, for a split by time or by a column."""
    name = SCORE_LABELS[book.metric]
    if gap.held_out is None:
        start = "This model was trained elsewhere, so it has no held-out training rows."
        if gap.fell and gap.fall:
            return (
                f"{start} Its {name} falls in the test, and so does that of a plain regression, by "
                f"{gap.fall.value:.3f}: {_CHANGED}."
            )
        return f"{start} Fitted noise and a change in the test rows cannot be told apart."
    start = (
        f"The {name} is {with_interval(gap.held_out)} on held-out training rows and "
        f"{with_interval(gap.test)} on the test rows."
    )
    if gap.fell:
        return f"{start} That fall is not overfitting: {_CHANGED}."
    if gap.remembers:
        return (
            f"{start} The model may remember the {gap.shared:,} borrowers who are on both sides of "
            f"the split, so it is judged by the held-out {name}."
        )
    if not gap.held_out.less(gap.test).has_interval:
        return f"{start} The rows are too few to compare the two."
    return f"{start} No fall stands out."


def fall_cause_sentence(book: Book, cause: FallCause | NotApplicable) -> str:
    """Follows `fall_sentence`: was it the borrowers, or their risk?"""
    if isinstance(cause, NotApplicable):
        return f"Which of the two cannot be told. {cause}"
    change, verdict = cause.change, cause.verdict
    scorer = "that regression" if cause.by_regression else "the folds' models, which saw neither"
    start = (
        f"With both periods scored by {scorer}, the AUC goes from {change.before:.3f} to "
        f"{change.after:.3f}."
    )
    if verdict.standing != "clear" and not (verdict.mix or verdict.relationship):
        return f"{start} That does not show which of the two changed."
    return f"{start} {causes_sentence(change, verdict, book.dictionary)}"


def cause_sentence(book: Book, gap: Gap) -> str:
    name = SCORE_LABELS[book.metric]
    if book.split.can_shift and gap.held_out is None:
        return fall_sentence(book, gap)
    if gap.fitted_noise:
        noise = (
            f"The training {name} is {gap.noise.value:.3f} above that of like rows that the model has "
            "not seen. That is fitted noise, which does harm only if a simpler model tests better."
        )
    elif gap.noise.has_interval:
        noise = f"No fitted noise stands out in the {name}."
    else:
        noise = "The rows are too few to measure fitted noise."
    return f"{noise} {fall_sentence(book, gap)}" if book.split.can_shift else noise


def sample_scores(book: Book, gap: Gap) -> Table:
    name = SCORE_LABELS[book.metric]
    column = book.dictionary.name(book.split.column)
    test = {"time": "Test (out of time)", "column": f"Test (set apart by {column})"}
    scores = {
        "Training (in sample)": gap.training,
        "Held-out training (out of sample)": gap.held_out,
        test.get(book.split.method, "Test (out of sample)"): gap.test,
    }
    lines = [
        (
            rows,
            score.value,
            *((score.lower, min(score.upper, 1)) if score.has_interval else (None, None)),
        )
        for rows, score in scores.items()
        if score
    ]
    formats = dict.fromkeys((name, "95% from", "95% to"), "%.3f")
    frame = pd.DataFrame(lines, columns=["Rows", *formats]).astype(dict.fromkeys(formats, float))
    return Table("In and out of sample", frame, formats)


def drop_table(book: Book, drops: Overfitting) -> Table:
    names = {
        "training": "Training",
        "test": "Test",
        "drop": "Drop",
        "error": "Standard error",
        "psi": "PSI",
    }
    frame = drops.table.sort_values("drop", ascending=False)[list(names)].rename(columns=names)
    named = by_feature(frame.rename(index=book.dictionary.name))
    return Table("Training against test", named, dict.fromkeys(frame, "%.4f"))
