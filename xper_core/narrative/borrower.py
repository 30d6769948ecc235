"""One borrower's decision, PD and part in performance, in words."""

import numpy as np
import pandas as pd

from xper_core.analyses.borrower import Explanation, strongest
from xper_core.data.book import Book
from xper_core.decomposition.borrower import Contributions
from xper_core.narrative.tables import Card, Table
from xper_core.study.fitted import FittedModel
from xper_core.text import Units, joined, percent, shown

_STANDINGS = {
    "missing": "missing for",
    "same": "shared by",
    "higher": "higher than",
    "lower": "lower than",
}


def shortlist_names(book: Book) -> dict[str, str]:
    return {
        "riskiest": "Riskiest",
        "too low": "Predicted far too low",
        "too high": "Predicted far too high",
        "missed": f"Worst missed {book.words.bads}",
        "false alarms": "Worst false alarms",
        "borderline": "Nearest the cut-off",
        "applicants": "Applicants",
    }


def cards(book: Book, fit: FittedModel, cutoff: float, row: int) -> list[Card]:
    prediction, units = fit.predictions[row], book.units
    decision = "Refuse" if prediction > cutoff else "Approve"
    samples = "Models learn from training rows and are judged on test rows."
    return [
        Card(units.title, units.level(prediction), f"The model's {book.words.risk}."),
        *([] if book.continuous else [Card("Decision", decision, "Refuse above the cut-off.")]),
        Card("Outcome", book.outcomes([row])[0].capitalize(), "What really happened."),
        Card("Sample", book.part[row].capitalize(), samples),
    ]


def decision_sentence(book: Book, fit: FittedModel, cutoff: float, row: int) -> str:
    prediction, y = fit.predictions[row], book.y[row]
    if book.continuous:
        actual = "" if np.isnan(y) else f" The actual value was {shown(y)}."
        return (
            f"For borrower {book.ids[row]}, the {book.words.risk} is {shown(prediction)}.{actual}"
        )
    refused = prediction > cutoff
    sentence = (
        f"The model {'refuses' if refused else 'approves'} borrower {book.ids[row]}: a PD of "
        f"{percent(prediction)} is {'above' if refused else 'not above'} the cut-off of "
        f"{percent(cutoff)}."
    )
    if np.isnan(y):
        return sentence
    return (
        f"{sentence} The outcome was “{book.words.bad if y else book.words.good}”, "
        f"so the model was {'right' if refused == y else 'wrong'}."
    )


def method_sentence(explained: Explanation) -> str:
    return f"From {explained.method} test rows."


def _named(contributions: Contributions, values: pd.Series, sign: int) -> str:
    return joined(f"{name} = {shown(values[name])}" for name in strongest(contributions, sign))


def prediction_sentence(explained: Explanation, units: Units) -> str:
    shap = explained.prediction
    sentence = (
        f"The average borrower has a {units.name} of {units.level(shap.base)}, and this one "
        f"{units.level(shap.end)}."
    )
    if lowering := _named(shap, explained.values, -1):
        sentence += f" It is lowered most by {lowering}."
    if shap.values.max() > units.negligible:
        sentence += " The main reasons why it is not lower:"
    return sentence


def performance_sentence(book: Book, xper: Contributions, values: pd.Series, y: float) -> str:
    if book.continuous:
        sentence = (
            f"This borrower counts {xper.end:.3f} towards the R², where 1 is a perfect prediction "
            f"and a model that knows nothing gets {xper.base:.3f}."
        )
    else:
        sentence = (
            f"The model ranks this borrower correctly against {xper.end / (2 * xper.base):.0%} of "
            f"the {book.words.goods if y else book.words.bads}, where chance gives 50%. That counts "
            f"{xper.end:.3f} towards the AUC, in which the rarer outcome weighs more."
        )
    if helped := _named(xper, values, 1):
        sentence += f" It was helped most by {helped}."
    if misled := _named(xper, values, -1):
        sentence += f" It was misled most by {misled}."
    return sentence


def values_table(standings: pd.DataFrame, explained: Explanation, units: Units) -> Table:
    """The borrower's values beside the typical ones, the most influential first."""
    shap = f"SHAP, {units.steps}"
    frame = pd.DataFrame(
        {
            "Feature": [str(name) for name in standings.index],
            "This borrower": [shown(value) for value in standings["value"]],
            "Typical": [shown(value) for value in standings["typical"]],
            "In the book": [
                f"{_STANDINGS[s.standing]} {s.share:.0%}" for s in standings.itertuples()
            ],
            shap: units.factor * explained.prediction.values.to_numpy(),
        }
    )
    if explained.performance is not None:
        frame["XPER value"] = explained.performance.values.to_numpy()
    formats = {shap: "%+.2f" if units.in_percent else "%+.4g", "XPER value": "%+.4f"}
    return Table("Borrower values", frame.sort_values(shap, key=abs, ascending=False), formats)
