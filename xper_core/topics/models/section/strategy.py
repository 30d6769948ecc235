"""The gains table and the strategy curve, which are part of the section on models."""

from collections.abc import Iterator

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import cutoff_caveat
from xper_core.topics.common.content import Block
from xper_core.topics.common.money_words import notation
from xper_core.topics.models.analysis import strategy
from xper_core.topics.models.analysis.comparison import chosen_pair
from xper_core.topics.models.plots.strategy import strategy_curves
from xper_core.topics.models.words import strategy as words


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book = cache.book
    if book.continuous:
        return
    gains = cache.get(strategy.gains, scope.fit, strategy.USUAL_BANDS)
    yield words.gains_sentence(book, scope.fit.name, gains)
    yield words.band_table(book, gains)
    yield words.gains_note(book, gains, strategy.USUAL_BANDS)
    strategies = strategy.strategies(cache, scope, chosen_pair(cache, scope) or ())
    money = notation(book, scope.policy.payoffs)
    yield words.strategy_sentence(book, strategies, money)
    if caveat := cutoff_caveat(cache.get(unseen_outcomes, scope.fit), scope):
        yield caveat
    yield strategy_curves(strategies, book, money)
    yield words.strategy_table(book, strategies, money)
