"""A report's sections, from the same figures and sentences as the pages."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from xper_core.data.checks import check_book, summary
from xper_core.errors import NotApplicable
from xper_core.fragility.genetic import GeneticOptions
from xper_core.plots.drivers import driver_waterfall
from xper_core.plots.effects import effect_grid
from xper_core.plots.models import fit_by_decile, roc_curves
from xper_core.plots.network import tree_map
from xper_core.plots.stress import robustness_bars, scenario_lines
from xper_core.plots.validation import calibration_plot, gap_waterfall, selection_path
from xper_core.study import (
    checklist,
    comparison,
    effects,
    groups,
    network,
    selection,
    stress,
    validation,
)
from xper_core.study.driver_views import individual_table, value_table
from xper_core.study.drivers import as_chosen, drivers, drivers_sentence
from xper_core.study.study import FittedModel, Policy, Study, XperOptions


class Choices(NamedTuple):
    """All that a report depends on, so that a cached section is never stale."""

    fit: FittedModel
    policy: Policy
    request: XperOptions
    fits: tuple[FittedModel, ...]
    policies: tuple[Policy, ...]
    metric: str

    @classmethod
    def of(cls, study: Study, metric: str) -> "Choices":
        return cls(*as_chosen(study, study.fit), *comparison.by_rank(study), metric)


@dataclass(frozen=True, eq=False)
class Table:
    """`formats` go by column: "%" for a share, or printf's. The page shows the first `printed` rows."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    printed: int = 40


Block: TypeAlias = str | go.Figure | Table


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: list[Block]


def _data(study: Study, choices: Choices) -> Iterator[Block]:
    book = study.book
    yield book.headline
    yield from filter(None, [book.source.about, *book.notes[:40]])
    yield from (check.message for check in check_book(book)[:20])
    yield Table("Columns", summary(book), {"Missing": "%"})


def _models(study: Study, choices: Choices) -> Iterator[Block]:
    book, fits = study.book, choices.fits
    yield comparison.comparison_sentence(study)
    pds = {fit.name: fit.on(book.test) for fit in fits}
    if book.continuous:
        yield fit_by_decile(pds, book.test, book.units, book.words.rate.capitalize())
    else:
        cutoffs = {
            fit.name: policy.cutoff for fit, policy in zip(fits, choices.policies, strict=True)
        }
        yield roc_curves(pds, cutoffs, book.test, book.words)
    yield Table("Test scores", study.answer(comparison.leaderboard, fits, choices.policies))
    yield "The columns marked ± give the 95% interval."
    if len(fits) > 1:
        yield Table("Is each lead real", study.answer(comparison.pairs, fits))
    if choices.fit.model.coefficients is not None:
        table = comparison.coefficient_table(choices.fit)
        yield Table("Coefficients", table, dict.fromkeys(table.columns[1:], "%.4g"))
    scored = {"Borrower": book.ids, "Sample": book.part, "Outcome": book.y}
    predictions = pd.DataFrame(scored | {fit.name: fit.predictions for fit in fits})
    yield Table("Predictions", predictions, printed=0)


def _drivers(study: Study, choices: Choices) -> Iterator[Block]:
    book, splits = study.book, study.answer(drivers, *choices[:3])
    split, values = splits[choices.metric], value_table(splits[choices.metric])
    yield from (drivers_sentence(split), driver_waterfall(split, book.test), split.description)
    yield Table("XPER values", values, dict.fromkeys(values.columns[1:], "%.4f") | {"Share": "%"})
    yield Table("XPER by borrower", individual_table(book, split), printed=0)
    yield Table("SHAP by borrower", individual_table(book, splits["prediction"]), printed=0)


def _effects(study: Study, choices: Choices) -> Iterator[Block]:
    curves, units = study.answer(effects.effects, choices.fit), study.book.units
    yield from (effects.shape_sentence(curve, units) for curve in curves[:4])
    yield effect_grid(curves[:12], study.answer(effects.effect_rows), units)
    if curves[12:]:
        yield f"The chart shows 12 of {len(curves)} features. The workbook has them all."
    points = pd.concat({str(c.feature): c.curve.astype({"value": object}) for c in curves})
    yield Table(
        "Effects",
        points.droplevel(1).reset_index(names="feature").rename(columns=str.capitalize),
        printed=0,
    )


