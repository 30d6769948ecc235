"""What a table of coefficients says: its terms and values, who wrote it, its link and its event."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.outcomes import words_of
from xper_core.data.reading.cells import kind, plain
from xper_core.data.reading.header import TOTAL
from xper_core.data.reading.numbers import readings
from xper_core.errors import InputError, listed
from xper_core.importers import tables
from xper_core.importers.coefficients import _statements as statements
from xper_core.importers.coefficients.layouts import ESTIMATE, ODDS_RATIO, Layout, no_table
from xper_core.importers.matching import Matcher, same_name
from xper_core.importers.tables import LayoutRefused, is_intercept

# "formula" is R or statsmodels, and "unknown" a table whose headings are nobody's.
Dialect: TypeAlias = Literal["own", "formula", "SAS", "unknown"]

_LEVEL = re.compile(r"(class ?val|level) ?\d*$")
_SAS = re.compile(r"class ?val|level\d|wald chi|prob chi|pr chi ?sq|esttype|odds ratio est")
_ERROR = re.compile(r"std err|stderr|standard error")
_STATISTIC = re.compile(r"statistic$|[zt]( value)?$")
_EVENT = re.compile(
    r"(?i)probability (?:modell?ed is|that) +[^=\n]+= *'?([^'\n]*?)'?\.?(?: |$)", re.M
)


@dataclass(frozen=True, eq=False)
class Estimates:
    """A row for each term, the intercept among them. The arrays have shape (terms,).

    Attributes
    ----------
    levels : list of tuple
        The classes' levels that SAS puts beside a term.
    values : ndarray
        The coefficients, with NaN for a term that the model left out.
    rounding : ndarray
        How far each may be from the true one, to judge by its digits.
    link : str
        The link that the file or the user states, or else the one that is assumed.
    event, classes : str or None
        What the file says of the outcome that it models, and of how all classes are coded.
    """

    dialect: Dialect
    terms: list[str]
    levels: list[tuple[str, ...]]
    values: Array
    rounding: Array
    fills: Array
    printed: bool
    link: str
    link_is_assumed: bool
    event: str | None
    classes: Literal["effects", "reference"] | None


def estimates_of(layout: Layout, matcher: Matcher) -> Estimates:
    """Read the terms and their values. Refuse a table that is not one logit's or probit's."""
    heads = [words_of(name) for name in layout.header]
    cells = pd.DataFrame(layout.rows, columns=range(len(heads)), dtype=str)
    columns, notes = matcher.table.columns, matcher.notes
    chosen = tables.chosen_columns(layout.header, matcher.options.columns)
    term, value = _term_and_value(cells, layout.header, chosen, columns)
    dialect = _dialect(heads, layout, cells[term], value)
    if chosen or dialect == "unknown" or (len(heads) > 2 and not ESTIMATE.match(heads[value])):
        notes.append(tables.columns_note(layout.header, {"term": term, "coefficient": value}))
    cells = _without_remarks(cells, term, notes)
    cells = _without_sum(cells, term, _numbers(cells[value], layout.header[value]), columns, notes)
    if dialect == "SAS":
        cells = cells[
            ~cells[term].isin(["Scale", "Dispersion"]) | (_column(cells, heads, "df$") != "0")
        ]
    terms, values = cells[term].tolist(), _numbers(cells[value], layout.header[value])
    headed = [at for at in cells if _LEVEL.match(heads[at]) and any(cells[at])]
    if headed and dialect != "SAS":
        notes.append("The column of levels was not read. Put a level in its term, as “grade = 3”.")
    beside = [at for at in cells if at in headed or (at > term and not heads[at])]
    beside = beside if dialect == "SAS" else []
    levels = [tuple(filter(None, row)) for row in cells[beside].to_numpy().tolist()]
    keys = pd.Series(list(zip(terms, levels, strict=True)))
    absent = np.isnan(values) & (dialect in ("own", "unknown"))
    if unusable := cells[term][
        absent | keys.duplicated().to_numpy() | (cells[term] == "")
    ].tolist():
        raise LayoutRefused(f"{listed(unusable)} is repeated or has no coefficient.")
    rounding = np.array(
        [0 if dialect in ("own", "unknown") else _rounding(c) for c in cells[value]]
    )
    if _are_odds_ratios(cells, heads, value, values, dialect == "own", "coefficient" in chosen):
        if not any(map(is_intercept, terms)) or (values <= 0).any():
            raise InputError(
                "The table holds odds ratios, but no PD follows from them unless the intercept has "
                "one too and all are above zero. Export the coefficients."
            )
        notes.append("The table holds odds ratios, so the coefficients are their logarithms.")
        values, rounding = np.log(values), rounding / values
    # SAS lists a reference level, with no degree of freedom, only if it codes by 0 and 1.
    listed_reference = (_column(cells, heads, "df$") == "0") & np.array([*map(bool, levels)])
    statements.require_no_offset(layout.remarks, terms)
    statements.check_contrasts(layout.remarks, matcher)
    links = "_LINK_: " + _column(cells, heads, "link$")
    event = _EVENT.search(layout.remarks)
    return Estimates(
        dialect,
        terms,
        levels,
        values,
        rounding,
        _numbers(_column(cells, heads, "fill$"), "fill"),
        layout.printed,
        *statements.link_in("\n".join([layout.remarks, *links]), matcher.options.link),
        event[1].strip() if event else None,
        "reference" if _ends_each_class(terms, levels, listed_reference.tolist()) else None,
    )


def _column(cells: pd.DataFrame, heads: list[str], heading: str | re.Pattern[str]) -> pd.Series:
    """The first column with such a heading, or else empty cells."""
    places = [at for at in cells if re.match(heading, heads[at])]
    return cells[places[0]] if places else pd.Series("", cells.index, dtype=str)


def _term_and_value(
    cells: pd.DataFrame, header: list[str], chosen: dict[str, int], columns: Iterable[str]
) -> tuple[int, int]:
    """The places of the terms and their values: by the user's word, a heading, or the contents."""
    heads, kinds = [*map(words_of, header)], cells.map(lambda cell: kind(cell.rstrip("* ")))
    words, numbers = (kinds == "word").sum(), (kinds == "value").sum()
    free = [at for at in cells if at not in chosen.values()]
    texts = [at for at in free if words[at] > numbers[at] and not _LEVEL.match(heads[at])]
    if cells.empty or not (texts or "term" in chosen):
        raise no_table()

    def signs_of_terms(at: int) -> tuple[bool, bool, bool]:
        text = " ".join(cells[at]).lower()
        names_a_column = any(name.lower() in text for name in columns)
        return cells[at].map(is_intercept).any(), heads[at] == "term", names_a_column

    term = chosen["term"] if "term" in chosen else max(texts, key=signs_of_terms)
    if "coefficient" in chosen:
        return term, chosen["coefficient"]
    # Before the terms there may be a counter of rows.
    numeric = [at for at in free if numbers[at] and at != term and heads[at] != "fill"]
    numeric = [at for at in numeric if heads[at] or at > term]
    odds = [at for at in numeric if ODDS_RATIO.match(heads[at])]
    if named := [at for at in numeric if ESTIMATE.match(heads[at]) and at not in odds] or odds:
        return term, named[0]
    if not numeric:
        raise no_table()
    numeric = [at for at in numeric if not tables.is_counter(cells[at].tolist())] or numeric
    return term, tables.only_column("coefficient", numeric, header)


