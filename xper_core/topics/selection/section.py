"""Can the model be simpler?"""

from collections.abc import Iterator

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.selection import analysis as selection
from xper_core.topics.selection import words
from xper_core.topics.selection.plots import selection_path


def finding(cache: Cache, scope: Scope) -> Finding:
    choice = cache.get(selection.verdict, scope.fit, "shap", "no_loss")
    text = words.selection_sentence(choice, cache.book.metric, cache.book.dictionary)
    return Finding("found" if choice.can_simplify else "none", text, choice.named, choice.undecided)


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    yield finding(cache, scope).text
    path = cache.get(selection.main_steps, scope.fit)
    yield selection_path(path, cache.book.dictionary)
    yield words.step_table(path, cache.book.dictionary)
    yield words.rule_note("no_loss", cache.book.metric)


def ahead(cache: Cache, scope: Scope) -> None:
    cache.get(selection.verdict, scope.fit, "shap", "no_loss")
    cache.get(selection.selection, scope.fit, "shap", "no_loss")


CONTENT = Content(blocks, Summary(finding, "Could it be simpler?"), ahead)
