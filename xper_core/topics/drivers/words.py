"""Which features earn the performance, in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.text import joined, percent
from xper_core.topics.common.method_words import plain_method
from xper_core.topics.common.money import Totals, in_money, which_loans
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.stand_in_words import unexplained_sentence
from xper_core.topics.common.tables import Table, by_feature, span
from xper_core.topics.drivers.analysis.drivers import Leaders
from xper_core.topics.drivers.analysis.views import FEWEST_SEGMENT_ROWS, Segments, Variation

INTERVAL_CAVEAT = (
    "Each interval is for one feature alone. “Could be zero” allows for all features at once and for "
    "the approximation error, so it can say yes where the interval misses zero."
)
_UNTESTED = "The differences are not tested, and small ones may be chance."


def drivers_sentence(
    decomposition: Decomposition, leaders: Leaders, dictionary: Dictionary, money: Notation = PLAIN
) -> str:
    return " ".join(drivers_answer(decomposition, leaders, dictionary, money))


def drivers_answer(
    decomposition: Decomposition, leaders: Leaders, dictionary: Dictionary, money: Notation = PLAIN
) -> list[str]:
    """The headline, and after it what a stand-in leaves unexplained."""
    sentence = _leaders_sentence(decomposition, leaders, dictionary, money)
    if decomposition.individual_unexplained is None:
        return [sentence]
    rest = unexplained_sentence(decomposition, money, with_share=leaders.standing == "clear")
    return [f"{'By the stand-in: ' * bool(leaders.helping or leaders.harming)}{sentence}", rest]


def _leaders_sentence(
    decomposition: Decomposition, leaders: Leaders, dictionary: Dictionary, money: Notation
) -> str:
    metric = METRICS[decomposition.metric]
    sign = -1 if metric.negated else 1
    scale = decomposition.scale
    if leaders.standing == "chance":
        # Values that are only noise are tiny, and would ask for five decimals.
        scale = max(scale, abs(decomposition.performance) / 10)
    start = money(sign * decomposition.benchmark, scale)
    end = money(sign * decomposition.performance, scale)
    measure = "profit per applicant" if decomposition.metric == "profit" else metric.name
    score, blind = (
        f"The model's {measure} of {end}",
        f"the {start} of a model that knows nothing",
    )
    shares = [f"{dictionary.name(name)} {leaders.shares[name]:.0%}" for name in leaders.helping[1:]]
    harming = dictionary.names(leaders.harming)
    if leaders.helping:
        first = (
            f"{dictionary.name(leaders.helping[0])} earns {leaders.shares[leaders.helping[0]]:.0%}"
        )
        whole, rival = "what the model gains over one that knows nothing", "that one"
        if decomposition.metric in ("auc", "gini"):
            whole, rival = "the model's ability to rank borrowers by risk", "a coin toss"
        if decomposition.metric == "profit":
            whole, rival = "what the model gains over refusing as many at random", "random refusals"
        sentence = (
            f"{joined([first, *shares])} of {whole}. Its {measure} is {end}, against {start} "
            f"for {rival}."
        )
    elif leaders.standing == "chance" and leaders.harming:
        return (
            f"{score} cannot be told from {blind}: {harming[0]} works against it on these "
            "rows, and undoes what other features earn."
        )
    else:
        sentence = {
            "clear": f"{score} beats {blind}, but no single feature clearly earns that.",
            "small": f"{score} is barely better than {blind}.",
            "chance": f"{score} cannot be told from {blind}, so no feature is named.",
            "worse": f"{score} is worse than chance: a model that knows nothing has {start}.",
            "too few rows": f"{score} rests on too few cases to tell it from chance.",
        }[leaders.standing]
    return sentence + "".join(f" {name} makes it worse." for name in harming)


def against_everyone(book: Book, decomposition: Decomposition, summed: Totals) -> str:
    """Why the model's worth, which is against approving everyone, is not the sum of the bars."""
    assert summed.profit_of_all is not None
    if np.isclose(summed.approved, summed.loans):
        return "At this cut-off the model approves everyone, so it adds nothing to doing that."
    everyone = summed.profit_of_all / summed.loans
    worth, money = decomposition.performance - everyone, Notation(book)
    each, in_all = (in_money(book, abs(worth) * count) for count in (1, summed.loans))
    scale = decomposition.scale
    return (
        f"Against approving everyone, as on the Overview, the model {'adds' if worth >= 0 else 'costs'} "
        f"{each} per applicant, or {in_all} on {which_loans(summed)}. The bars add up to "
        f"{money(decomposition.lead, scale)} because they start elsewhere: from refusing "
        f"{percent(1 - summed.approved / summed.loans)} as the model does, but at random, which gives "
        f"{money(decomposition.benchmark, scale)} per applicant where approving everyone gives "
        f"{money(everyone, scale)}."
    )


def method_sentence(decomposition: Decomposition) -> str:
    method = plain_method(decomposition.description)
    if decomposition.exact:
        return method
    return (
        f"{method} For the least precise value, this approximation has a standard "
        f"error of {_largest_error(decomposition)}. The actual error can be two or three times that."
    )


