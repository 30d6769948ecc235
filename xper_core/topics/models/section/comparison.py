"""Champion against challenger, which is a part of the section on models."""

from collections.abc import Iterator

import plotly.graph_objects as go

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block
from xper_core.topics.common.money_words import notation
from xper_core.topics.common.stand_in_words import notice
from xper_core.topics.effects import analysis as effects
from xper_core.topics.effects.plots import effect_detail
from xper_core.topics.models.analysis import comparison
from xper_core.topics.models.analysis.comparison import LeadSources, Pair
from xper_core.topics.models.analysis.twins import Bundling
from xper_core.topics.models.plots.comparison import lead_waterfall
from xper_core.topics.models.words import comparison as words
from xper_core.topics.models.words.twins import bundling_notes, with_twins
from xper_core.validation.comparison import ModelComparison


def leading_feature(compared: ModelComparison, sources: LeadSources, bundled: Bundling) -> str:
    """The feature that the sentence names first, or else that with the largest part."""
    return bundled.feature(sources.named[0] if sources.named else compared.values.abs().idxmax())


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
    bundled = cache.get(
        comparison.bundling, pair.champion[0], pair.challenger[0], scope.options.bundles
    )
    money = notation(book, scope.policy.payoffs, metric)
    labels = with_twins(book.dictionary, bundled)
    compared = cache.get(
        comparison.comparison, pair, metric, scope.matchup.same_approval, bundled.bundles
    )
    sources = comparison.lead_sources(cache, scope, pair, compared, bundled)
    lead = words.lead_sentence(compared, sources, names, labels, money)
    yield f"Champion against challenger: {lead}"
    yield from (line for fit, _ in pair for line in notice(fit))
    yield from bundling_notes(bundled, sources, book.dictionary)
    yield lead_waterfall(compared, names, book.test, sources, labels, money)
    yield words.method_note(compared, names, money)
    yield words.parts_table(compared, sources, labels, money)
    if sources.named:
        yield both_curves(cache, pair, leading_feature(compared, sources, bundled))
    if not book.continuous:
        swaps, profit = cache.get(comparison.swaps, pair), notation(book, scope.policy.payoffs)
        yield words.swaps_sentence(swaps, names, book.words, profit)
        yield words.swaps_table(swaps, book.words, profit)
        yield words.swaps_note(swaps, names, weighted=bool(book.roles.weight))
