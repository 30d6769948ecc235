"""What was loaded."""

from collections.abc import Iterator

from xper_core.data.checks import check_book, summary
from xper_core.narrative.tables import Table
from xper_core.sections.content import Block, Content
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book = cache.book
    yield book.headline
    yield from filter(None, [book.source.about, *book.notes])
    yield from (check.message for check in check_book(book))
    yield Table("Columns", summary(book), {"Missing": "%"})


CONTENT = Content(blocks)
