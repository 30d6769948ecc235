"""Robustness and scenarios, in words."""

import pandas as pd

from xper_core.analyses.stress import SEARCHES
from xper_core.data.book import Book, Sample
from xper_core.narrative.tables import Table
from xper_core.text import joined, percent
from xper_core.validation.scores import SCORE_LABELS

CAVEAT = "These are synthetic sensitivity scenarios, not a macroeconomic forecast."


def feature_sentence(ordered: pd.DataFrame, leaders: pd.DataFrame) -> str:
    """`ordered` has every feature, as in the chart, and `leaders` those that stand out."""
    first = ordered.iloc[0]
    if not first["found"]:
        return (
            f"For the {first['borrowers']:,} borrowers tried, the search found no feature that "
            "flips a decision alone."
        )
    if leaders.empty:
        flips = f"{first['feature']} alone can flip {first['found']:.0%} of the decisions tried"
        if len(ordered) == 1:
            return f"Changing {flips}."
        second = ordered.iloc[1]
        return (
            f"Changing {flips}, and {second['feature']} {second['found']:.0%}. "
            "No single feature is clearly ahead."
        )
    named = joined(f"{row.feature} ({row.found:.0%})" for row in leaders.itertuples())
    rest = ordered["found"].iloc[len(leaders)]
    return f"Changed alone, {named} can flip the most decisions. " + (
        f"No other feature flipped more than {rest:.0%}." if rest else "No other flipped any."
    )


def bin_sentence(ordered: pd.DataFrame) -> str:
    if ordered.empty:
        return "The search found no counterfactual in any bin."
    first = ordered.iloc[0]
    return (
        f"In this search, the mean distance to a flip was shortest where {first['feature']} is "
        f"{first['bin']}. Only {first['borrowers']:,} borrowers were tried there, so another search "
        "may put another bin first."
    )


def model_sentence(model: str, table: pd.DataFrame) -> str:
    own = table.iloc[0]
    tried = f"the {own['borrowers']:,.0f} decisions of {model} that it tried"
    if not own["found"]:
        return f"With all features free, the search flipped none of {tried}."
    return (
        f"With all features free, the search flipped {own['found']:.0%} of {tried}, at a mean "
        f"distance of {own['robustness']:.2g}."
    )


def spread_sentence(model: str, spread: pd.DataFrame) -> str:
    first = spread.iloc[0]
    if pd.isna(first["robustness_sd"]):
        return f"Too few of {SEARCHES} searches flipped a decision to give a spread."
    where = ""
    if "feature" in first:
        where = f" for {first['feature']}" + (f": {first['bin']}," if "bin" in first else "")
    return (
        f"Over {SEARCHES} searches, the robustness of {model}{where} is {first['robustness']:.2g} ± "
        f"{first['robustness_sd']:.2g}, and {first['found']:.0%} ± {first['found_sd']:.0%} of the "
        "decisions can be flipped (mean ± standard deviation)."
    )


def outcome_sentence(book: Book, outcomes: pd.DataFrame, model: str) -> str:
    own = outcomes[outcomes["model"] == model]
    before, after = own.iloc[0], own.iloc[-1]
    if before["rate"] == after["rate"]:
        return (
            f"The mean PD of {model} goes from {percent(before['mean_pd'])} to {percent(after['mean_pd'])}, "
            f"and approvals from {percent(before['approval_rate'])} to {percent(after['approval_rate'])}."
        )
    rate = f"{after['rate']:.0%}" if after["rate"] >= 0.1 else percent(after["rate"])
    return (
        f"At a {book.words.rate} of {rate}, the AUC of {model} goes from {before['auc']:.3f} to "
        f"{after['auc']:.3f}, and profit per applicant from {before['profit']:z,.2f} to "
        f"{after['profit']:z,.2f}."
    )


def loss_sentence(loss: pd.DataFrame) -> str:
    if loss.empty:
        return "On these rows, no feature loses more than 0.001 of the AUC that it earns."
    name, before, after = next(loss.itertuples())
    return (
        f"On these rows, the AUC that {name} earns goes from {before:z.3f} to {after:z.3f}. That is "
        "the largest drop in this one scenario, and is not tested against the others."
    )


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
        "robustness_sd": "SD of robustness",
        "found": "Can be flipped",
        "found_sd": "SD of flipped",
        "cutoff": "Cut-off",
        "rate": rate,
        "mean_pd": "Mean PD",
        "approval_rate": "Approval rate",
        "profit": "Profit",
    }
    first = [name for name in leading if name in frame]
    ordered = frame[[*first, *frame.columns.drop(first)]]
    headed = ordered.rename(columns={**SCORE_LABELS, "borrowers": "Borrowers", **leading})
    shares = ("Can be flipped", "SD of flipped", "Cut-off", "Mean PD", "Approval rate", rate)
    distances = dict.fromkeys(("Robustness", "SD of robustness"), "%.5f")
    return Table(title, headed, dict.fromkeys(shares, "%") | distances, printed=0)
