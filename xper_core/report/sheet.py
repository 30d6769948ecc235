"""Assemble the content of one borrower's sheet as a `Document`."""

from datetime import date

from xper_core.report._record import identity
from xper_core.report.documents import Document, Section
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.borrower.analysis.borrower import explanation
from xper_core.topics.borrower.analysis.reasons import reason_parts, reasons, yardstick
from xper_core.topics.borrower.analysis.recourse import Limits, recourse
from xper_core.topics.borrower.plots import performance_plot, reasons_plot
from xper_core.topics.borrower.words import borrower as words
from xper_core.topics.borrower.words.performance import XPER_CAVEAT
from xper_core.topics.borrower.words.reasons import opening, reason_line, yardstick_sentence
from xper_core.topics.borrower.words.recourse import advice, limits_sentence, no_promise
from xper_core.topics.common.content import Block
from xper_core.topics.common.stand_in_words import map_notice, notice
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.models.words.own_model import replication_notice, reversal_warning
from xper_core.topics.scorecard.analysis import borrower_points, card_of
from xper_core.topics.scorecard.words.card import borrower_table, score_sentence
from xper_core.validation.master_scale import MasterScale


def borrower_sheet(
    cache: Cache,
    fit: FittedModel,
    cutoff: float,
    row: int,
    limits: Limits,
    scale: MasterScale | None = None,
) -> Document:
    """Build the sheet of the borrower in `row`: the decision, its reasons, and what would change it."""
    book, units, dictionary = cache.book, cache.book.units, cache.book.dictionary
    explained = cache.get(explanation, fit, row)
    xper, values = explained.performance, explained.values
    refused = not book.continuous and fit.predictions[row] > cutoff
    main_reasons, against = cache.get(reasons, fit, cutoff, row), cache.get(yardstick, fit, cutoff)
    why: list[Block] = [
        *replication_notice(fit),
        *notice(fit),
        *map_notice(fit),
        opening(main_reasons, against, units, refused=refused),
        *(reason_line(reason, units, dictionary) for reason in main_reasons),
        yardstick_sentence(against),
    ]
    if reversed_pds := cache.get(reversal, fit):
        why.insert(0, reversal_warning(fit.name, reversed_pds))
    sample = words.plotted_sample(book, row)
    plots: list[Block] = [
        reasons_plot(book, cache.get(reason_parts, fit, cutoff, row), against, cutoff, row)
    ]
    if xper is not None:
        plots += [performance_plot(book, xper, values, book.y[row], sample), XPER_CAVEAT]
    whose = "the stand-in's" if fit.stand_in else "the"
    front = [
        Section("The stand-in's reasons" if fit.stand_in else "Reasons", why),
    ]
    cards = words.cards(book, fit, cutoff, row, scale)
    if not book.continuous:
        changes = cache.get(recourse, fit, cutoff, row, limits)
        sentence, options = advice(fit, cutoff, row, changes, limits, dictionary)
        bounds = f"{limits_sentence(limits, fit.model.features, dictionary)} {no_promise(fit)}"
        title = f"What would change {whose} decision"
        front.append(Section(title, [sentence, *options, bounds]))
    if points := borrower_points(book, fit, cutoff, row):
        said = score_sentence(card_of(fit), points, cutoff)
        front.append(Section("", [said, borrower_table(points)]))
    front.append(Section("", plots))
    subtitle = (
        f"Model: {identity(fit)}. Data: {book.source.name}, {book.source.identity}. "
        f"{words.method_sentence(explained)} {date.today():%d %B %Y}."
    )
    lead = words.decision_sentence(book, fit, cutoff, row)
    return Document(f"Borrower {book.ids[row]}", subtitle, lead, cards, front, [])
