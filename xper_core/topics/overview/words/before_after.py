"""A mended model against its parent, in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.text import counted, in_a_sentence, percent, with_sign
from xper_core.topics.common.money import in_money
from xper_core.topics.common.tables import Table, with_interval
from xper_core.topics.overview.analysis.before_after import BeforeAfter, Side
from xper_core.topics.validation.words.checks import CHECK_NAMES
from xper_core.validation.performance import Score
from xper_core.validation.scores import SCORE_LABELS


def gain_sentence(book: Book, compared: BeforeAfter) -> str:
    """What the remedy does to the AUC or R² and to the profit, and on which rows."""
    ranking = _ranking_sentence(book, compared)
    return f"{ranking} {_profit_sentence(book, compared.profit)}" if compared.profit else ranking


def _profit_sentence(book: Book, change: Score) -> str:
    size = f"{in_money(book, abs(change.value))} {'less' if change.value < 0 else 'more'}"
    said = f"Approving as many as the old model, it earns {size} on them"
    if not change.has_interval:
        return f"{said}, but too few decisions differ to rely on that."
    lower, upper = (in_money(book, end, signed=True) for end in (change.lower, change.upper))
    doubt = "" if change.is_under(0) or change.is_over(0) else ", which could be chance"
    return f"{said}{doubt} (95% interval {lower} to {upper})."


def _ranking_sentence(book: Book, compared: BeforeAfter) -> str:
    gain, metric = compared.gain, SCORE_LABELS[book.metric]
    rows = counted(compared.rows, "test row")
    if compared.period:
        loan = "held-out loan" if compared.after.fit.learnt else "loan"
        rows = f"{counted(compared.rows, loan)} of {compared.period.name}"
    if compared.standing == "too few rows":
        return f"The {rows} are too few to tell whether the {metric} differs."
    if not gain.value and not gain.error:
        return f"On {rows}, both models have the same {metric}."
    meaning = {
        "clear": "is higher beyond chance",
        "small": "is slightly higher, beyond chance",
        "worse": "is lower beyond chance",
        "chance": "differs by no more than chance could explain",
    }[compared.standing]
    digits = 3 if gain.error > 0.001 else 4
    size, lower, upper = (with_sign(end, digits) for end in (gain.value, gain.lower, gain.upper))
    return (
        f"On {rows}, the new model's {metric} {meaning}: {size} (95% interval {lower} to {upper})."
    )


def caveats(compared: BeforeAfter) -> list[str]:
    """What the reader must know so as not to misread the comparison."""
    origin, old, lines = compared.origin, compared.before.fit, []
    if origin.check == "leakage":
        lines.append(
            "These rows also named the features. If those leak, the old score was never real, and "
            "the fall is no loss."
        )
    elif compared.chose:
        lines.append(
            "These rows also chose the remedy, so they flatter it. Later loans can judge it."
        )
    if origin.remedy == "refit":
        lines.append(
            "The new model did not learn from these loans, but they helped to raise the worry, so "
            "the next period is the stricter test. Each status is that in the model's own list of "
            "checks, where the old one is judged on the whole period. The new one's power cannot pass "
            "there, since the older reference is no yardstick for it."
        )
    if origin.remedy == "leave out" and not old.is_trained_here:
        lines.append(
            f"{old.name} was trained elsewhere, so the difference is also one between two ways of "
            "building a model."
        )
    if origin.remedy == "leave out" and old.is_recalibrated:
        lines.append(
            "The new model was trained afresh, and does not have the old one's recalibration."
        )
    if origin.remedy == "leave out" and origin.check == "protected":
        lines.append("Other features may stand in for a trait, so test fairness by it too.")
    return lines


def before_after_table(book: Book, compared: BeforeAfter) -> Table:
    """The two models side by side."""
    units, key = book.units, compared.origin.check

    def figures(side: Side) -> dict[str, str]:
        actual = f"against a {book.words.rate} of {units.level(compared.rate)}"
        cells = {
            "Model": side.fit.name,
            SCORE_LABELS[book.metric]: with_interval(side.score),
            f"Mean {units.name}, {actual}": units.level(side.mean),
        }
        if not book.continuous:
            cells["Approved"] = f"{percent(side.approved)}, at a cut-off of {percent(side.cutoff)}"
        if key and side.status:
            cells[f"Check: {in_a_sentence(CHECK_NAMES.get(key, key))}"] = side.status.capitalize()
        return cells

    frame = pd.DataFrame({"Before": figures(compared.before), "After": figures(compared.after)})
    return Table("Before and after", frame.reset_index(names="Figure"))
