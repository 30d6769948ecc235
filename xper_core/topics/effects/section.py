"""The report's section and finding on how the PD moves with each feature."""

from collections.abc import Iterator

from xper_core.data.book import Book
from xper_core.effects.ale import Effect
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.stand_in_words import subject
from xper_core.topics.effects import analysis as effects
from xper_core.topics.effects import words
from xper_core.topics.effects.plots import effect_grid

_DESCRIBED, _DRAWN = 4, 12


def shape_of(curve: Effect, book: Book) -> effects.Shape:
    return effects.shape(curve, effects.smallest_effect(book), book.X.shape[1])


def finding(cache: Cache, scope: Scope) -> Finding:
    if not cache.get(effects.informative, scope.fit):
        return Finding("none", words.NO_BETTER_THAN_CHANCE, undecided=True)
    shape, units = cache.get(effects.leading_shape, scope.fit), cache.book.units
    if shape is None:
        return Finding("none", words.nothing_sentence(units, subject(scope.fit)), attributed=True)
    text = words.shape_sentence(shape, units, cache.book.dictionary, subject(scope.fit))
    return Finding("found", text, (shape.feature,), attributed=True)


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    curves, book = cache.get(effects.effects, scope.fit), cache.book
    opening = finding(cache, scope)
    yield opening.text
    if opening.status == "found":
        others = [curve for curve in curves if curve.feature not in opening.features]
        for curve in others[: _DESCRIBED - 1]:
            shape = shape_of(curve, book)
            yield words.shape_sentence(shape, book.units, book.dictionary, subject(scope.fit))
    yield effect_grid(
        curves[:_DRAWN], cache.get(effects.effect_sample), book.units, book.dictionary
    )
    if len(curves) > _DRAWN:
        yield f"The chart shows {_DRAWN} of {len(curves)} features. The workbook has them all."
    yield words.curves_table(curves)


def ahead(cache: Cache, scope: Scope) -> None:
    strongest = str(cache.get(effects.effects, scope.fit)[0].feature)
    for other, _ in scope.lineup:
        cache.get(effects.effect, other, strongest, False)


CONTENT = Content(blocks, Summary(finding, "Feature effects"), ahead)