def _network(study: Study, choices: Choices) -> Iterator[Block]:
    book, fit = study.book, choices.fit
    found = study.answer(network.tree, fit, "SHAP", True)
    table = network.communities(book, fit, found)
    yield network.network_sentence(book, fit, found)
    yield tree_map(book, found, fit.on(found.rows), None)
    yield Table("Communities", table, book.units.formats(table.columns[2:4]), printed=10)
    if not book.continuous:
        shares = {"PD": "%", "Bad among them": "%"}
        yield Table("Watch list", network.watch_list(book, fit, found), shares, printed=0)


def _groups(study: Study, choices: Choices) -> Iterator[Block]:
    book, fit = study.book, choices.fit
    found = study.answer(groups.groups, fit, "XPER", None)
    table = groups.group_table(book, fit, study.answer(groups.grouped_rows), found)
    yield groups.groups_sentence(book, table)
    yield Table("Groups", table, book.units.formats(table.columns[2:4]))
    yield "XPER values use the outcome, so groups tend to differ in outcome by construction."
    yield groups.comparison_sentence(study.answer(groups.comparison, fit, choices.policy, None))


def _validation(study: Study, choices: Choices) -> Iterator[Block]:
    book, (fit, policy) = study.book, choices[:2]
    verdicts = study.answer(checklist.checklist, fit, policy)
    yield checklist.checklist_sentence(verdicts)
    yield Table("Checks", checklist.checklist_table(verdicts))
    if book.continuous:
        return
    grades = validation.grade_table(study, fit)
    yield calibration_plot(study.answer(validation.grades, fit), book)
    yield Table("PD grades", grades, validation.grade_formats(book))
    for attribute in book.roles.attributes:
        try:
            found = study.answer(validation.fairness, fit, policy.cutoff, attribute)
        except NotApplicable as reason:
            yield str(reason)
            continue
        gap = study.answer(validation.gap, fit, policy, attribute, found.lowest)
        start = found.approval_rates[found.reference]
        yield f"{validation.fairness_sentence(found, found.lowest)} This is no legal finding."
        yield Table(f"Fairness by {attribute}", validation.fairness_table(found))
        yield gap_waterfall(gap, start, (found.reference, found.lowest), book.test)


def _selection(study: Study, choices: Choices) -> Iterator[Block]:
    found = study.answer(selection.selection, choices.fit, "shap")
    yield from (selection.selection_sentence(found), selection_path(found))
    yield Table("Selection steps", selection.step_table(found))


def _stress(study: Study, choices: Choices) -> Iterator[Block]:
    book, fit, rows = study.book, choices.fit, study.answer(stress.stress_rows)
    found = study.answer(stress.scores_by, fit, choices.policy.cutoff, "feature", GeneticOptions())
    table, formats = found.table.set_index("feature"), stress.formats(book)
    yield stress.weakest_sentence(found)
    leading, sample = table["found"].nlargest(8).index, f"{rows}; {found.description}"
    yield robustness_bars({fit.name: table}, leading, "Changing one feature alone", sample)
    yield Table("Robustness", stress.headed(book, found.table), formats, printed=0)
    scenarios = tuple(map(stress.Scenario, stress.usual_rates(book)))
    outcomes = study.answer(stress.outcomes, choices.fits, choices.policies, scenarios)
    yield f"{stress.outcome_sentence(book, outcomes, fit.name)} {stress.CAVEAT}"
    yield scenario_lines(outcomes, "auc", book.words.rate, rows)
    yield Table("Scenarios", stress.headed(book, outcomes), formats, printed=0)


SECTIONS: dict[str, tuple[str, Callable[[Study, Choices], Iterator[Block]]]] = {
    "data": ("Data", _data),
    "models": ("Models", _models),
    "drivers": ("Performance drivers", _drivers),
    "effects": ("Feature effects", _effects),
    "network": ("Network", _network),
    "groups": ("Groups", _groups),
    "validation": ("Validation", _validation),
    "selection": ("Feature selection", _selection),
    "stress": ("Stress", _stress),
}


def section(study: Study, choices: Choices, key: str) -> Section:
    """As much of a section as applies, and then why the rest does not."""
    (title, build), blocks = SECTIONS[key], list[Block]()
    try:
        for block in build(study, choices):
            blocks.append(block)
    except NotApplicable as reason:
        blocks.append(str(reason))
    return Section(title, blocks)
