"""The report's section and finding on what was loaded."""

from collections.abc import Iterator

from xper_core.data.checks import check_book
from xper_core.data.protected import protected_features
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.protected_words import protected_table
from xper_core.topics.data import analysis as data
from xper_core.topics.data.plots import vintage_curves
from xper_core.topics.data.vintages import vintages
from xper_core.topics.data.words.book import columns_table, level_table, outcome_table, with_labels
from xper_core.topics.data.words.horizon import vintages_sentence


def finding(cache: Cache, scope: Scope) -> Finding:
    book = cache.book
    open_checks = [
        with_labels(book, check.message) for check in check_book(book) if not check.settled
    ]
    return Finding("found" if open_checks else "none", " ".join([book.headline, *open_checks]))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book = cache.book
    yield book.headline
    yield from filter(None, [book.source.about, *book.notes])
    yield from (with_labels(book, check.message) for check in check_book(book))
    if not book.continuous and book.roles.date:
        if found := cache.get(vintages):
            yield vintage_curves(book, found)
        yield vintages_sentence(book, found)
    yield columns_table(book)
    if protected := protected_features(book, book.X):
        yield protected_table(book, protected)
    yield (
        f"The features against the outcome, in the {book.samples[0]}. Numbers are cut at their "
        "quartiles, and levels beyond the eight commonest count together as “all other values”."
    )
    if len(by_outcome := cache.get(data.summary_by_outcome)):
        yield outcome_table(book, by_outcome)
    yield level_table(book, {name: data.rate_by_level(cache, name) for name in book.X})


CONTENT = Content(blocks, Summary(finding))
