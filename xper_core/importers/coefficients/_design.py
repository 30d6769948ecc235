"""Rebuild a regression's design matrix: the codings of each term, whose columns multiply."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers, is_categorical
from xper_core.errors import InputError, listed
from xper_core.importers.coefficients._classes import Class, class_of, rows_by_level
from xper_core.importers.coefficients._estimates import Estimates
from xper_core.importers.coefficients._formulas import Factor, Level, Name, not_rebuilt
from xper_core.importers.coefficients._naming import SignedLog, factors_by_term
from xper_core.importers.matching import Matcher
from xper_core.models.codings import CodeCoding, Coding, LevelCoding, NumberCoding
from xper_core.models.terms import FormulaCoding, Steps
from xper_core.notes import Column, Note
from xper_core.text import label

_Terms: TypeAlias = list[list[Factor | SignedLog]]


def design_of(estimates: Estimates, matcher: Matcher) -> list[list[Coding]]:
    """For each term its codings, of one column each. The intercept and unused terms have none.

    Raises
    ------
    InputError
        If a term cannot be rebuilt, or the file does not say how its classes are coded.
    """
    terms = factors_by_term(estimates, matcher)
    has_intercept, used = [] in terms, ~np.isnan(estimates.values)
    # A level that the model left out is still one that it knows. Nothing else of such a term counts.
    terms = [
        [factor for factor in term if is_used or isinstance(factor, Level)]
        for term, is_used in zip(terms, used, strict=True)
    ]
    inputs = _inputs(terms, matcher)
    terms = _with_mapped_levels(terms, inputs)
    classes = _classes(terms, inputs, estimates, matcher)
    if not has_intercept and not any(variable.reference is None for variable in classes.values()):
        raise InputError(
            "The table needs one intercept. If the model has none, add a row “Intercept” with 0."
        )
    effects = _coded_as_effects(terms, estimates, matcher)
    builder = _Builder(matcher, inputs, classes, effects)
    design = [
        builder.codings(name, term, fill) if is_used else []
        for name, term, fill, is_used in zip(
            estimates.terms, terms, estimates.fills, used, strict=True
        )
    ]
    codings = [coding for term in design for coding in term]
    if matcher.options.classes == "effects" and not classes and LevelCoding in map(type, codings):
        raise InputError(
            "The table's levels are dummies of 0 and 1, such as job = clerk, and not effects. Leave "
            "that answer out, and give a reference level its own row: minus the sum of the others."
        )
    _note_levels_without_dummies(codings, matcher)
    return design


def _input(factor: Factor | SignedLog) -> str:
    return factor.text if isinstance(factor, Name) else factor.variable


def _inputs(terms: _Terms, matcher: Matcher) -> dict[str, Coding]:
    """All variables go to the matcher at once, so that it lists all that the table lacks."""
    factors = [factor for term in terms for factor in term]
    names = list(dict.fromkeys(map(_input, factors)))
    numbers = {_input(factor) for factor in factors if not isinstance(factor, Level)}
    codings = matcher.codings(names, [None if name in numbers else [] for name in names])
    return dict(zip(names, codings, strict=True))


def _of_class(factor: Factor | SignedLog) -> bool:
    return isinstance(factor, Level) and factor.coding != "dummy"


def _with_mapped_levels(terms: _Terms, inputs: dict[str, Coding]) -> _Terms:
    """A term that the user has mapped to a level joins the other levels of that class."""
    siblings = {
        inputs[factor.variable].feature: factor
        for term in terms
        for factor in term
        if isinstance(factor, Level) and _of_class(factor)
    }

    def joined(factor: Factor | SignedLog) -> Factor | SignedLog:
        coding = inputs[_input(factor)]
        sibling = siblings.get(coding.feature)
        if sibling and isinstance(factor, Name) and isinstance(coding, LevelCoding):
            level = "" if coding.levels[0] is None else label(coding.levels[0])
            return replace(sibling, level=level)
        return factor

    return [[joined(factor) for factor in term] for term in terms]


def _classes(
    terms: _Terms, inputs: dict[str, Coding], estimates: Estimates, matcher: Matcher
) -> dict[Hashable, Class]:
    levels: dict[Hashable, list[Level]] = {}
    for factor in (factor for term in terms for factor in term):
        if isinstance(factor, Level) and _of_class(factor):
            levels.setdefault(inputs[factor.variable].feature, []).append(factor)
    whole = estimates.classes == "reference"
    return {
        feature: class_of(feature, of_feature, matcher, whole=whole)
        for feature, of_feature in levels.items()
    }


def _coded_as_effects(terms: _Terms, estimates: Estimates, matcher: Matcher) -> bool:
    """Whether classes are coded as effects, in those of their terms that do not say."""
    levels = [f for term in terms for f in term if isinstance(f, Level) and _of_class(f)]
    asked = matcher.options.classes
    stated = {level.coding for level in levels} | {estimates.classes}
    if asked and (opposite := stated - {None, asked}):
        raise InputError(
            f"The file says that it codes classes as “{opposite.pop()}”. Do not give “{asked}”."
        )
    unsaid = dict.fromkeys(level.variable for level in levels if level.coding is None)
    if unsaid and not (asked or estimates.classes) and estimates.dialect == "SAS":
        raise InputError(
            f"This SAS table does not say how the classes {listed(unsaid)} are coded. "
            "PROC LOGISTIC codes them as effects, unless its CLASS statement has PARAM=REF. Say which, "
            "on the Models page or with --model-classes effects or --model-classes reference."
        )
    effects = bool(unsaid) and asked == "effects"
    if effects:
        matcher.notes.append("Classes are coded as effects: a reference level has -1 in each term.")
    return effects


@dataclass(frozen=True)
class _Builder:
    matcher: Matcher
    inputs: dict[str, Coding]
    classes: dict[Hashable, Class]
    effects: bool

    def codings(
        self, term: str, factors: Sequence[Factor | SignedLog], fill: float
    ) -> list[Coding]:
        """The numbers of one feature share a coding, so that a term of one feature is one column."""
        codings: list[Coding] = []
        formulas: dict[Hashable, list[Steps]] = {}
        for factor in factors:
            coding = self.inputs[_input(factor)]
            feature = coding.feature
            if isinstance(factor, Level):
                codings.append(self._level(factor, feature))
            elif not isinstance(coding, NumberCoding):
                if not isinstance(factor, Name):
                    raise not_rebuilt(term, f"“{feature}” does not hold numbers")
                # Codes stand for false and true. As a dummy, a missing one is noted and adds nothing.
                is_flag = isinstance(coding, CodeCoding)
                codings.append(LevelCoding(feature, ("True",)) if is_flag else coding)
            elif isinstance(factor, SignedLog):
                codings.append(replace(coding, log=True, fill=self._fill(feature, fill)))
            else:
                steps = () if isinstance(factor, Name) else factor.steps
                formulas.setdefault(feature, []).append(steps)
        for feature, steps_by_factor in formulas.items():
            value = self._fill(feature, fill)
            plain = steps_by_factor == [()]
            codings.append(
                NumberCoding(feature, value)
                if plain
                else FormulaCoding(feature, term, (*steps_by_factor,), value)
            )
        return codings

    def _level(self, level: Level, feature: Hashable) -> Coding:
        if level.coding == "dummy":
            return self.matcher.codings([f"{feature} = {level.level}"])[0]
        effects = self.effects if level.coding is None else level.coding == "effects"
        return self.classes[feature].coding(level, effects=effects)

    def _fill(self, feature: Hashable, fill: float) -> float:
        numbers = as_numbers(self.matcher.table[feature])
        missing = np.isnan(numbers) | (numbers == self.matcher.options.missing)
        source = "the file's fill value"
        if pd.isna(fill):
            fill = 0.0 if missing.all() else np.median(numbers[~missing])
            source = "the table's median, as the file has no column “fill” for them"
        note = Note(
            "filled",
            Column(feature),
            f": {missing.sum():,} missing values take {fill:g}, {source}.",
        )
        if missing.any() and note not in self.matcher.notes:
            self.matcher.notes.append(note)
        return float(fill)


def _note_levels_without_dummies(codings: list[Coding], matcher: Matcher) -> None:
    """Dummies such as "job = clerk" need not cover a column, so say what they leave at zero."""
    covered: dict[Hashable, set[Hashable]] = {}
    for coding in codings:
        if type(coding) is LevelCoding and is_categorical(matcher.table[coding.feature]):
            covered.setdefault(coding.feature, set()).update(coding.levels)
    for feature, levels in covered.items():
        rows, known = rows_by_level(feature, levels, matcher), set(map(label, levels))
        left = [level for level in rows if level is not None and level not in known]
        if len(left) > 1:
            matcher.notes.append(
                Note(
                    "levels without a term",
                    Column(feature),
                    f": {listed(left)} have no term, and add nothing.",
                )
            )
        if None not in levels and rows[None]:
            matcher.notes.append(
                Note(
                    "missing without a term",
                    Column(feature),
                    f": {rows[None]:,} missing values have no term, and add nothing.",
                )
            )
