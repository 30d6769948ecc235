"""One borrower: how to find them, why they got their PD, and their part in performance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import as_numbers, is_categorical
from xper_core.data.book import Book
from xper_core.decomposition.borrower import BorrowerExplainer, Contributions
from xper_core.decomposition.setup import set_up
from xper_core.study.study import FittedModel, Study
from xper_core.text import Units, joined, percent, shown

_LISTED = 25


@dataclass(frozen=True, eq=False)
class Explanation:
    """`performance` is None for an applicant, whose outcome is not known."""

    prediction: Contributions
    performance: Contributions | None
    values: pd.Series
    method: str


def shortlists(study: Study, fit: FittedModel, cutoff: float) -> dict[str, pd.Index]:
    """Test borrowers worth a look, by the reason."""
    book = study.book
    pds, y = fit.predictions[book.test.X.index], book.test.y
    lists = {"Riskiest": pds.nlargest(_LISTED)}
    if book.continuous:
        lists["Predicted far too low"] = (y - pds).nlargest(_LISTED)
        lists["Predicted far too high"] = (pds - y).nlargest(_LISTED)
    else:
        lists |= {
            f"Worst missed {book.words.bads}": pds[(y == 1) & (pds <= cutoff)].nsmallest(_LISTED),
            "Worst false alarms": pds[(y == 0) & (pds > cutoff)].nlargest(_LISTED),
            "Nearest the cut-off": (pds - cutoff).abs().nsmallest(_LISTED),
        }
    lists["Applicants"] = fit.predictions[book.part == "applicant"].nlargest(_LISTED)
    return {name: found.index for name, found in lists.items() if len(found)}


def close_up(study: Study, fit: FittedModel, quick: bool = False) -> BorrowerExplainer:
    rows = study.book.test
    metrics = ["prediction"] if quick else ["prediction", study.book.metric]
    game, _ = set_up(fit.model, rows.X, rows.y, metrics, sample_weight=rows.weights)
    with progress.stage(0, 1, "Preparing the force plots"):
        return BorrowerExplainer(game, quick=quick)


def explanation(study: Study, fit: FittedModel, row: int) -> Explanation:
    """Every borrower is set against the test sample, so all force plots share one base."""
    book = study.book
    with progress.stage(0, 0.9):
        prepared = study.answer(close_up, fit)
    with progress.stage(0.9, 1):
        forces = prepared.explain(book.X.loc[[row]], fit.predictions[row], book.y[row])
    values = book.X.loc[[row]].astype(object).iloc[0]
    method = f"From {prepared.description} test rows."
    return Explanation(forces["prediction"], forces.get(book.metric), values, method)


def against_the_book(book: Book, row: int) -> pd.DataFrame:
    """The borrower's values beside the typical ones."""
    lines = []
    for name, column in book.X.items():
        value = column[row]
        if is_categorical(column) or column.nunique() <= 2:
            typical = column.mode().iloc[0] if column.notna().any() else np.nan
        else:
            typical = column.median()
        if pd.isna(value):
            standing = f"missing for {column.isna().mean():.0%}"
        elif is_categorical(column) or column.nunique() <= 2:
            standing = f"shared by {(column == value).mean():.0%}"
        else:
            numbers = as_numbers(column.dropna())
            own = as_numbers(column.loc[[row]])[0]
            higher, lower = (numbers < own).mean(), (numbers > own).mean()
            standing = f"higher than {higher:.0%}" if higher >= lower else f"lower than {lower:.0%}"
        lines.append((str(name), shown(value), shown(typical), standing))
    return pd.DataFrame(lines, columns=["Feature", "This borrower", "Typical", "In the book"])


def headline_figures(
    book: Book, fit: FittedModel, cutoff: float, row: int
) -> list[tuple[str, str, str]]:
    """Name, value and meaning."""
    prediction = fit.predictions[row]
    decision = (
        "Decision",
        "Refuse" if prediction > cutoff else "Approve",
        "Refuse above the cut-off.",
    )
    return [
        (book.units.title, book.units.level(prediction), f"The model's {book.words.risk}."),
        *([] if book.continuous else [decision]),
        ("Outcome", book.outcomes([row])[0].capitalize(), "What really happened."),
        (
            "Sample",
            book.part[row].capitalize(),
            "Models learn from training rows and are judged on test rows.",
        ),
    ]


def decision_sentence(book: Book, fit: FittedModel, cutoff: float, row: int) -> str:
    probability, y = fit.predictions[row], book.y[row]
    if book.continuous:
        actual = "" if np.isnan(y) else f" The actual value was {shown(y)}."
        return (
            f"For borrower {book.ids[row]}, the {book.words.risk} is {shown(probability)}.{actual}"
        )
    refused = probability > cutoff
    verdict = (
        ""
        if np.isnan(y)
        else (
            f" The outcome was “{book.words.bad if y else book.words.good}”, "
            f"so the model was {'right' if refused == y else 'wrong'}."
        )
    )
    return (
        f"The model {'refuses' if refused else 'approves'} borrower {book.ids[row]}: a PD of "
        f"{percent(probability)} is {'above' if refused else 'not above'} the cut-off of "
        f"{percent(cutoff)}.{verdict}"
    )


def _strongest(forces: Contributions, values: pd.Series, sign: int) -> str:
    pushes = (sign * forces.values).nlargest(2)
    named = pushes[pushes > 0.05 * forces.values.abs().max()].index
    return joined(f"{feature} = {shown(values[feature])}" for feature in named)


def prediction_sentence(explained: Explanation, units: Units) -> str:
    forces = explained.prediction
    down = _strongest(forces, explained.values, -1)
    return (
        f"The average borrower has a {units.name} of {units.level(forces.base)}, and this one "
        f"{units.level(forces.end)}."
        + (f" It is lowered most by {down}." if down else "")
        + (
            " The main reasons why it is not lower:"
            if forces.values.max() > units.negligible
            else ""
        )
    )


def performance_sentence(book: Book, forces: Contributions, values: pd.Series, y: float) -> str:
    if book.continuous:
        part = (
            f"This borrower counts {forces.end:.3f} towards the R², where 1 is a perfect prediction "
            f"and a model that knows nothing gets {forces.base:.3f}."
        )
    else:
        part = (
            f"The model ranks this borrower correctly against {forces.end / (2 * forces.base):.0%} of "
            f"the {book.words.goods if y else book.words.bads}, where chance gives 50%. That counts "
            f"{forces.end:.3f} towards the AUC, in which the rarer outcome weighs more."
        )
    helped, misled = (_strongest(forces, values, sign) for sign in (1, -1))
    return (
        part
        + (f" It was helped most by {helped}." if helped else "")
        + (f" It was misled most by {misled}." if misled else "")
    )
