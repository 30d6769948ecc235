"""Which features earn the performance."""

from collections.abc import Iterator

from xper_core.decomposition.xper import Decomposition
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Saved, Summary
from xper_core.topics.drivers import words
from xper_core.topics.drivers.analysis import drivers
from xper_core.topics.drivers.analysis import views as driver_views
from xper_core.topics.drivers.plots import driver_waterfall


def decomposition(cache: Cache, scope: Scope) -> Decomposition:
    return cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)[scope.metric]


def finding(cache: Cache, scope: Scope) -> Finding:
    own = decomposition(cache, scope)
    found, bundles = drivers.leaders(own, cache.book.test), dict(scope.options.bundles)
    named = (*found.helping, *found.harming)
    columns = tuple(column for name in named for column in bundles.get(name, (name,)))
    text = words.drivers_sentence(own, found, cache.book.dictionary)
    return Finding(found.status, text, columns, attributed=True)


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book = cache.book
    every = cache.get(drivers.drivers, scope.fit, scope.policy, scope.options)
    found = every[scope.metric]
    yield finding(cache, scope).text
    yield driver_waterfall(found, book.test, book.dictionary)
    yield words.method_sentence(found)
    yield words.value_table(found, drivers.leaders(found, book.test), book.dictionary)
    yield words.INTERVAL_CAVEAT
    yield words.individual_table(book, found)
    yield words.individual_table(book, every["prediction"])


def ahead(cache: Cache, scope: Scope) -> None:
    cache.get(drivers.further_work, scope.fit, scope.options)


CONTENT = Content(
    blocks,
    Summary(finding, "What it rests on", cost=7),
    ahead,
    saved=(
        Saved("xper", drivers.drivers, "0.1.0"),
        Saved("xper of a sample", drivers.main_decomposition, "0.1.0"),
        Saved("xper across rates", driver_views.across_rates, "0.1.0"),
    ),
)
