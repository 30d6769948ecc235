"""The report, before it takes a file's form."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from xper_core import progress
from xper_core.analyses.direction import reversal
from xper_core.analyses.metrics import scores
from xper_core.analyses.models import standing
from xper_core.errors import InputError, NotApplicable, require_choice
from xper_core.narrative import overview
from xper_core.narrative.own_model import reversal_warning
from xper_core.narrative.stand_in import attributed, map_notice, notice, reworded
from xper_core.narrative.tables import Card, Table
from xper_core.plots.drivers import share_bars
from xper_core.report.record import record
from xper_core.sections import drivers
from xper_core.sections.content import Block, Finding
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.topics import FINDINGS, SECTIONS, TOPICS, summaries_for


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True, eq=False)
class Document:
    """The sections in `front` share the first page with the lead and the cards."""

    title: str
    subtitle: str
    lead: str
    cards: list[Card]
    front: list[Section]
    sections: list[Section]


def report(cache: Cache, scope: Scope, keys: tuple[str, ...]) -> Document:
    """The summary for management, the sections named by `keys`, and the record."""
    for key in keys:
        require_choice("section", key, SECTIONS)
    book, fit = cache.book, scope.fit
    with progress.stage(0, 0.9, "Writing the report"):
        sections = progress.each(lambda key: cache.get(_section, scope, key), keys)
    test = cache.get(scores, fit, scope.policy)["test"]
    decomposition = drivers.decomposition(cache, scope)
    # The first page always draws the drivers, so it always says what they are.
    findings = _findings(cache, scope, {"drivers", *keys})
    front: list[Block] = [
        *notice(fit),
        *map_notice(fit),
        share_bars(decomposition, book.test, book.dictionary),
    ]
    front += [findings, *filter(None, [book.source.about])]
    if reversed_pds := cache.get(reversal, fit):
        front.insert(0, reversal_warning(fit.name, reversed_pds))
    return Document(
        f"Model report: {fit.name}",
        f"{book.source.name}, {len(book.X):,} rows. {date.today():%d %B %Y}.",
        overview.power_sentence(book, fit.name, test, cache.get(standing, fit)),
        overview.cards(book, test),
        [Section("", front)],
        [*sections, Section("Record", [record(book, scope, decomposition.description)])],
    )


def _section(cache: Cache, scope: Scope, key: str) -> Section:
    """As much of a section as applies, and then why the rest does not."""
    blocks = list[Block]()
    try:
        for block in SECTIONS[key](cache, scope):
            blocks.append(block)
    except NotApplicable as reason:
        blocks.append(str(reason))
    if scope.fit.stand_in and TOPICS[key].explains:
        blocks = [*notice(scope.fit), *(_as_stand_ins(scope.fit, block) for block in blocks)]
    return Section(TOPICS[key].title, blocks)


def _as_stand_ins(fit: FittedModel, block: Block) -> Block:
    """A table says whose it is in its title, since the workbook holds it with no text around it."""
    if isinstance(block, str):
        return reworded(fit, block)
    return replace(block, title=f"Stand-in {block.title}") if isinstance(block, Table) else block


def finding(cache: Cache, scope: Scope, key: str) -> Finding:
    """A topic's finding or, if the topic does not apply, why not."""
    try:
        found = cache.get(FINDINGS[key].finding, scope)
    except InputError as error:
        return Finding("none", str(error))
    return replace(found, text=attributed(scope.fit, found.text)) if TOPICS[key].explains else found


def _findings(cache: Cache, scope: Scope, keys: set[str]) -> Table:
    lines = [
        (TOPICS[key].title, finding(cache, scope, key).text)
        for key in summaries_for(scope)
        if key in keys
    ]
    return Table("Findings", pd.DataFrame(lines, columns=["Topic", "Finding"]))