def _dialect(heads: list[str], layout: Layout, terms: pd.Series, value: int) -> Dialect:
    """By the headings first, so that no term changes the meaning of our own format's others."""
    if {"term", "coefficient"} <= set(heads) or "fill" in heads:
        return "own"
    if (
        any(map(_SAS.match, heads))
        or {"df", "estimate"} <= set(heads)
        or "_TYPE_" in layout.remarks
    ):
        return "SAS"
    terms_unheaded = heads[terms.name] in ("", "index")
    row_names = terms_unheaded and heads[value] in ("x", "0", "estimate", "coef")
    errors = {"std error", "std err"} & set(heads) and heads[value] in ("estimate", "coef")
    marked = terms.str.contains(
        r"^\(Intercept\)$|^const$|\[[TS]\.|\b(?:np\.\w+|I|C|factor)\("
    ).any()
    return "formula" if row_names or errors or marked else "unknown"


def _without_remarks(cells: pd.DataFrame, term: int, notes: list[str]) -> pd.DataFrame:
    """Drop comments, and sentences below the table. A lone name is a term without its value."""
    first = cells.apply(lambda row: next(filter(None, row), ""), axis=1)
    numbered = (cells.map(kind) == "value").any(axis=1)
    below = ~numbered[::-1].cummax()[::-1] & (cells.drop(columns=term) != "NA").all(axis=1)
    sentence = first.str.contains(r"\S \S+ \S|: |^[-=`]{3}") & ~first.str.contains(
        " = | is missing"
    )
    remarks = ~numbered & (first.str.startswith(("#", "//")) | (below & sentence))
    if remarks.any():
        notes.append(f"Skipped as remarks in the table of coefficients: {listed(first[remarks])}.")
    return cells[~remarks]