def precision_sentence(decomposition: Decomposition, money: Notation = PLAIN) -> str:
    """Say whether the values are exact or sampled, for a reader who does not need the method."""
    if decomposition.exact:
        return "The chart at the top was worked out in full, with no approximation."
    error = decomposition.approximation_error.max()
    size = _largest_error(decomposition) if money is PLAIN else money(error, error)
    return (
        "The chart at the top is estimated by sampling. Its least precise bar is typically off by "
        f"{size}, and can be off by two or three times that."
    )


def _largest_error(decomposition: Decomposition) -> str:
    error = decomposition.approximation_error.max()
    return np.format_float_positional(error, 2, fractional=False, trim="-")


def value_table(
    decomposition: Decomposition, leaders: Leaders, dictionary: Dictionary, money: Notation = PLAIN
) -> Table:
    frame = pd.DataFrame(
        {
            "XPER value": decomposition.values,
            "Share": leaders.shares,
            "Standard error": decomposition.standard_error,
            "95% from": decomposition.interval["lower"],
            "95% to": decomposition.interval["upper"],
            "Approximation error": decomposition.approximation_error,
        }
    ).sort_values("XPER value", ascending=False)
    formats = dict.fromkeys(frame, money.column_format(decomposition.scale)) | {"Share": "%"}
    frame["Could be zero"] = leaders.distinct.map({True: "no", False: "yes"})
    if decomposition.individual_unexplained is not None:
        rest = decomposition.unexplained
        share = rest / decomposition.lead if leaders.standing == "clear" else float("nan")
        frame.loc[UNEXPLAINED, ["XPER value", "Share"]] = rest, share
    title = "XPER values" if money is PLAIN else money.heading("XPER values of profit")
    return Table(title, by_feature(frame.rename(index=dictionary.name)), formats)


def individual_table(book: Book, decomposition: Decomposition) -> Table:
    index = decomposition.individual.index
    first = {
        "Borrower": book.ids[index],
        "Outcome": book.y[index],
        "Benchmark": decomposition.individual_benchmark,
    }
    title = "SHAP by borrower" if decomposition.metric == "prediction" else "XPER by borrower"
    parts = [pd.DataFrame(first), decomposition.individual]
    if decomposition.individual_unexplained is not None:
        parts.append(decomposition.individual_unexplained.to_frame(UNEXPLAINED))
    return Table(title, pd.concat(parts, axis=1), printed=0)


def named_segments(
    column: pd.Series, segments: Mapping[str, Array], dictionary: Dictionary
) -> dict[str, Array]:
    """A column's `segments`, with their values in the user's words."""
    named: dict[str, Array] = {}
    for part, chosen in segments.items():
        cells, name = column[chosen], part
        if cells.nunique() == 1:
            name = dictionary.value(column.name, cells.iloc[0])
        elif part not in ("missing", "all other values"):
            name = span(dictionary, column.name, cells.min(), cells.max())
        # Two codes may have one name.
        named[f"{name} ({part})" if name in named else name] = chosen
    return named


def segment_sentence(segments: Segments, dictionary: Dictionary, money: Notation = PLAIN) -> str:
    means, small = segments.means, segments.too_small
    if segments.status == "one segment":
        return "All test rows fall in one segment, so there is nothing to compare."
    if segments.status == "too few rows":
        return f"The rows are too few to compare: that takes two segments of {FEWEST_SEGMENT_ROWS}."
    sentence = "No difference between the segments stands out beyond chance."
    if segments.contrast:
        feature, higher, lower = segments.contrast
        scale = means.abs().max().max()
        sentence = (
            f"{dictionary.name(feature)} adds {money(means.loc[feature, higher], scale)} for "
            f"“{higher}” and {money(means.loc[feature, lower], scale)} for “{lower}”, a difference "
            "beyond chance."
        )
    return f"{sentence} Too small to compare: {joined(small)}." if small else sentence


def measures_sentence(shares: pd.DataFrame, leaders: Leaders, dictionary: Dictionary) -> str:
    if not leaders.helping:
        return "No feature clearly earns the score, so these shares may be only noise."
    feature = leaders.helping[0]
    parts = joined(f"{share:z.0%} by {name}" for name, share in shares.loc[feature].items())
    return f"In these rows {dictionary.name(feature)} has {parts}. {_UNTESTED}"


def shares_side_by_side(
    decompositions: Mapping[str, Decomposition], shares: Mapping[str, pd.Series], profit: Notation
) -> pd.DataFrame:
    """Put shares in a table, with each column headed by its name and its performance."""
    columns = {}
    for name, xper in decompositions.items():
        written = profit if xper.metric == "profit" else PLAIN
        columns[f"{name}: {written(xper.performance, xper.scale)}"] = shares[name]
    return pd.DataFrame(columns)


def variation_sentence(variation: Variation | None, across: str, dictionary: Dictionary) -> str:
    if variation is None:
        return f"There are too few {across} with a real lead over chance to compare."
    low, high = f"{variation.row.min():z.0%}", f"{variation.row.max():z.0%}"
    name = dictionary.name(variation.feature)
    if low == high:
        return f"In these rows the share of {name} is {low} across {across}."
    reach = f"runs from {low} to {high} across {across}"
    return f"In these rows the share of {name} {reach}. {_UNTESTED}"
