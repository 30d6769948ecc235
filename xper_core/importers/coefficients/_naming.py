"""What each term's name means, given the loan table's columns and who wrote the file."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from xper_core.arrays import is_categorical
from xper_core.data.written import spellings
from xper_core.errors import InputError
from xper_core.importers.coefficients._classes import MISSING_LEVELS
from xper_core.importers.coefficients._estimates import Estimates
from xper_core.importers.coefficients._formulas import (
    Factor,
    Level,
    Name,
    factors_of,
    interacting,
    not_rebuilt,
)
from xper_core.importers.levels import has_level
from xper_core.importers.matching import Matcher, same_name
from xper_core.importers.tables import is_intercept
from xper_core.models.encoding import MOST_LEVELS

# What parts a column from its level in a dummy's name, such as job_clerk. R puts nothing there.
_JOIN = re.compile(r" ?= ?|: |[_.]| is missing$")


@dataclass(frozen=True)
class SignedLog:
    """log(x) in our own format, which is sign(x) ln(1 + |x|)."""

    variable: str


def factors_by_term(estimates: Estimates, matcher: Matcher) -> list[list[Factor | SignedLog]]:
    """Each term as a product of factors, of which the intercept has none."""
    reader = _Reader(estimates, matcher)
    terms = [reader.term(*row) for row in zip(estimates.terms, estimates.levels, strict=True)]
    # A level that no row has shows only by standing next to the other levels of its class.
    for order in (terms, terms[::-1]):
        for before, term in pairwise(order):
            classes = [factor.variable for factor in before if isinstance(factor, Level)]
            term[:] = [reader.absent_level(factor, classes) for factor in term]
    logs = [factor for term in terms for factor in term if isinstance(factor, SignedLog)]
    foreign = any(len(term) > 1 or isinstance(f, Level) for term in terms for f in term)
    if logs and (estimates.dialect == "unknown" or foreign):
        raise InputError(
            f"“log({logs[0].variable})” is the natural logarithm in R, statsmodels and SAS, but "
            "sign(x) ln(1 + |x|) in this product's own tables, and this table looks like "
            f"{'both' if foreign else 'neither'}. Write ln(x) for the first. For the second write "
            "log1p(x), if x is never negative."
        )
    if logs:
        matcher.notes.append(
            "A term log(x) is taken as sign(x) ln(1 + |x|). Write ln(x) for the natural logarithm."
        )
    return terms


@dataclass(frozen=True)
class _Reader:
    estimates: Estimates
    matcher: Matcher

    @cached_property
    def mapping(self) -> dict[str, str]:
        return dict(self.matcher.options.mapping)

    @cached_property
    def rewritten(self) -> dict[str, str]:
        """The variables by the names that R's make.names and SAS give them, in lower case."""
        by_name: dict[str, set[str]] = {}
        for column in self.matcher.table:
            in_r = re.sub(r"^(?=[^\w.]|[\d_])", "X", column)
            in_sas = re.sub(r"^(?=\d)", "_", column)
            for name in (column, re.sub(r"[^\w.]", ".", in_r), re.sub(r"\W", "_", in_sas)):
                by_name.setdefault(name.lower(), set()).add(column)
        return {name: min(columns) for name, columns in by_name.items() if len(columns) == 1}

    def variable(self, name: str) -> str | None:
        """The name under which the matcher finds this variable, if it is a column's."""
        if name in self.mapping or name in self.matcher.table:
            return name
        column = self.rewritten.get(name.lower())
        return name if column and same_name(name, self.matcher.table) == column else column

    def column(self, variable: str) -> str | None:
        return same_name(self.mapping.get(variable, variable), self.matcher.table)

    def term(self, term: str, levels: tuple[str, ...]) -> list[Factor | SignedLog]:
        if is_intercept(term) and not levels:
            return []
        if self.estimates.dialect == "SAS" and (levels or "*" in term or self._is_class(term)):
            return [*self._sas_effect(term, levels)]
        if term in self.mapping or term in self.matcher.table or self._is_dummy(term):
            return [Name(term)]
        if self.estimates.dialect in ("own", "unknown") and re.fullmatch(r"log\([^()]+\)", term):
            return [SignedLog(term[4:-1])]
        if level := self._run_together(term):
            return [level]
        try:
            return [factor for part in interacting(term) for factor in self._part(part)]
        except InputError:
            if same_name(term, self.matcher.table) is None:
                raise
            return [Name(term)]

    def _part(self, part: str) -> list[Factor]:
        if level := self._run_together(part):
            return [level]
        call = re.fullmatch(r"([\w.]+)\((.+)\)", part)
        if call and call[2] in self.matcher.table and not call[2].isidentifier():
            part = f"{call[1]}(`{call[2]}`)"
        return [self._with_variable(factor, part) for factor in factors_of(part)]

    def _with_variable(self, factor: Factor, part: str) -> Factor:
        if self.estimates.dialect in ("own", "unknown") and re.search(r"(?<![\w.])log\(", part):
            raise InputError(
                f"In “{part}”, log may or may not be the natural logarithm. Write ln for that."
            )
        if not isinstance(factor, Name):
            return replace(factor, variable=self.variable(factor.variable) or factor.variable)
        if variable := self.variable(factor.text):
            return Name(variable)
        ordered = re.fullmatch(r"(.+)(?:\.[LQC]|\^\d+)", factor.text)
        if ordered and self._is_ordered(ordered[1]):
            raise not_rebuilt(
                part, "the file does not hold the order of this ordered factor's levels"
            )
        return self._run_together(factor.text) or factor

    def _is_ordered(self, name: str) -> bool:
        """Whether R has coded this variable by polynomials, the first of which is named x.L."""
        terms = (
            part.replace("`", "") for term in self.estimates.terms for part in interacting(term)
        )
        return bool(self.variable(name)) and f"{name}.L" in terms

    def _texts(self, column: str) -> set[str]:
        cell_spellings, _ = spellings(self.matcher.table[column], self.matcher.written)
        return {spelling.text for spelling in cell_spellings}

    def _is_dummy(self, term: str) -> bool:
        """Whether the term is a column, a mark and a level, whatever signs that level holds."""
        for column in filter(term.startswith, self.matcher.table):
            if join := _JOIN.match(term, len(column)):
                if join[0] == "." and self.estimates.dialect != "own" and self._is_ordered(column):
                    return False
                if "=" in join[0] or term[join.end() :] in self._texts(column):
                    return True
        return False

    def _run_together(self, text: str) -> Level | None:
        """A column followed by one of its levels, as in jobmanager and flagTRUE."""
        if self.variable(text) or (text.isidentifier() and same_name(text, self.matcher.table)):
            return None
        for cut in range(min(len(text), 200) - 1, 0, -1):
            variable, level = self.variable(text[:cut]), text[cut:]
            if not variable or _JOIN.match(level) or not (name := self.column(variable)):
                continue
            column = self.matcher.table[name]
            if not is_categorical(column) and column.nunique() > MOST_LEVELS:
                continue
            # Brackets and colons are a formula's, unless a level is written just so.
            if re.search(r"[\[(:]", level) and level not in self._texts(name):
                continue
            if level in MISSING_LEVELS or has_level(column, self.matcher.written, level):
                return Level(variable, level)
        return None

    def absent_level(self, factor: Factor | SignedLog, classes: list[str]) -> Factor | SignedLog:
        if not isinstance(factor, Name) or factor.text in self.mapping:
            return factor
        if same_name(factor.text, self.matcher.table):
            return factor
        for cut in range(1, min(len(factor.text), 200)):
            variable, level = self.variable(factor.text[:cut]), factor.text[cut:]
            if variable and variable in classes and not _JOIN.match(level):
                return Level(variable, level)
        return factor

    def _is_class(self, variable: str) -> bool:
        rows = zip(self.estimates.terms, self.estimates.levels, strict=True)
        return any(term == variable and levels for term, levels in rows)

    def _sas_effect(self, term: str, levels: tuple[str, ...]) -> list[Factor]:
        """SAS crosses variables with a star, and lists the levels of those that are classes."""
        if "(" in term:
            raise not_rebuilt(term, "it is a nested effect")
        names = [name.strip() for name in term.split("*")]
        variables = [self.variable(name) or name for name in names]
        if len(names) == 1:
            return [Level(variables[0], levels[0] if levels else "")]
        columns = [self.column(variable) for variable in variables]
        classes = [
            self._is_class(name) or bool(column and is_categorical(self.matcher.table[column]))
            for name, column in zip(names, columns, strict=True)
        ]
        if self.estimates.printed and len(levels) == 1 < sum(classes):
            levels = tuple(levels[0].split())
        if sum(classes) != len(levels):
            raise not_rebuilt(term, "the file does not show which of its variables has which level")
        left = iter(levels)
        return [
            Level(variable, next(left)) if is_class else Name(variable)
            for variable, is_class in zip(variables, classes, strict=True)
        ]