def _without_sum(
    cells: pd.DataFrame, term: int, values: Array, columns: Iterable[str], notes: list[str]
) -> pd.DataFrame:
    """Drop a last row "Total" only if it is the others' sum, and no column of the loans has that name."""
    last = cells[term].iloc[-1]
    is_sum = re.fullmatch(TOTAL, last) and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-4)
    if not is_sum or same_name(last, columns):
        return cells
    notes.append(f"The row “{last}” is the sum of the coefficients, and was skipped.")
    return cells[:-1]


def _numbers(cells: pd.Series, heading: str) -> Array:
    texts = cells.map(plain).str.rstrip("* ").str.lstrip("'")
    read = readings(texts)
    mark = read.evidence() or ("," if texts.str.contains(",").any() else ".")
    values, other = (read.point, read.comma) if mark == "." else (read.comma, read.point)
    # A coefficient has no thousands, so the other mark in such a number leaves it in doubt.
    doubtful = read.ambiguous & ~texts.str.contains(mark, regex=False)
    values = np.where(np.isnan(values), other, values)
    if (doubtful & (heading != "fill")).any():
        raise InputError(
            f"The column “{heading}” mixes decimal marks, as in {listed(texts[doubtful], 3)}. Use one."
        )
    unread = (~np.isfinite(values) | (read.units == "%")) & (texts.map(kind) != "missing")
    if unread.any():
        raise LayoutRefused(
            f"The column “{heading}” holds text: {listed(texts[unread], 3)}. "
            f"Give a plain number there."
        )
    return values


def _rounding(cell: str) -> float:
    """Half a unit of the last digit. Software may drop closing zeros, but keeps four decimals."""
    digits = re.fullmatch(r"\W?\d*[.,](\d+)(?:[eE]([-+]?\d{1,2}))?", cell)
    if not digits:
        return 0.0
    return 0.5 * 10.0 ** (int(digits[2]) - len(digits[1]) if digits[2] else -max(len(digits[1]), 4))


def _are_odds_ratios(
    cells: pd.DataFrame, heads: list[str], value: int, values: Array, ours: bool, chosen: bool
) -> bool:
    if ODDS_RATIO.match(heads[value]):
        return True
    if ours or (values <= 0).any():
        return False
    errors, statistics = (
        readings(_column(cells, heads, heading).str.replace(",", ".")).point
        for heading in (_ERROR, _STATISTIC)
    )
    # broom's tidy(exponentiate = TRUE) keeps its headings, and the errors of the logarithms.
    implied = errors * statistics
    if np.isfinite(implied).any():
        return bool(
            np.nansum(abs(implied - np.log(values))) < np.nansum(abs(implied - values)) / 10
        )
    if not (chosen or ESTIMATE.match(heads[value])):
        raise InputError(
            "Every number in the table is above zero, so they may be odds ratios, and no heading "
            "says. Head their column “estimate” or “odds ratio”."
        )
    return False


def _ends_each_class(terms: list[str], levels: list[tuple[str, ...]], unfitted: list[bool]) -> bool:
    last = {
        term: flag for term, beside, flag in zip(terms, levels, unfitted, strict=True) if beside
    }
    return bool(last) and all(last.values())
