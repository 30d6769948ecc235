"""Robustness and scenarios, in words."""

import pandas as pd

from xper_core.data.book import Book, Sample
from xper_core.data.dictionary import Dictionary
from xper_core.text import counted, in_a_sentence, joined, percent
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.tables import Table
from xper_core.topics.stress.analysis.stress import SEARCHES
from xper_core.validation.scores import SCORE_LABELS

BORDERLINE = (
    "Here the borderline borrowers turn bad, who resemble those that did. Many of them are refused "
    "already, so this can be milder than a downturn that hits everyone."
)
CAVEAT = "These scenarios are assumptions, not forecasts."


def worded(dictionary: Dictionary, lines: pd.DataFrame) -> pd.DataFrame:
    """Lines of robustness scores, with each `feature` and `bin` in the user's words.

    The sentences below take their lines like this.
    """
    if "bin" in lines:
        pairs = zip(lines["feature"], lines["bin"], strict=True)
        lines = lines.assign(bin=[_bin_name(dictionary, *pair) for pair in pairs])
    return lines.assign(feature=dictionary.names(lines["feature"])) if "feature" in lines else lines


def _bin_name(dictionary: Dictionary, feature: str, name: str) -> str:
    """A bin comes named by its one value, or by its two ends: "0 to 20"."""
    entry = dictionary.entry(feature)
    if not entry.unit and not entry.levels:
        return name
    if name in dict(entry.levels):
        return dictionary.level(feature, name)
    try:
        ends = [float(end.replace(",", "")) for end in name.split(" to ")]
    except ValueError:
        return name
    return " to ".join(dictionary.value(feature, end) for end in ends)


def feature_sentence(ordered: pd.DataFrame, leaders: int) -> str:
    """Say which features flip most decisions. `ordered` has all, and the first `leaders` stand out."""
    first = ordered.iloc[0]
    if not first["found"]:
        return (
            f"For the {first['borrowers']:,} borrowers tried, the search found no feature that "
            "flips a decision alone."
        )
    if not leaders:
        flips = (
            f"{first['feature']} alone can flip {percent(first['found'])} of the decisions tried"
        )
        if len(ordered) == 1:
            return f"Changing {flips}."
        second = ordered.iloc[1]
        return (
            f"Changing {flips}, and {second['feature']} {percent(second['found'])}. "
            "No single feature is clearly ahead."
        )
    named = joined(ordered["feature"].iloc[:leaders])
    shares = joined(map(percent, ordered["found"].iloc[:leaders]))
    rest = ordered["found"].iloc[leaders]
    return f"Changed alone, {named} can flip the most decisions: {shares} of those tried. " + (
        f"No other feature flipped more than {percent(rest)}." if rest else "No other flipped any."
    )


def bin_sentence(ordered: pd.DataFrame) -> str:
    if ordered.empty:
        return "The search found no counterfactual in any bin."
    first = ordered.iloc[0]
    return (
        f"In this search, the smallest changes flipped decisions for “{first['feature']}: "
        f"{first['bin']}”. That rests on {counted(first['borrowers'], 'borrower')}, so another "
        "search may put others first."
    )


def model_sentence(model: str, table: pd.DataFrame) -> str:
    line = table.iloc[0]
    tried = f"the {line['borrowers']:,.0f} decisions of {model} that it tried"
    if not line["found"]:
        return f"With all features free, the search flipped none of {tried}."
    return (
        f"With all features free, the search flipped {percent(line['found'])} of {tried}, at a mean "
        f"distance of {line['robustness']:.2g}."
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
        f"{first['robustness_sd']:.2g}, and {percent(first['found'])} ± {percent(first['found_sd'])} of the "
        "decisions can be flipped (mean ± standard deviation)."
    )


def moved(before: str, after: str) -> str:
    """ "go from A to B", or "stay at A" if the two figures read the same."""
    return f"stay at {before}" if before == after else f"go from {before} to {after}"


def today_and_last(outcomes: pd.DataFrame, model: str) -> pd.DataFrame:
    """The two rows of `outcomes` that the sentences compare."""
    return outcomes[outcomes["model"] == model].iloc[[0, -1]]


def ranking_sentence(book: Book, outcomes: pd.DataFrame, model: str, score: str = "auc") -> str:
    before, after = (line for _, line in today_and_last(outcomes, model).iterrows())
    if before["rate"] == after["rate"] and before[score] == after[score]:
        return "This scenario turns no outcome in the test rows. Choose a harsher one."
    change = moved(f"{before[score]:z.3f}", f"{after[score]:z.3f}")
    return (
        f"If the {book.words.rate} went from {percent(before['rate'])} to {percent(after['rate'])}, "
        f"the {in_a_sentence(SCORE_LABELS[score])} of {model} would {change}."
    )


def typed_shock(dictionary: Dictionary, usual: tuple[str, bool] | None) -> str:
    """An example of a shock: 10% on a feature, in the direction that goes with higher PDs."""
    return f"{dictionary.name(usual[0])} {'+' if usual[1] else '-'}10%" if usual else ""


def shock_sentence(typed: str, outcomes: pd.DataFrame, model: str) -> str:
    compared = today_and_last(outcomes, model)
    pds, approvals = (moved(*map(percent, compared[name])) for name in ("mean_pd", "approval_rate"))
    return (
        f"With “{typed.strip()}”, the mean PD of {model} would {pds}, and approvals would "
        f"{approvals}."
    )


def loss_sentence(book: Book, loss: pd.DataFrame) -> str:
    if loss.empty:
        return "On these rows, no feature loses more than 0.001 of the AUC that it earns."
    name, before, after = next(loss.itertuples())
    return (
        f"On these rows, the AUC that {book.dictionary.name(name)} earns goes from {before:z.3f} to "
        f"{after:z.3f}. That is the largest drop in this one scenario, and is not tested against "
        "the others."
    )


def stressed_table(book: Book, sample: Sample) -> pd.DataFrame:
    index = sample.X.index
    first = {
        "Borrower": book.ids[index],
        "Actual outcome": book.y[index],
        "Stressed outcome": sample.y,
    }
    return pd.concat([pd.DataFrame(first), sample.X], axis=1)


def stress_table(book: Book, title: str, frame: pd.DataFrame, money: Notation = PLAIN) -> Table:
    """Robustness scores or the outcomes of scenarios, with headings for people."""
    rate = book.words.rate_heading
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
        "profit": "Profit" if money is PLAIN else money.heading("Profit per applicant"),
    }
    if not is_about_defaults(book):
        frame = frame.drop(columns="profit", errors="ignore")
    frame = worded(book.dictionary, frame)
    first = [name for name in leading if name in frame]
    ordered = frame[[*first, *frame.columns.drop(first)]]
    headed = ordered.rename(columns={**SCORE_LABELS, "borrowers": "Borrowers", **leading})
    shares = ("Can be flipped", "SD of flipped", "Cut-off", "Mean PD", "Approval rate", rate)
    distances = dict.fromkeys(("Robustness", "SD of robustness"), "%.5f")
    return Table(title, headed, dict.fromkeys(shares, "%") | distances, printed=0)
