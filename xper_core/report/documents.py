"""Assemble a report's content as a `Document`, which `html` and `workbook` turn into files."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from xper_core.errors import InputError, NotApplicable, require_choice
from xper_core.report._record import record
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.remarks import FIRST_PAGE, Remarks
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.text import joined
from xper_core.topics.borrower.words.letter import Letter
from xper_core.topics.common.content import Block, Finding
from xper_core.topics.common.metrics import scores
from xper_core.topics.common.origin_words import learnt_notice, rivals_notices
from xper_core.topics.common.stand_in_words import attributed, map_notice, notice
from xper_core.topics.common.tables import Card, Table
from xper_core.topics.data.words.history import changes_table
from xper_core.topics.drivers import section as drivers
from xper_core.topics.drivers.plots import share_bars
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.models.words.dormant import dormant_notes
from xper_core.topics.models.words.own_model import reversal_warning
from xper_core.topics.overview import section as overview
from xper_core.topics.overview.analysis.fitness import Fitness
from xper_core.topics.overview.words.fitness import STATUS_WORDS, worry_word
from xper_core.topics.overview.words.scores import cards
from xper_core.topics.registry import FINDINGS, SECTIONS, TOPICS, sections_for, summaries_for


@dataclass(frozen=True, eq=False)
class Section:
    """A titled part of a document. `key` is its topic's key, and `comment` the author's comment."""

    title: str
    blocks: list[Block]
    key: str = ""
    comment: str = ""
    starts_page: bool = False


@dataclass(frozen=True, eq=False)
class Judgement:
    """The verdict on a report's first page. Each of the `worries` is a rank in a word, and a sentence."""

    worries: list[tuple[str, str]]
    limits: str
    worth: list[Card]
    assumption: str
    footnote: str


@dataclass(frozen=True, eq=False)
class Document:
    """The content of a model's report, or of a borrower's sheet, which has no `judgement`.

    The sections in `front` share the first page with the lead, the cards and the `comment`. On a
    sheet they are the annex, which follows any `letter`, and `notices` stand under its lead.
    """

    title: str
    subtitle: str
    lead: str
    cards: list[Card]
    front: list[Section]
    sections: list[Section]
    judgement: Judgement | None = None
    author: str = ""
    comment: str = ""
    letter: Letter | None = None
    notices: tuple[str, ...] = ()


def report(cache: Cache, scope: Scope, keys: tuple[str, ...]) -> Document:
    """Build a model's report: a first page for a committee, the sections in `keys`, and the record."""
    for key in keys:
        require_choice("section", key, SECTIONS)
    book, fit = cache.book, scope.fit
    with progress.stage(0, 0.9, "Writing the report"):
        sections = progress.each(lambda key: cache.get(topic_section, scope, key), keys)
    with progress.stage(0.9, 1, "Writing the report"):
        verdict = cache.get(overview.verdict, scope)
        decomposition = drivers.decomposition(cache, scope)
    rival = overview.against_rival(cache, scope, False)
    front: list[Block] = [*notice(fit), *map_notice(fit), f"{rival.label}: {rival.text}"]
    front += [*learnt_notice(book, fit), *rivals_notices(book, scope)]
    if reversed_pds := cache.get(reversal, fit):
        front.insert(0, reversal_warning(fit.name, reversed_pds))
    front.append(share_bars(decomposition, book.test, book.dictionary))
    # The first page always draws the drivers, so it always says what they are.
    front.append(_findings(cache, scope, verdict.fitness, {"drivers", *keys}))
    return Document(
        f"Model report: {fit.name}",
        f"{date.today():%d %B %Y}. Model: {fit.name}. Book: {book.source.name}, {len(book.X):,} rows.",
        verdict.headline,
        cards(book, cache.get(scores, fit, scope.policy)["test"]),
        [Section("", front)],
        [*sections, Section("Record", [record(book, scope, decomposition.description)])],
        _judgement(cache, scope, verdict, keys),
    )


def _judgement(
    cache: Cache, scope: Scope, verdict: overview.FitnessSummary, keys: tuple[str, ...]
) -> Judgement:
    footnote = cache.book.source.about
    if left_out := [TOPICS[key].title for key in sections_for(scope) if key not in keys]:
        footnote += f" Sections left out of this report: {joined(left_out)}."
    return Judgement(
        list(zip(map(worry_word, verdict.fitness.worries), verdict.plain_worries, strict=False)),
        verdict.limits,
        *cache.get(overview.figures, scope),
        footnote.strip(),
    )


def topic_section(cache: Cache, scope: Scope, key: str) -> Section:
    """Build a topic's section. If part of it does not apply, it ends there and says why."""
    blocks = list[Block]()
    try:
        for block in SECTIONS[key](cache, scope):
            blocks.append(block)
    except NotApplicable as reason:
        blocks.append(str(reason))
    if scope.fit.stand_in and TOPICS[key].explains:
        blocks = [*notice(scope.fit), *map(_as_stand_ins, blocks)]
    return Section(TOPICS[key].title, blocks, key)


def _as_stand_ins(block: Block) -> Block:
    """Mark a table's title as the stand-in's, since the workbook holds it with no text around it."""
    return replace(block, title=f"Stand-in {block.title}") if isinstance(block, Table) else block


def _attributed_finding(cache: Cache, scope: Scope, key: str) -> Finding:
    topic_finding = cache.get(FINDINGS[key].finding, scope)
    unmarked = TOPICS[key].explains and not topic_finding.attributed
    return (
        replace(topic_finding, text=attributed(scope.fit, topic_finding.text))
        if unmarked
        else topic_finding
    )


def finding(cache: Cache, scope: Scope, key: str) -> Finding:
    """A topic's finding or, if the topic does not apply, why not."""
    try:
        return _attributed_finding(cache, scope, key)
    except InputError as error:
        return Finding("none", str(error))


def _findings(cache: Cache, scope: Scope, fitness: Fitness, keys: set[str]) -> Table:
    def line(key: str) -> tuple[str, str, str]:
        try:
            topic_finding = _attributed_finding(cache, scope, key)
        except InputError as error:
            return TOPICS[key].title, STATUS_WORDS["untested"], str(error)
        return (
            TOPICS[key].title,
            STATUS_WORDS[fitness.status_of(key, topic_finding.status, topic_finding.undecided)],
            topic_finding.text,
        )

    lines = [line(key) for key in summaries_for(scope) if key in keys]
    return Table("Findings", pd.DataFrame(lines, columns=["Topic", "Status", "Finding"]))


def with_remarks(document: Document, remarks: Remarks) -> Document:
    """The document with its author's title, name and comments in their places."""
    return replace(
        document,
        title=remarks.title.strip() or document.title,
        author=remarks.author.strip(),
        comment=remarks.text(FIRST_PAGE).strip(),
        sections=[
            replace(section, comment=remarks.text(section.key).strip())
            for section in document.sections
        ],
    )


def with_changes(document: Document, study: Study) -> Document:
    """Add the study's changes and dormant models to the record, which is the report's last section.

    They are added afterwards, like the remarks, so that a change costs no new report.
    """
    *sections, last = document.sections
    blocks = [*last.blocks, *dormant_notes(study)]
    if study.changes:
        blocks.append(changes_table(study.changes, study.book.dictionary))
    return replace(document, sections=[*sections, replace(last, blocks=blocks)])
