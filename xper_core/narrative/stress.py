"""Robustness and scenarios, in words."""

import pandas as pd

from xper_core.data.book import Book, Sample
from xper_core.narrative.tables import Table
from xper_core.text import joined, percent
from xper_core.validation.scores import SCORE_LABELS

CAVEAT = "These are synthetic sensitivity scenarios, not a macroeconomic forecast."


def weakest_sentence(weakest: pd.DataFrame) -> str:
    if weakest.empty:
        return "No single feature can flip a decision on its own."
    spots = joined(f"{row.feature} ({row.found:.0%})" for row in weakest.itertuples())
    return f"The weakest spots, with the share of decisions that each can flip alone: {spots}."


def weakest_bins_sentence(weakest: pd.DataFrame) -> str:
    if weakest.empty:
        return "No counterfactual was found in any bin."
    spots = ", and where ".join(f"{row.feature} is {row.bin}" for row in weakest.itertuples())
    return f"Decisions flip most easily where {spots}."


def outcome_sentence(book: Book, outcomes: pd.DataFrame, model: str) -> str:
    own = outcomes[outcomes["model"] == model]
    before, after = own.iloc[0], own.iloc[-1]
    if before["rate"] == after["rate"]:
        return (
            f"The mean PD of {model} goes from {percent(before['mean_pd'])} to {percent(after['mean_pd'])}, "
            f"and approvals from {percent(before['approval_rate'])} to {percent(after['approval_rate'])}."
        )
    return (
        f"At a {book.words.rate} of {after['rate']:.0%}, the AUC of {model} goes from {before['auc']:.3f} to "
        f"{after['auc']:.3f}, and profit per applicant from {before['profit']:z,.2f} to "
        f"{after['profit']:z,.2f}."
    )


def loss_sentence(losses: pd.DataFrame) -> str:
    if losses.empty:
        return "No feature loses more than 0.001 of the AUC that it earns."
    named = joined(
        f"{name} (from {before:.3f} to {after:z.3f})" for name, before, after in losses.itertuples()
    )
    return f"The part of the AUC that is earned falls most for {named}."


def stressed_table(book: Book, sample: Sample) -> pd.DataFrame:
    index = sample.X.index
    first = {
        "Borrower": book.ids[index],
        "Actual outcome": book.y[index],
        "Stressed outcome": sample.y,
    }
    return pd.concat([pd.DataFrame(first), sample.X], axis=1)


def stress_table(book: Book, title: str, frame: pd.DataFrame) -> Table:
    """Robustness scores or the outcomes of scenarios, with headings for people."""
    rate = book.words.rate.capitalize()
    leading = {
        "scenario": "Scenario",
        "model": "Model",
        "feature": "Feature",
        "bin": "Bin",
        "robustness": "Robustness",
        "found": "Can be flipped",
        "cutoff": "Cut-off",
        "rate": rate,
        "mean_pd": "Mean PD",
        "approval_rate": "Approval rate",
        "profit": "Profit",
    }
    first = [name for name in leading if name in frame]
    ordered = frame[[*first, *frame.columns.drop(first)]]
    headed = ordered.rename(columns={**SCORE_LABELS, "borrowers": "Borrowers", **leading})
    shares = ("Can be flipped", "Cut-off", "Mean PD", "Approval rate", rate)
    return Table(title, headed, dict.fromkeys(shares, "%") | {"Robustness": "%.5f"}, printed=0)
