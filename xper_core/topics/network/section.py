"""The report's section and finding on which borrowers the model treats alike."""

from collections.abc import Iterator

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.network import analysis as network
from xper_core.topics.network import words
from xper_core.topics.network.plots import tree_map

_USUAL = ("SHAP", True)


def finding(cache: Cache, scope: Scope) -> Finding:
    tree = cache.get(network.tree, scope.fit, *_USUAL)
    communities = cache.get(network.communities, scope.fit, *_USUAL)
    text = words.network_sentence(cache.book, tree, communities)
    if not communities.described:
        return Finding("none", text, undecided=communities.undecided)
    text = f"{text} {words.incidental_sentence(cache.book, communities)}".rstrip()
    return Finding("found", text, tuple(communities.described[0].shared["Feature"]))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, tree = cache.book, cache.get(network.tree, scope.fit, *_USUAL)
    communities = cache.get(network.communities, scope.fit, *_USUAL)
    yield finding(cache, scope).text
    yield tree_map(book, tree, cache.get(network.places, scope.fit, *_USUAL), communities)
    yield words.map_caption(tree, communities)
    yield from words.pricing_sentences(book, communities)
    yield words.community_table(book, tree, communities)
    if not book.continuous:
        test = cache.get(network.neighbourhood, scope.fit, *_USUAL)
        watched = network.watch_list(book, tree)
        yield f"{words.neighbourhood_sentence(tree, test)} {words.watch_sentence(book, watched, test)}"
        yield words.watch_table(book, watched)


def ahead(cache: Cache, scope: Scope) -> None:
    cache.get(network.places, scope.fit, *_USUAL)


CONTENT = Content(blocks, Summary(finding, "Who is alike"), ahead)
