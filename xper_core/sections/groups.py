"""For whom the model works differently."""

from collections.abc import Iterator

from xper_core.analyses import groups
from xper_core.narrative import groups as words
from xper_core.sections.content import Block, Content, Finding, Summary
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope


def sentence(cache: Cache, scope: Scope) -> str:
    book, fit = cache.book, scope.fit
    if book.continuous or not fit.can_refit:
        return words.groups_sentence(book, cache.get(groups.group_summary, fit, "XPER", None))
    return words.separate_models_sentence(
        cache.get(groups.separate_models, fit, scope.policy, None)
    )


def finding(cache: Cache, scope: Scope) -> Finding:
    return Finding("found", sentence(cache, scope))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit = cache.book, scope.fit
    summary = cache.get(groups.group_summary, fit, "XPER", None)
    yield words.groups_sentence(book, summary)
    yield words.group_table(book, summary)
    yield words.OUTCOME_CAVEAT
    yield words.separate_models_sentence(cache.get(groups.separate_models, fit, scope.policy, None))


CONTENT = Content(blocks, Summary(finding, "Separate models", cost=6))
