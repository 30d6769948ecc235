"""Which model is best, in words."""

import pandas as pd

from xper_core.analyses.models import Contest
from xper_core.data.book import Book
from xper_core.narrative.tables import Table, p_value
from xper_core.validation.scores import SCORE_LABELS


def contest_sentence(book: Book, found: Contest) -> str:
    reached = f"a test {SCORE_LABELS[book.metric]} of {found.score:.3f}"
    if found.status == "alone":
        return f"{found.best} reaches {reached}."
    verdict = {
        "simple is best": "A more complex model brings nothing here.",
        "real lead": f"The lead is real ({p_value(found.p_value)}).",
        "could be chance": f"The lead could be chance ({p_value(found.p_value)}).",
    }[found.status]
    does = "predicts" if book.continuous else "ranks borrowers"
    return (
        f"{found.best} {does} best, with {reached} against {found.rival_score:.3f} for "
        f"{found.rival}. {verdict}"
    )


def leaderboard_table(board: pd.DataFrame) -> Table:
    names = [model if part == "value" else f"{model} ±" for model, part in board.columns]
    frame = board.set_axis(names, axis=1).rename(index=SCORE_LABELS)
    return Table("Test scores", frame.reset_index(names="Score"))


def leads_table(book: Book, leads: pd.DataFrame) -> Table:
    lead = "Lead in MSE" if book.continuous else "Lead in AUC"
    frame = leads.assign(real=leads["real"].map({True: "real", False: "could be chance"}))
    names = ["Model", "Against", lead, "z", "p-value", "The lead is"]
    return Table("Paired tests", frame.set_axis(names, axis=1), {"z": "%.2f"})


def coefficient_table(coefficients: pd.DataFrame) -> Table:
    names = {
        "coefficient": "Coefficient",
        "error": "Standard error",
        "p": "p-value",
        "odds_ratio": "Odds ratio",
    }
    frame = coefficients.rename(columns=names)
    formats = dict.fromkeys(frame, "%.4g") | {"z": "%.2f", "p-value": "%.4f"}
    return Table("Coefficients", frame.reset_index(names="Term"), formats)
