"""One borrower's sheet, before it takes a file's form."""

from datetime import date

from xper_core.analyses.borrower import explanation
from xper_core.analyses.reasons import reasons
from xper_core.analyses.recourse import Limits, recourse
from xper_core.narrative import borrower as words
from xper_core.narrative.reasons import reason_line
from xper_core.narrative.recourse import option_lines, recourse_sentence
from xper_core.narrative.tables import Card
from xper_core.plots.borrower import force_plot, performance_scale, prediction_scale
from xper_core.report.documents import Document, Section
from xper_core.report.record import identity
from xper_core.sections.content import Block
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.text import joined


def borrower_sheet(
    cache: Cache, fit: FittedModel, cutoff: float, row: int, limits: Limits
) -> Document:
    book, units = cache.book, cache.book.units
    explained = cache.get(explanation, fit, row)
    shap, xper, values = explained.prediction, explained.performance, explained.values
    why: list[Block] = [
        reason_line(r, units) for r in reasons(cache, fit, cutoff, shap.values, values)
    ]
    sample = f"Borrower {book.ids[row]} against the {book.test}"
    plots: list[Block] = [force_plot(shap, values, prediction_scale(units), sample)]
    if xper is not None:
        plots.append(force_plot(xper, values, performance_scale(book.metric), sample))
    front = [
        Section(f"What raises the {units.name}", why or ["No feature raises it."]),
        Section("", plots),
    ]
    cards = [Card(card.name, card.value) for card in words.cards(book, fit, cutoff, row)]
    if not book.continuous:
        cards.insert(1, Card("Cut-off", units.level(cutoff)))
        found = cache.get(recourse, fit, cutoff, row, limits)
        opening = recourse_sentence(found, fit.predictions[row] > cutoff)
        opening += f" Locked: {joined(limits.fixed)}." if limits.fixed else ""
        options = option_lines(found, cutoff)
        front.append(Section("What would change the decision", [opening, *options]))
    subtitle = (
        f"Model: {identity(fit)}. Data: {book.source.name}, {book.source.identity}. "
        f"{words.method_sentence(explained)} {date.today():%d %B %Y}."
    )
    lead = words.decision_sentence(book, fit, cutoff, row)
    return Document(f"Borrower {book.ids[row]}", subtitle, lead, cards, front, [])
