"""Assemble the content of one borrower's sheet as a `Document`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.decisions import actual_decision
from xper_core.report._record import identity
from xper_core.report.documents import Document, Section
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.remarks import Remarks
from xper_core.topics.borrower.analysis.borrower import explanation, is_refused
from xper_core.topics.borrower.analysis.reasons import reason_parts, reasons, yardstick
from xper_core.topics.borrower.analysis.recourse import Limits, recourse
from xper_core.topics.borrower.analysis.unseen import unseen_values
from xper_core.topics.borrower.plots import performance_plot, reasons_plot
from xper_core.topics.borrower.words import borrower as words
from xper_core.topics.borrower.words.letter import (
    NO_LETTER,
    UNCONFIRMED,
    Letter,
    actual_sentence,
    letter,
)
from xper_core.topics.borrower.words.performance import XPER_CAVEAT
from xper_core.topics.borrower.words.reasons import (
    opening,
    protected_notes,
    reason_line,
    yardstick_sentence,
)
from xper_core.topics.borrower.words.recourse import (
    advice,
    limits_sentence,
    no_promise,
    option_changes,
)
from xper_core.topics.borrower.words.unseen import no_decision_sentence, unseen_warning
from xper_core.topics.common.content import Block
from xper_core.topics.common.stand_in_words import map_notice, notice
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.models.words.own_model import replication_notice, reversal_warning
from xper_core.topics.scorecard.analysis import borrower_points, card_of
from xper_core.topics.scorecard.words.card import borrower_table, score_sentence
from xper_core.validation.master_scale import MasterScale

_NO_REMARKS = Remarks()


def borrower_sheet(
    cache: Cache,
    fit: FittedModel,
    cutoff: float,
    row: int,
    limits: Limits,
    scale: MasterScale | None = None,
    remarks: Remarks = _NO_REMARKS,
) -> Document:
    """Build the sheet of the borrower in `row`: a letter to them, and an annex for the file.

    Of the `remarks`, only the letter's opening and closing are used. Where no true letter can be
    written, the annex stands alone and says why.
    """
    book, dictionary = cache.book, cache.book.dictionary
    unseen, actual = cache.get(unseen_values, fit, row), actual_decision(book, row)
    obstacle = letter_obstacle(cache, fit, cutoff, row)
    notices = [NO_LETTER[obstacle]] if obstacle else [] if actual else [UNCONFIRMED]
    if actual:
        notices.insert(0, actual_sentence(actual, dictionary, differs=obstacle == "differs"))
    if warning := unseen_warning(unseen, dictionary):
        notices.append(warning)
    inputs = Section("", [_inputs(book, fit, row)])
    annex = Document(
        f"Borrower {book.ids[row]}: annex for the file",
        f"Model: {identity(fit)}. Data: {book.source.name}, {book.source.identity}. "
        f"{date.today():%d %B %Y}.",
        no_decision_sentence(book, row),
        [],
        [inputs],
        [],
        notices=tuple(notices),
    )
    if unseen.has_nothing_to_go_on:
        return annex
    cited = protected_notes(book, fit, cache.get(reasons, fit, cutoff, row))
    return replace(
        annex,
        notices=(*notices, *(note for note, _ in cited)),
        lead=words.decision_sentence(book, fit, cutoff, row),
        cards=words.cards(book, fit, cutoff, row, scale),
        front=[*_grounds(cache, fit, cutoff, row, limits), inputs, *_performance(cache, fit, row)],
        letter=None if obstacle else _letter(cache, fit, cutoff, row, limits, remarks),
    )


def letter_obstacle(cache: Cache, fit: FittedModel, cutoff: float, row: int) -> str | None:
    """The key in `NO_LETTER` of what would make a letter untrue, or None if one can be given."""
    if cache.book.continuous:
        return "continuous"
    if cache.get(unseen_values, fit, row).has_nothing_to_go_on:
        return "nothing"
    if cache.get(reversal, fit):
        return "reversed"
    if actual := actual_decision(cache.book, row):
        if actual.meaning not in ("refused", "approved"):
            return "unknown" if actual.meaning is None else "neither"
        if (actual.meaning == "refused") != is_refused(fit.predictions[row], cutoff):
            return "differs"
    kinds = {reason.kind for reason in cache.get(reasons, fit, cutoff, row)}
    return "unexplained" if "unexplained" in kinds else None


def _letter(
    cache: Cache, fit: FittedModel, cutoff: float, row: int, limits: Limits, remarks: Remarks
) -> Letter:
    book, refused = cache.book, bool(is_refused(fit.predictions[row], cutoff))
    changes = []
    if refused:
        changes = option_changes(cache.get(recourse, fit, cutoff, row, limits), book.dictionary)
    why, by_stand_in = cache.get(reasons, fit, cutoff, row), fit.stand_in is not None
    return letter(book, row, why, changes, remarks, refused=refused, by_stand_in=by_stand_in)


def _grounds(
    cache: Cache, fit: FittedModel, cutoff: float, row: int, limits: Limits
) -> Iterator[Section]:
    """The reasons with their figures and plot, the advice, and any points."""
    book, units, dictionary = cache.book, cache.book.units, cache.book.dictionary
    refused = not book.continuous and fit.predictions[row] > cutoff
    main_reasons, against = cache.get(reasons, fit, cutoff, row), cache.get(yardstick, fit, cutoff)
    why: list[Block] = [
        *replication_notice(fit),
        *notice(fit),
        *map_notice(fit),
        opening(main_reasons, against, units, refused=refused),
        *(reason_line(reason, units, dictionary) for reason in main_reasons),
        yardstick_sentence(against),
        reasons_plot(book, cache.get(reason_parts, fit, cutoff, row), against, cutoff, row),
    ]
    if reversed_pds := cache.get(reversal, fit):
        why.insert(0, reversal_warning(fit.name, reversed_pds))
    yield Section("The stand-in's reasons" if fit.stand_in else "Reasons", why)
    if not book.continuous:
        changes = cache.get(recourse, fit, cutoff, row, limits)
        sentence, options = advice(fit, cutoff, row, changes, limits, dictionary)
        bounds = limits_sentence(limits, fit.model.features, dictionary, changes.links)
        bounds = f"{bounds} {no_promise(fit)}"
        whose = "the stand-in's" if fit.stand_in else "the"
        yield Section(f"What would change {whose} decision", [sentence, *options, bounds])
    if points := borrower_points(book, fit, cutoff, row):
        yield Section("", [score_sentence(card_of(fit), points, cutoff), borrower_table(points)])


def _inputs(book: Book, fit: FittedModel, row: int) -> Table:
    dictionary = book.dictionary
    rows = [
        (dictionary.name(name), dictionary.value(name, book.X.at[row, name], exact=True))
        for name in fit.model.features
    ]
    return Table("Every input", pd.DataFrame(rows, columns=["Input", "Value"]), printed=len(rows))


def _performance(cache: Cache, fit: FittedModel, row: int) -> Iterator[Section]:
    """The XPER plot under its own question, for a borrower who has an outcome."""
    book = cache.book
    if pd.isna(book.y[row]):
        return
    explained = cache.get(explanation, fit, row)
    if (xper := explained.performance) is not None:
        sample = words.plotted_sample(book, row)
        plot = performance_plot(book, xper, explained.values, book.y[row], sample)
        how = ", going by the stand-in" if fit.stand_in else ""
        yield Section(
            f"A separate question: how does this borrower count in the model's performance{how}?",
            [
                XPER_CAVEAT,
                plot,
                words.method_sentence(explained),
            ],
        )
