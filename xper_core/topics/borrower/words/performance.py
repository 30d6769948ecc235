"""How one borrower counts in the model's AUC or R², in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.decomposition.borrower import Contributions
from xper_core.text import amount, percent, shown
from xper_core.topics.borrower.analysis.borrower import Explanation, as_ranking, notable_xper
from xper_core.topics.borrower.words.borrower import strongest_facts
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table

XPER_QUESTION = "Why was the model right or wrong about this borrower?"
XPER_CAVEAT = (
    "XPER uses the outcome, so it gives no reason for a decision. "
    "One outcome cannot show that a prediction, or a feature, was right or wrong."
)


def performance_sentence(
    book: Book, row: int, explained: Explanation, xper: Contributions, score: float
) -> str:
    """Say how a borrower counts in `score`, the model's AUC or R² on the test rows."""
    y, words = book.y[row], book.words
    if book.continuous:
        sentence = (
            f"The prediction is {shown(abs(explained.prediction.end - y))} from the actual value. "
            f"That is a closeness of {amount(xper.end)}, where 1 is no gap and 0 is a gap of one "
            f"standard deviation of the outcome. The model's R² of {amount(score)} is the "
            "test rows' mean closeness."
        )
    else:
        same_class, others = (words.bads, words.goods) if y else (words.goods, words.bads)
        sentence = (
            f"The outcome was “{words.bad if y else words.good}”, and the model ranks this borrower as "
            f"{'riskier' if y else 'safer'} than {percent(as_ranking(xper).end)} of the {others} in the "
            f"test sample. Chance gives 50%. The model's AUC of {amount(score)} is the mean of this share "
            f"over the {same_class} there."
        )
    if book.part[row] == "training":
        sentence += " This borrower is a training row, and so is not in that mean."
    return sentence


def performance_drivers(book: Book, explained: Explanation, xper: Contributions) -> str:
    """The values that move the borrower's figure most."""
    least, figure = notable_xper(book, xper), "closeness" if book.continuous else "share"
    parts = [
        f"The {figure} is {verb} most by {facts}."
        for sign, verb in ((1, "raised"), (-1, "lowered"))
        if (facts := strongest_facts(book, xper, explained.values, sign, least))
    ] or [f"No feature moves the {figure} notably."]
    if xper.unexplained is not None:
        parts.append("The features' parts are the stand-in's. What it leaves unexplained is grey.")
    return " ".join(parts)


def performance_table(book: Book, explained: Explanation, xper: Contributions) -> Table:
    """Each feature's part, the largest first. For the AUC it is given on both scales."""
    words, parts = book.dictionary, xper.values.sort_values(key=abs, ascending=False)
    lines = [
        (words.name(name), words.value(name, explained.values[name]), part)
        for name, part in parts.items()
    ]
    if xper.unexplained is not None:
        lines.append((UNEXPLAINED, "", xper.unexplained))
    frame = pd.DataFrame(lines, columns=["Feature", "This borrower", "XPER value"])
    moves = "Moves the share, percentage points"
    if not book.continuous:
        frame.insert(2, moves, 100 * frame["XPER value"] / (2 * xper.base))
    return Table("Part in performance", frame, {moves: "%+.1f", "XPER value": "%+.4f"})
