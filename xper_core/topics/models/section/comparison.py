"""Champion against challenger, which is a part of the section on models."""

from collections.abc import Iterator

import plotly.graph_objects as go

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block
from xper_core.topics.common.stand_in_words import notice
from xper_core.topics.effects import analysis as effects
from xper_core.topics.effects.plots import effect_detail
from xper_core.topics.models.analysis import comparison
from xper_core.topics.models.analysis.comparison import LeadSources, Pair
from xper_core.topics.models.plots.comparison import lead_waterfall
from xper_core.topics.models.words import comparison as words
from xper_core.validation.comparison import ModelComparison


def leading_feature(compared: ModelComparison, sources: LeadSources) -> str:
    """The feature that the sentence names first, or else that with the largest part."""
    return str(sources.named[0] if sources.named else compared.values.abs().idxmax())


def both_curves(cache: Cache, pair: Pair, feature: str) -> go.Figure:
    """Draw the two models' ALE curves of one feature. The challenger's has the band."""
    curves = {
        fit.model_name: cache.get(effects.effect, fit, feature, False) for fit, _ in reversed(pair)
    }
    book = cache.book
    return effect_detail(curves, cache.get(effects.effect_sample), book.units, book.dictionary)


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    if (pair := comparison.chosen_pair(cache, scope)) is None:
        return
    book, names = cache.book, words.names_of(pair)
    metric = comparison.chosen_metric(cache, scope)
    compared = cache.get(comparison.comparison, pair, metric, scope.matchup.same_approval)
    sources = comparison.lead_sources(cache, scope, pair, compared)
    lead = words.lead_sentence(compared, sources, names, book.dictionary)
    yield f"Champion against challenger: {lead}"
    yield from (line for fit, _ in pair for line in notice(fit))
    yield lead_waterfall(compared, names, book.test, sources, book.dictionary)
    yield words.method_note(compared, names)
    yield words.parts_table(compared, sources, book.dictionary)
    if sources.named:
        yield both_curves(cache, pair, leading_feature(compared, sources))
    if not book.continuous:
        swaps = cache.get(comparison.swaps, pair)
        yield words.swaps_sentence(swaps, names, book.words)
        yield words.swaps_table(swaps, book.words)
        yield words.swaps_note(swaps, names, weighted=bool(book.roles.weight))
