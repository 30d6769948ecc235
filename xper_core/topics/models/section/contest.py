"""The report's section and finding on which model is best."""

from collections.abc import Iterator

import pandas as pd

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Saved, Summary
from xper_core.topics.common.metrics import decomposable_metrics
from xper_core.topics.common.money_words import notation
from xper_core.topics.common.stand_in_words import map_notice
from xper_core.topics.common.tables import Table, model_heading
from xper_core.topics.models.analysis import contest as models
from xper_core.topics.models.plots.contest import contest_bars, fit_by_decile, roc_curves
from xper_core.topics.models.section import comparison, strategy
from xper_core.topics.models.words import contest as words
from xper_core.topics.models.words.own_model import mapping_table


def finding(cache: Cache, scope: Scope) -> Finding:
    contest = cache.get(models.contest, scope.lineup)
    return Finding(
        "found" if contest.behind else "none", words.contest_sentence(cache.book, contest)
    )


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, lineup = cache.book, models.ranked(cache, scope.lineup)
    contest = cache.get(models.contest, scope.lineup)
    yield words.contest_sentence(book, contest)
    yield from (f"{fit.name}: {line}" for fit, _ in lineup for line in map_notice(fit))
    pds = {fit.name: fit.on(book.test) for fit, _ in lineup}
    if len(lineup) > 1:
        yield contest_bars(contest, list(pds), book.metric, book.test)
    if book.continuous:
        yield fit_by_decile(pds, book.test, book.units, book.words.rate_heading)
    else:
        cutoffs = {fit.name: policy.cutoff for fit, policy in lineup}
        yield roc_curves(pds, cutoffs, book.test, book.words)
    yield words.leaderboard_table(
        cache.get(models.leaderboard, scope.lineup), notation(cache.book, scope.policy.payoffs)
    )
    yield "The columns marked ± give the 95% interval."
    if len(lineup) > 1:
        yield words.leads_table(book, contest)
        yield words.leads_note(book)
        yield from comparison.blocks(cache, scope)
    yield from strategy.blocks(cache, scope)
    if scope.fit.model.coefficients is not None:
        yield from scope.fit.model.notes[:1] * scope.fit.is_recalibrated
        yield from words.coefficient_tables(scope.fit.model.coefficients, book.dictionary)
        if "p" in scope.fit.model.coefficients:
            yield words.COEFFICIENT_NOTE
    if scope.fit.model.inputs:
        yield mapping_table(scope.fit.model.inputs)
    borrowers = {"Borrower": book.ids, "Sample": book.part, "Outcome": book.y}
    predictions = {model_heading(fit.name, borrowers): fit.predictions for fit, _ in lineup}
    yield Table("Predictions", pd.DataFrame(borrowers | predictions), printed=0)


def ahead(cache: Cache, scope: Scope) -> None:
    cache.get(models.leaderboard, scope.lineup)


CONTENT = Content(
    blocks,
    Summary(finding),
    ahead,
    saved=(Saved("cross-validation", models.repeated_splits, "0.2.0", decomposable_metrics),),
)
