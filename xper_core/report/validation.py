"""The validation layout: a report that opens with the validator's opinion, and ends with signatures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from string import ascii_uppercase

import pandas as pd

from xper_core.data.thresholds import STANDARD
from xper_core.errors import InputError
from xper_core.report._record import record
from xper_core.report._scope import NOT_GIVEN, limitations, samples_table, scope_table
from xper_core.report.documents import Document, Judgement, Section, topic_section, with_changes
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.remarks import CONCLUSIONS, LIMITATIONS, REVIEWER, Opinion, Remarks
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.content import Block
from xper_core.topics.common.origin_words import learnt_notice
from xper_core.topics.common.tables import Table
from xper_core.topics.drivers import section as drivers
from xper_core.topics.models.plots.contest import fit_by_decile, roc_curves
from xper_core.topics.monitoring import plots as period_plots
from xper_core.topics.monitoring import section as monitoring
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.over_time import history
from xper_core.topics.overview import section as overview
from xper_core.topics.overview.analysis.findings import (
    Entry,
    finding_log,
    gravest_first,
    is_outdated,
)
from xper_core.topics.overview.analysis.listing import listed_checks
from xper_core.topics.overview.words import findings as words
from xper_core.topics.overview.words.listing import listed_sentence, listed_table
from xper_core.topics.validation.section import evidence_blocks
from xper_core.topics.validation.words.rules import own_thresholds_table, thresholds_sentence

# The topic whose section stands in the body, and so not in the annex.
TESTS = "validation"
OUTDATED = (
    "The model, the thresholds or the checks have changed since this opinion was first given. The "
    "validator has not confirmed it on today's evidence."
)


def validation_report(study: Study, scope: Scope, keys: tuple[str, ...]) -> Document:
    """Build the report that a validator signs, with the study's remarks and findings.

    Its annex has the sections in `keys`, and the record. All that is slow comes from the cache, so a
    change to a text costs little.
    """
    book, cache, fit, remarks = study.book, study.cache, scope.fit, study.remarks
    with progress.stage(0, 0.4, "Writing the report"):
        log, tests = gravest_first(finding_log(study, scope)), cache.get(_tests, scope)
    with progress.stage(0.4, 1, "Writing the report"):
        topics = [key for key in keys if key != TESTS]
        annex = progress.each(lambda key: cache.get(topic_section, scope, key), topics)
        method = drivers.decomposition(cache, scope).description
    opinion = remarks.opinion_of(fit.name)
    notices = (OUTDATED,) * is_outdated(study, scope)
    body = [
        Section("Scope", [scope_table(book, scope, remarks), samples_table(cache, scope)]),
        Section("Findings", _log(study, log, fit.name)),
        Section("Tests against the thresholds", tests, TESTS),
        *([Section("Later periods", cache.get(_periods, scope))] if scope.periods else []),
        Section("Limitations", _limitations(cache, scope, remarks)),
        Section("Sign-off", [*notices, _signatures(remarks, opinion)]),
    ]
    annex.append(Section("Record", [record(book, scope, method)]))
    sections = [
        *(replace(part, title=f"{n}. {part.title}") for n, part in enumerate(body, 1)),
        *(
            replace(part, title=f"Annex {letter}. {part.title}", starts_page=letter == "A")
            for letter, part in zip(ascii_uppercase, annex, strict=False)
        ),
    ]
    document = Document(
        remarks.title.strip() or f"Validation report: {fit.name}",
        f"{date.today():%d %B %Y}. Model: {fit.name}. Book: {book.source.name}, {len(book.X):,} rows.",
        f"The validator's conclusion: {_conclusion(opinion)}.",
        [],
        [
            Section("The validator's opinion", _paragraphs(opinion.text) or [f"{NOT_GIVEN}."]),
            Section("The evidence of the checks", _evidence(study, scope, log)),
        ],
        [replace(part, comment=remarks.text(part.key).strip()) for part in sections],
        Judgement([], "", [], "", book.source.about),
        remarks.author.strip(),
        notices=notices,
    )
    return with_changes(document, study)


def _conclusion(opinion: Opinion) -> str:
    said = CONCLUSIONS.get(opinion.conclusion, opinion.conclusion) or NOT_GIVEN
    return said[0].lower() + said[1:]


def _paragraphs(text: str) -> list[Block]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _evidence(study: Study, scope: Scope, log: Sequence[Entry]) -> list[Block]:
    """Our verdict, named as ours, and the findings at a glance."""
    book, cache, model = study.book, study.cache, scope.fit.name
    verdict = cache.get(overview.verdict, scope)
    blocks: list[Block] = [
        f"The automatic checks, which are not the validator's opinion, find this. {verdict.headline}",
        *verdict.worries,
        verdict.stated_limits,
        words.log_sentence(log, model),
    ]
    return [*blocks, words.glance_table(book, log, model)] if log else blocks


def _log(study: Study, log: Sequence[Entry], model: str) -> list[Block]:
    about = (
        "Each check that fails or is on watch starts a finding. Its severity and response are the "
        "validator's, and accepting it does not change the check's status."
    )
    return [f"{words.log_sentence(log, model)} {about}", *words.log_tables(study.book, log, model)]


def _tests(cache: Cache, scope: Scope) -> list[Block]:
    book, fit, lines = cache.book, scope.fit, cache.get(listed_checks, scope)
    pds = {fit.name: fit.on(book.test)}
    return [
        f"{listed_sentence(book, lines)} {thresholds_sentence(book.thresholds)}",
        listed_table(book, lines, with_remedies=False),
        *([own_thresholds_table(book.thresholds)] if book.thresholds != STANDARD else []),
        *overview.mending_blocks(cache, scope, fit),
        *learnt_notice(book, fit),
        fit_by_decile(pds, book.test, book.units, book.words.rate_heading)
        if book.continuous
        else roc_curves(pds, {fit.name: scope.policy.cutoff}, book.test, book.words),
        *_or_why_not(evidence_blocks(cache, scope)),
    ]


def _periods(cache: Cache, scope: Scope) -> list[Block]:
    """The latest period's answer and back-test, and the level of PDs over all periods."""

    def blocks() -> Iterator[Block]:
        latest = scope.periods[-1]
        yield monitoring.headline(cache, scope, latest)
        yield from monitoring.money_lines(cache, scope, latest)
        yield period_plots.level_lines(history(cache, scope).table, cache.book)
        if cache.get(review, scope, latest).backtests:
            yield from monitoring.grade_blocks(cache, scope, latest)

    return _or_why_not(blocks())


def _or_why_not(blocks: Iterator[Block]) -> list[Block]:
    """The blocks up to one that cannot be made, and then the reason."""
    made = list[Block]()
    try:
        for block in blocks:
            made.append(block)
    except InputError as reason:
        made.append(str(reason))
    return made


def _limitations(cache: Cache, scope: Scope, remarks: Remarks) -> list[Block]:
    own = _paragraphs(remarks.text(LIMITATIONS))
    facts = cache.get(limitations, scope) or ["The checks and the data's notes point to none."]
    return [*facts, f"The validator adds: {own[0]}", *own[1:]] if own else [*facts]


def _signatures(remarks: Remarks, opinion: Opinion) -> Table:
    """Whatever is not typed stays blank, to be filled in by hand."""
    line = "_" * 24
    rows = [
        (role, name.strip() or line, words.day_text(day) if day else line, line)
        for role, name, day in (
            ("Author", remarks.author, opinion.written_on),
            ("Reviewer", remarks.text(REVIEWER), opinion.reviewed_on),
        )
    ]
    return Table("Signatures", pd.DataFrame(rows, columns=["Role", "Name", "Date", "Signature"]))
