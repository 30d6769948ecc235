"""Can the model be simpler?"""

from collections.abc import Iterator

from xper_core.analyses import selection
from xper_core.narrative import selection as words
from xper_core.plots.selection import selection_path
from xper_core.sections.content import Block, Content, Finding, Summary
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope


def sentence(cache: Cache, scope: Scope) -> str:
    found = cache.get(selection.selection, scope.fit, "shap")
    return words.selection_sentence(found, selection.verdict(found))


def finding(cache: Cache, scope: Scope) -> Finding:
    return Finding("found", sentence(cache, scope))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    found = cache.get(selection.selection, scope.fit, "shap")
    yield sentence(cache, scope)
    yield selection_path(found)
    yield words.step_table(found)


def ahead(cache: Cache, scope: Scope) -> None:
    kept = cache.get(selection.selection, scope.fit, "shap").selected
    if len(kept) < len(scope.fit.model.features):
        cache.get(selection.smaller, scope.fit, tuple(map(str, kept)))


CONTENT = Content(blocks, Summary(finding, "Could it be simpler?", cost=5), ahead)
