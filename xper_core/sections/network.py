"""Which borrowers the model treats alike."""

from collections.abc import Iterator

from xper_core.analyses import network
from xper_core.data.book import Book
from xper_core.narrative import network as words
from xper_core.plots.network import tree_map
from xper_core.sections.content import Block, Content, Finding, Summary
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope


def tree_sentence(book: Book, found: network.Tree) -> str:
    watched = None if book.continuous else len(network.watch_list(book, found))
    return words.network_sentence(book, network.communities(found), watched)


def sentence(cache: Cache, scope: Scope) -> str:
    return tree_sentence(cache.book, cache.get(network.tree, scope.fit, "SHAP", True))


def finding(cache: Cache, scope: Scope) -> Finding:
    return Finding("found", sentence(cache, scope))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, found = cache.book, cache.get(network.tree, scope.fit, "SHAP", True)
    yield tree_sentence(book, found)
    yield tree_map(book, found, None)
    yield words.community_table(book, found, network.communities(found))
    if not book.continuous:
        yield words.watch_table(book, network.watch_list(book, found))


CONTENT = Content(blocks, Summary(finding, "Who is alike", cost=3))
