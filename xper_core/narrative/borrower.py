"""One borrower's decision, PD and part in performance, in words."""

import numpy as np
import pandas as pd

from xper_core.analyses.borrower import Explanation, notable_xper, strongest
from xper_core.analyses.scorecard import borrower_points
from xper_core.analyses.stand_in import UNEXPLAINED
from xper_core.data.book import Book
from xper_core.decomposition.borrower import Contributions
from xper_core.narrative.scorecard import score_text
from xper_core.narrative.stand_in import FITTED_MAP
from xper_core.narrative.tables import Card, Table
from xper_core.study.fitted import FittedModel
from xper_core.text import Units, exactly, joined, percent, percents_apart, shown
from xper_core.validation.master_scale import MasterScale, bound_text, grade_numbers

XPER_CAVEAT = (
    "XPER uses the outcome, so it gives no reason for a decision. "
    "One outcome cannot show that a prediction, or a feature, was right or wrong."
)
_STANDINGS = {
    "missing": "missing for",
    "same": "shared by",
    "higher": "higher than",
    "lower": "lower than",
}


def shortlist_names(book: Book) -> dict[str, str]:
    return {
        "riskiest": "Riskiest",
        "too low": "Most above the prediction",
        "too high": "Most below the prediction",
        "missed": f"Approved, outcome “{book.words.bad}”",
        "false alarms": f"Refused, outcome “{book.words.good}”",
        "borderline": "Nearest the cut-off",
        "applicants": "Applicants",
    }


def _grade_card(scale: MasterScale, prediction: float) -> Card:
    (number,) = grade_numbers(scale, np.array([prediction]))
    above = f"above {bound_text(scale.upper[number - 1])}, " if number else ""
    held = f"PDs {above}up to and including {bound_text(scale.upper[number])}"
    return Card("Grade", scale.names[number], f"On the master scale: {held}.")


def cards(
    book: Book, fit: FittedModel, cutoff: float, row: int, master_scale: MasterScale | None = None
) -> list[Card]:
    prediction, units = fit.predictions[row], book.units
    decision = "Refuse" if prediction > cutoff else "Approve"
    samples = "Models learn from training rows and are judged on test rows."
    meaning, points = f"The model's {book.words.risk}.", []
    if fit.stand_in and fit.stand_in.scale.kind == "points":
        scale = fit.stand_in.scale
        own = exactly(book.source.table.loc[row, scale.column])
        points = [Card("Points", own, f"The real score. Higher is {scale.higher}.")]
        meaning = FITTED_MAP if scale.fitted else "From the points, by their scaling."
    if scored := borrower_points(book, fit, cutoff, row):
        points = [Card("Score", score_text(scored), "The sum of the points by feature.")]
    return [
        *points,
        Card(
            f"Fitted {units.title}" if fit.has_fitted_pds else units.title,
            units.level(prediction),
            meaning,
        ),
        *([_grade_card(master_scale, prediction)] if master_scale else []),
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
    own, limit = percents_apart(prediction, cutoff)
    sentence = (
        f"The model {'refuses' if refused else 'approves'} borrower {book.ids[row]}: a PD of "
        f"{own} is {'above' if refused else 'not above'} the cut-off of {limit}."
    )
    if np.isnan(y):
        return sentence
    return f"{sentence} The outcome was “{book.words.bad if y else book.words.good}”."


def method_sentence(explained: Explanation) -> str:
    return f"The plots come from {explained.method} test rows."


def _named(contributions: Contributions, values: pd.Series, sign: int, least: float) -> str:
    names = strongest(contributions, sign, least)
    return joined(f"{name} = {shown(values[name])}" for name in names)


def prediction_sentence(explained: Explanation, units: Units) -> str:
    shap = explained.prediction
    sentence = (
        f"The average borrower has a {units.name} of {units.level(shap.base)}, and this one "
        f"{units.level(shap.end)}."
    )
    if raising := _named(shap, explained.values, 1, units.negligible):
        sentence += f" It is raised most by {raising}."
    if lowering := _named(shap, explained.values, -1, units.negligible):
        sentence += f" It is lowered most by {lowering}."
    if shap.unexplained is not None:
        whose = "The features' parts are the stand-in's"
        sentence += f" {whose}, and it leaves {units.size(shap.unexplained)} unexplained."
    return sentence


def performance_sentence(book: Book, xper: Contributions, values: pd.Series, y: float) -> str:
    if book.continuous:
        sentence = (
            f"This borrower counts {xper.end:.3f} towards the R², where 1 is a perfect prediction "
            f"and a model that knows nothing gets {xper.base:.3f}."
        )
    else:
        sentence = (
            f"The model ranks this borrower as {'riskier' if y else 'safer'} than "
            f"{percent(xper.end / (2 * xper.base))} of the {book.words.goods if y else book.words.bads}, "
            "where chance gives 50%. That counts "
            f"{xper.end:.3f} towards the AUC, in which the rarer outcome weighs more."
        )
    least = notable_xper(book, xper)
    if raising := _named(xper, values, 1, least):
        sentence += f" That figure is raised most by {raising}."
    if lowering := _named(xper, values, -1, least):
        sentence += f" {'It' if raising else 'That figure'} is lowered most by {lowering}."
    if xper.unexplained is not None:
        whose = "The features' parts are the stand-in's"
        sentence += f" {whose}, and it leaves {abs(xper.unexplained):.3f} unexplained."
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
    frame = frame.sort_values(shap, key=abs, ascending=False)
    if (rest := explained.prediction.unexplained) is not None:
        last = {"Feature": UNEXPLAINED, shap: units.factor * rest}
        if explained.performance is not None:
            last["XPER value"] = explained.performance.unexplained
        frame = pd.concat([frame, pd.DataFrame([last])], ignore_index=True)
    return Table("Borrower values", frame, formats)
