"""The report's section and finding on a scorecard's points."""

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
    """Describe the card. That judges nothing, so the status is never "found"."""
    return Finding("none", words.headline(cache.book, _review(cache, scope)))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, review = cache.book, _review(cache, scope)
    yield words.headline(book, review)
    yield words.which_card(review, scope.fit)
    yield words.scaling_sentence(review)
    yield words.cutoff_sentence(review.card, scorecard.cutoff_of(scope, review.fit))
    yield iv_bars(book, review)
    if review.kept:
        yield words.features_table(book, review)
        yield from (bin_bars(book, review, bins.feature) for bins in review.kept[:_MOST_DRAWN])
        yield words.worded_points_table(book, review)
        yield words.points_table(book, review)
        yield from words.weights_note(book)
    if review.dropped:
        yield words.dropped_table(book, review)
    if costs := cache.get(scorecard.costs, review.fit):
        yield words.edits_table(book, costs)
        yield words.EDITS_NOTE
    yield from words.card_notes(book, review)


def applies(scope: Scope) -> bool:
    return scorecard.shown_card(scope) is not None


CONTENT = Content(blocks, Summary(finding), applies=applies)
