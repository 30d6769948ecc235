"""What the points are."""

from collections.abc import Iterator

from xper_core.errors import NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.scorecard import analysis as scorecard
from xper_core.topics.scorecard.plots import bin_bars, iv_bars
from xper_core.topics.scorecard.words import card as words

_MOST_DRAWN = 3


def _review(cache: Cache, scope: Scope) -> scorecard.Review:
    cache.book.require_classes("A scorecard")
    if (fit := scorecard.shown_card(scope)) is None:
        raise NotApplicable(f"{words.NO_CARD} Train one, or import its points table.")
    return cache.get(scorecard.review, fit)


def finding(cache: Cache, scope: Scope) -> Finding:
    """It describes the card and judges nothing, so it is never "found"."""
    return Finding("none", words.headline(cache.book, _review(cache, scope)))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, found = cache.book, _review(cache, scope)
    yield words.headline(book, found)
    yield words.which_card(found, scope.fit)
    yield words.scaling_sentence(found)
    yield words.cutoff_sentence(found.card, scorecard.cutoff_of(scope, found.fit))
    yield iv_bars(book, found)
    if found.kept:
        yield words.features_table(book, found)
        yield from (bin_bars(book, found, own.feature) for own in found.kept[:_MOST_DRAWN])
        yield words.worded_points_table(book, found)
        yield words.points_table(book, found)
        yield from words.weights_note(book)
    if found.dropped:
        yield words.dropped_table(book, found)
    if costs := cache.get(scorecard.costs, found.fit):
        yield words.edits_table(book, costs)
        yield words.EDITS_NOTE
    yield from words.card_notes(book, found)


def applies(scope: Scope) -> bool:
    return scorecard.shown_card(scope) is not None


CONTENT = Content(blocks, Summary(finding), applies=applies)
