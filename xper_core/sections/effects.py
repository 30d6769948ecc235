"""How the PD moves with each feature."""

from collections.abc import Iterator

from xper_core.analyses import effects
from xper_core.effects.ale import Effect
from xper_core.narrative import effects as words
from xper_core.plots.effects import effect_grid
from xper_core.sections.content import Block, Content, Finding, Summary
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.text import Units

_DESCRIBED, _DRAWN = 4, 12


def curve_sentence(curve: Effect, units: Units) -> str:
    return words.shape_sentence(effects.shape(curve, units.negligible), units)


def sentence(cache: Cache, scope: Scope) -> str:
    return curve_sentence(cache.get(effects.effects, scope.fit)[0], cache.book.units)


def finding(cache: Cache, scope: Scope) -> Finding:
    return Finding("found", sentence(cache, scope))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    curves, units = cache.get(effects.effects, scope.fit), cache.book.units
    yield from (curve_sentence(curve, units) for curve in curves[:_DESCRIBED])
    yield effect_grid(curves[:_DRAWN], cache.get(effects.effect_sample), units)
    if len(curves) > _DRAWN:
        yield f"The chart shows {_DRAWN} of {len(curves)} features. The workbook has them all."
    yield words.curves_table(curves)


def ahead(cache: Cache, scope: Scope) -> None:
    strongest = str(cache.get(effects.effects, scope.fit)[0].feature)
    for other, _ in scope.lineup:
        cache.get(effects.effect, other, strongest, False)


CONTENT = Content(blocks, Summary(finding, "Strongest effect", cost=2), ahead)
