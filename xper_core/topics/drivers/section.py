"""The report's section and finding on which features earn the performance."""

from collections.abc import Iterator
from dataclasses import replace

import plotly.graph_objects as go

from xper_core.decomposition.xper import Decomposition
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Saved, Summary
from xper_core.topics.common.metrics import decomposable_metrics
from xper_core.topics.common.money import has_money, sample_totals
from xper_core.topics.common.money_words import PLAIN, notation
from xper_core.topics.drivers import words
from xper_core.topics.drivers.analysis import drivers
from xper_core.topics.drivers.analysis import views as driver_views
from xper_core.topics.drivers.plots import driver_waterfall


def decomposition(cache: Cache, scope: Scope) -> Decomposition:
    return cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)[scope.metric]


def finding(cache: Cache, scope: Scope) -> Finding:
    return finding_in(cache, scope, decomposition(cache, scope))


def finding_in(cache: Cache, scope: Scope, xper: Decomposition) -> Finding:
    """What a decomposition of the scope's metric shows."""
    leaders, bundles = drivers.leaders(xper, cache.book.test), dict(scope.options.bundles)
    named = (*leaders.helping, *leaders.harming)
    columns = tuple(column for name in named for column in bundles.get(name, (name,)))
    money = notation(cache.book, scope.policy.payoffs, scope.metric)
    text = words.drivers_sentence(xper, leaders, cache.book.dictionary, money)
    return Finding(leaders.status, text, columns, attributed=True)


def steps(cache: Cache, scope: Scope, most: int = 16) -> tuple[go.Figure, list[str]]:
    """The waterfall of the scope's metric and, for money, how it stands to approving everyone."""
    book, xper = cache.book, decomposition(cache, scope)
    money = notation(book, scope.policy.payoffs, scope.metric)
    if money is PLAIN:
        return driver_waterfall(xper, book.test, book.dictionary, most), []
    summed = sample_totals(book, scope.policy, book.test, scope.fit.on(book.test))
    assert summed.profit_of_all is not None
    everyone = summed.profit_of_all / summed.loans
    chart = driver_waterfall(xper, book.test, book.dictionary, most, money, everyone)
    return chart, [words.against_everyone(book, xper, summed)]


def _metric_blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, xper = cache.book, decomposition(cache, scope)
    money = notation(book, scope.policy.payoffs, scope.metric)
    chart, remarks = steps(cache, scope)
    yield from (finding(cache, scope).text, chart, *remarks, words.method_sentence(xper))
    yield words.value_table(xper, drivers.leaders(xper, book.test), book.dictionary, money)


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book = cache.book
    by_metric = cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)
    yield from _metric_blocks(cache, scope)
    if has_money(book, scope.policy.payoffs) and scope.metric != "profit":
        yield from _metric_blocks(cache, replace(scope, metric="profit"))
    yield words.INTERVAL_CAVEAT
    yield words.individual_table(book, by_metric[scope.metric])
    yield words.individual_table(book, by_metric["prediction"])


def ahead(cache: Cache, scope: Scope) -> None:
    cache.get(drivers.further_work, scope.fit, scope.options)


CONTENT = Content(
    blocks,
    Summary(finding, "What it rests on"),
    ahead,
    saved=(
        Saved("xper", drivers.drivers, "0.1.0", decomposable_metrics),
        Saved("xper of a sample", drivers.main_decomposition, "0.1.0"),
        Saved("xper across rates", driver_views.across_rates, "0.1.0"),
    ),
)
