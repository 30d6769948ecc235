"""The report's section and finding on which features earn the performance."""

from collections.abc import Iterator

from xper_core.decomposition.xper import Decomposition
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Saved, Summary
from xper_core.topics.common.metrics import decomposable_metrics
from xper_core.topics.drivers import words
from xper_core.topics.drivers.analysis import drivers
from xper_core.topics.drivers.analysis import views as driver_views
from xper_core.topics.drivers.plots import driver_waterfall


def decomposition(cache: Cache, scope: Scope) -> Decomposition:
    return cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)[scope.metric]


def finding(cache: Cache, scope: Scope) -> Finding:
    xper = decomposition(cache, scope)
    leaders, bundles = drivers.leaders(xper, cache.book.test), dict(scope.options.bundles)
    named = (*leaders.helping, *leaders.harming)
    columns = tuple(column for name in named for column in bundles.get(name, (name,)))
    text = words.drivers_sentence(xper, leaders, cache.book.dictionary)
    return Finding(leaders.status, text, columns, attributed=True)


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book = cache.book
    by_metric = cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)
    xper = by_metric[scope.metric]
    yield finding(cache, scope).text
    yield driver_waterfall(xper, book.test, book.dictionary)
    yield words.method_sentence(xper)
    yield words.value_table(xper, drivers.leaders(xper, book.test), book.dictionary)
    yield words.INTERVAL_CAVEAT
    yield words.individual_table(book, xper)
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
