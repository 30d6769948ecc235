"""The report's section and finding on for whom the model works differently."""

from collections.abc import Iterator

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.groups import analysis as groups
from xper_core.topics.groups import words
from xper_core.topics.groups.plots import segment_bars


def finding(cache: Cache, scope: Scope) -> Finding:
    search = cache.get(groups.segment_search, scope.fit)
    text = words.search_sentence(cache.book, search)
    if search.status != "found":
        return Finding("none", text, undecided=search.status != "none")
    feature = search.segments.table["feature"][0]
    more, less = search.counting(feature)
    return Finding("found", text, (feature, *more, *less))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit = cache.book, scope.fit
    search = cache.get(groups.segment_search, fit)
    yield words.search_sentence(book, search)
    if search.status == "found":
        yield segment_bars(book, search, search.segments.table["feature"][0])
        yield words.segment_table(book, search)
    yield words.search_caption(book, search)
    summary = cache.get(groups.group_summary, fit, groups.RELIANCE, None)
    yield words.groups_sentence(book, summary, groups.RELIANCE)
    yield words.group_table(book, summary)
    yield words.groups_caption(groups.RELIANCE, cache.get(groups.grouped_sample))
    yield from cache.get(groups.groups, fit, groups.RELIANCE, None).notes
    yield words.separate_models_sentence(cache.get(groups.separate_models, fit, scope.policy, None))


CONTENT = Content(blocks, Summary(finding, "Who is different"))
