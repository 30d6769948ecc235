"""The report and the borrower sheet, before they take a file's form."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from xper_core import progress
from xper_core.archive.files import versions
from xper_core.errors import InputError, require_choice
from xper_core.plots.drivers import share_bars
from xper_core.plots.forces import force_plot, performance_scale, prediction_scale
from xper_core.report.sections import SECTIONS, Block, Choices, Section, Table, section
from xper_core.study import advice, borrowers
from xper_core.study.drivers import drivers, drivers_sentence
from xper_core.study.findings import FINDINGS, summary
from xper_core.study.reasons import reasons
from xper_core.study.study import FittedModel, Policy, Study
from xper_core.text import joined


@dataclass(frozen=True, eq=False)
class Document:
    """`cards` are headline figures as name, value and meaning. `front` shares their page."""

    title: str
    subtitle: str
    lead: str
    cards: list[tuple[str, str, str]]
    front: list[Section]
    sections: list[Section]


def report(study: Study, choices: Choices, keys: tuple[str, ...]) -> Document:
    """The summary for management, the sections named by `keys`, and the record."""
    for key in keys:
        require_choice("section", key, SECTIONS)
    book, (fit, policy) = study.book, choices[:2]
    with progress.stage(0, 0.9, "Writing the report"):
        sections = progress.each(lambda key: study.answer(section, choices, key), keys)
    lead, cards = study.answer(summary, fit, policy)
    split = study.answer(drivers, *choices[:3])[choices.metric]
    lines = {SECTIONS["drivers"][0]: drivers_sentence(split)}
    for key in (key for key in FINDINGS if key in keys):
        try:
            lines[SECTIONS[key][0]] = study.answer(FINDINGS[key], fit, policy)
        except InputError as error:
            lines[SECTIONS[key][0]] = str(error)
    findings = Table("Findings", pd.DataFrame(lines.items(), columns=["Topic", "Finding"]))
    front = Section(
        "", [share_bars(split, book.test), findings, *filter(None, [book.source.about])]
    )
    record = Section(
        "Record",
        [Table("What is needed to repeat this", _record(study, choices, split.description))],
    )
    subtitle = f"{book.source.name}, {len(book.X):,} rows. {date.today():%d %B %Y}."
    return Document(
        f"Model report: {fit.name}", subtitle, lead, cards, [front], [*sections, record]
    )


def identity(fit: FittedModel) -> str:
    settings = ", ".join(f"{name} = {value}" for name, value in fit.model.settings.items())
    return (
        f"{fit.name} ({fit.model.kind}{settings and '; '}{settings}), fingerprint {fit.fingerprint}"
    )


def _record(study: Study, choices: Choices, method: str) -> pd.DataFrame:
    book, (fit, policy, request) = study.book, choices[:3]
    split, stakes = book.split, policy.stakes
    lines = {
        "Data": book.source.name,
        "Data hash": book.source.identity,
        "Rows": joined(f"{count:,} {part}" for part, count in book.part.value_counts().items()),
        "Outcome": book.roles.target
        + (f", bad if {joined(book.roles.bad)}" if book.roles.bad else ""),
        "Features": ", ".join(map(str, fit.model.features)),
        "Weight": book.roles.weight or "none",
        "Split": book.split_description,
        "Model": identity(fit),
        "Model notes": " ".join(fit.model.notes) or "none",
        "Cut-off": "none" if book.continuous else f"Refuse above a PD of {policy.cutoff:g}",
        "Gain and loss": joined(
            f"{amount:g}" + (f" times {column}" if column else "")
            for amount, column in (
                (stakes.gain, stakes.gain_column),
                (stakes.loss, stakes.loss_column),
            )
        ),
        "XPER": method
        + "".join(f" Bundle {name}: {joined(members)}." for name, members in request.bundles),
        "Seeds": f"{split.seed} for the split; 0 for training and for all sampling",
        "Versions": ", ".join(f"{name} {number}" for name, number in versions().items()),
    }
    return pd.DataFrame(lines.items(), columns=["Item", "Value"])


def borrower_sheet(
    study: Study, fit: FittedModel, policy: Policy, row: int, limits: advice.Limits
) -> Document:
    book, cutoff = study.book, policy.cutoff
    explained = study.answer(borrowers.explanation, fit, row)
    sample = f"Borrower {book.ids[row]} against the {book.test}"
    why: list[Block] = [*reasons(study, fit, cutoff, explained.prediction.values, explained.values)]
    plots: list[Block] = [
        force_plot(explained.prediction, explained.values, prediction_scale(book.units), sample)
    ]
    if explained.performance is not None:
        plots.append(
            force_plot(
                explained.performance, explained.values, performance_scale(book.metric), sample
            )
        )
    front = [
        Section(f"What raises the {book.units.name}", why or ["No feature raises it."]),
        Section("", plots),
    ]
    cards = borrowers.headline_figures(book, fit, cutoff, row)
    if not book.continuous:
        cards.insert(1, ("Cut-off", book.units.level(cutoff), ""))
        found = study.answer(advice.advice, fit, cutoff, row, limits)
        opening = advice.advice_sentence(found, fit.predictions[row] > cutoff)
        opening += f" Locked: {joined(limits.fixed)}." if limits.fixed else ""
        front.append(
            Section(
                "What would change the decision", [opening, *advice.advice_lines(found, cutoff)]
            )
        )
    subtitle = (
        f"Model: {identity(fit)}. Data: {book.source.name}, {book.source.identity}. {explained.method} "
        f"{date.today():%d %B %Y}."
    )
    lead, bare = (
        borrowers.decision_sentence(book, fit, cutoff, row),
        [(*card[:2], "") for card in cards],
    )
    return Document(f"Borrower {book.ids[row]}", subtitle, lead, bare, front, [])
