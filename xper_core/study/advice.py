"""What would change one borrower's decision, and what if their values were different."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import is_categorical
from xper_core.data.book import Book
from xper_core.data.outcomes import words_of
from xper_core.fragility.counterfactuals import Counterfactuals, counterfactuals
from xper_core.study.borrowers import Explanation, close_up
from xper_core.study.study import FittedModel, Study
from xper_core.text import exactly, joined, percent, shown

_PERSONAL = re.compile(
    r"\b(age|âge|alter|birth\w*|dob|sexe?|gender|geschlecht|(fe)?male|race|ethnic\w*|nationality|citizen\w*"
    r"|foreign\w*|religion|disab\w+|marital|married|marriage|dependants|dependents|children)\b"
)
_MOST_REFERENCE_ROWS = 50_000


@dataclass(frozen=True)
class Limits:
    """What a counterfactual may not do."""

    fixed: tuple[str, ...] = ()
    directions: tuple[tuple[str, str], ...] = ()
    ranges: tuple[tuple[str, tuple[float, float]], ...] = ()


def usual_limits(book: Book) -> Limits:
    """Features that a borrower cannot, or should not be asked to, change start locked."""
    return Limits(tuple(name for name in book.X if _PERSONAL.search(words_of(name))))


def advice(
    study: Study, fit: FittedModel, cutoff: float, row: int, limits: Limits
) -> Counterfactuals:
    book = study.book
    book.require_classes("A decision")
    features = fit.model.features
    reference = book.X[features].iloc[:: -(-len(book.X) // _MOST_REFERENCE_ROWS)]
    with progress.stage(0, 1, "Looking for changes that flip the decision"):
        return counterfactuals(
            fit.model,
            book.X.loc[[row]],
            reference,
            threshold=cutoff,
            fixed=[name for name in limits.fixed if name in features],
            directions={name: way for name, way in limits.directions if name in features},
            ranges={name: ends for name, ends in limits.ranges if name in features},
        )


def advice_lines(found: Counterfactuals, cutoff: float) -> list[str]:
    """Each option in words."""
    lines = []
    for _, option in found.changes.groupby("option"):
        changes = (
            f"{c.feature} from {shown(c.old)} to {exactly(c.new)}" for c in option.itertuples()
        )
        new = option["pd"].iloc[0]
        # A smallest change lands just past the cut-off, and the two must not read the same.
        level = next(
            (f"{new:.{d}%}" for d in range(1, 6) if f"{new:.{d}%}" != f"{cutoff:.{d}%}"),
            percent(new),
        )
        lines.append(f"{joined(changes)}: the PD becomes {level}.")
    return lines


def advice_sentence(found: Counterfactuals, refused: bool) -> str:
    if len(found.rows):
        start = "This would" if len(found.rows) == 1 else "Any one of these would"
        return f"{start} turn the {'refusal into an approval' if refused else 'approval into a refusal'}."
    where = (
        "in the time allowed"
        if found.timed_out
        else "within the limits and the values seen in the book"
    )
    return f"No change that flips the decision was found {where}."


def typical(X: pd.DataFrame) -> pd.Series:
    """Each column's commonest level, or its middle value."""

    def middle(column: pd.Series) -> Any:
        known = column.dropna()
        if known.empty:
            return np.nan
        if is_categorical(known) or known.dtype == bool:
            return known.mode().iloc[0]
        return known.quantile(0.5, interpolation="lower")

    return pd.Series({name: middle(column) for name, column in X.items()}, dtype=object)


def typical_borrower(study: Study) -> pd.Series:
    return typical(study.book.X)


def what_if(study: Study, fit: FittedModel, values: tuple[tuple[str, Any], ...]) -> Explanation:
    """The force plot of a borrower who need not exist."""
    given, X = dict(values), study.book.X
    borrower = pd.DataFrame(
        {
            name: pd.Series(
                [given[name]], dtype=float if column.dtype.kind in "iufb" else column.dtype
            )
            for name, column in X.items()
        }
    )
    prepared = study.answer(close_up, fit)
    forces = prepared.explain(borrower, fit.model.predict(borrower)[0], np.nan)["prediction"]
    return Explanation(forces, None, borrower.astype(object).iloc[0], prepared.description)
