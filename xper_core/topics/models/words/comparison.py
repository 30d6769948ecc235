"""Champion against challenger, in words. `names` are the champion's and the challenger's."""

import numpy as np
import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.data.source import Words
from xper_core.decomposition.metrics import METRICS
from xper_core.text import joined, percent, percents_apart
from xper_core.topics.common.method_words import plain_method
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table, by_feature
from xper_core.topics.models.analysis.comparison import LeadSources, Pair
from xper_core.validation.comparison import ModelComparison

_FRACTIONS = {
    1 / 5: "a fifth",
    1 / 4: "a quarter",
    1 / 3: "a third",
    1 / 2: "half",
    2 / 3: "two thirds",
    3 / 4: "three quarters",
    0.95: "nearly all",
    1: "all",
}
_NEAR = 0.025


def names_of(pair: Pair) -> tuple[str, str]:
    return pair.champion[0].name, pair.challenger[0].name


def scale_of(compared: ModelComparison) -> float:
    """The size by which to choose how many digits to show."""
    if compared.metric in ("auc", "r2"):
        return 0.1
    return max(abs(compared.difference), float(compared.values.abs().max())) or abs(
        compared.champion
    )


def benchmark_name(compared: ModelComparison) -> str:
    """Name the part of the difference that no feature earns, by what it comes from."""
    if compared.approval_rates:
        return "Different approval rates"
    return "Level and spread of predictions"


def lead_sentence(
    compared: ModelComparison,
    sources: LeadSources,
    names: tuple[str, str],
    dictionary: Dictionary,
    money: Notation = PLAIN,
) -> str:
    """Say which model leads and by how much, and whether that is real or where it comes from."""
    champion, challenger = names
    metric = (
        "profit per applicant" if compared.metric == "profit" else METRICS[compared.metric].name
    )
    if sources.test.level:
        return f"{challenger} and {champion} have the same {metric}."
    size = money(abs(compared.difference), scale_of(compared))
    if not size.strip("0."):
        size = f"less than {size[:-1]}1"
    does = "trails" if compared.difference < 0 else "leads"
    lead = f"{challenger} {does} {champion} by {size} in {metric}"
    if sources.test.both_chance:
        return f"{lead}, but neither is shown to beat chance."
    endings = {
        "chance": ", which could be chance.",
        "small": ". That is beyond chance, but too small to matter.",
        "too few rows": ", but the rows are too few to tell that from chance.",
    }
    if sources.test.standing in endings:
        return lead + endings[sources.test.standing]
    sentence = lead + _sources_clause(compared, sources, dictionary, money)
    if compared.unexplained is None:
        return sentence
    rest = money(compared.unexplained, scale_of(compared), signed=True)
    return f"{sentence} That rests on a stand-in, which leaves {rest} unexplained."


def _sources_clause(
    compared: ModelComparison, sources: LeadSources, dictionary: Dictionary, money: Notation
) -> str:
    parts = [(dictionary.name(name), float(compared.values[name])) for name in sources.named]
    if sources.benchmark_named:
        parts.append((_benchmark_source(compared), compared.benchmark_difference))
    if not parts:
        return ". No one feature is shown to account for that."
    parts.sort(key=lambda part: -abs(part[1]))
    total = sum(value for _, value in parts)
    if total / compared.difference > 1 + _NEAR:
        whole, back = (
            money(abs(v), scale_of(compared)) for v in (total, total - compared.difference)
        )
        return (
            f". More than all of that, {whole}, comes from {joined(name for name, _ in parts)}, and "
            f"the rest offsets {back}."
        )
    return (
        ", "
        + joined(
            f"{_fraction(value / compared.difference)}{'' if place else ' of it'} from {name}"
            for place, (name, value) in enumerate(parts)
        )
        + "."
    )


def _benchmark_source(compared: ModelComparison) -> str:
    if not compared.approval_rates:
        return "the level and spread of its predictions"
    champion, challenger = compared.approval_rates
    return f"approving {'more' if challenger > champion else 'fewer'} borrowers"


def _fraction(share: float) -> str:
    nearest = min(_FRACTIONS, key=lambda fraction: abs(fraction - share))
    return _FRACTIONS[nearest] if abs(nearest - share) <= _NEAR else f"{share:.0%}"


def method_note(compared: ModelComparison, names: tuple[str, str], money: Notation = PLAIN) -> str:
    note = (
        "Each bar is a feature's XPER value in the challenger less that in the champion. "
        + plain_method(compared.description)
    )
    if not compared.exact:
        error = compared.approximation_error.max()
        note += (
            f" The intervals include an approximation error of up to {money(error, 10 * error)}."
        )
    if compared.thresholds and compared.approval_rates:
        rates = percents_apart(*compared.approval_rates)
        decisions = (
            f"{name} approves {rate}, up to a PD of {percent(cutoff)}."
            for name, rate, cutoff in zip(names, rates, compared.thresholds, strict=True)
        )
        return " ".join([*decisions, note])
    return note


def parts_table(
    compared: ModelComparison, sources: LeadSources, dictionary: Dictionary, money: Notation = PLAIN
) -> Table:
    columns = {
        "Part of the difference": compared.values,
        "Standard error": compared.standard_error,
        "Approximation error": compared.approximation_error,
        "95% margin, all at once": sources.margins,
    }
    frame = pd.DataFrame(columns).sort_values("Part of the difference", key=np.abs, ascending=False)
    frame, rest = frame.rename(index=dictionary.name), {}
    if compared.benchmark_difference:
        benchmark = compared.benchmark_difference, compared.benchmark_error
        rest[benchmark_name(compared)] = [*benchmark, 0.0, sources.benchmark_margin]
    if compared.unexplained is not None:
        rest[UNEXPLAINED] = [compared.unexplained, np.nan, np.nan, np.nan]
    if rest:
        frame = pd.concat([frame, pd.DataFrame(list(rest.values()), list(rest), list(columns))])
    title = money.heading(f"Difference in {METRICS[compared.metric].name} by feature")
    return Table(
        title, by_feature(frame), dict.fromkeys(columns, money.column_format(scale_of(compared)))
    )


def swaps_sentence(
    swaps: pd.DataFrame, names: tuple[str, str], words: Words, money: Notation = PLAIN
) -> str:
    """Describe who changes sides, with intervals. Judging is left to the comparison of profit."""
    champion, challenger = names
    entering, leaving = swaps.loc["swapped in"], swaps.loc["swapped out"]
    rate = leaving["share"] + swaps.loc["approved by both", "share"]
    opening = f"At the approval rate of {champion}, {percent(rate)},"
    if not entering["share"] or not leaving["share"]:
        return f"{opening} {challenger} approves the very same borrowers."

    def described(rows: pd.Series) -> str:
        rate, lower, upper = (percent(rows[key]) for key in ("default_rate", "lower", "upper"))
        count = f"{rows['rows']:,.0f}" if rows["rows"] >= 1 else f"{rows['rows']:.1g}"
        return (
            f"{count} row{'s' * (count != '1')} with a {words.rate} of {rate} ({lower} to {upper})"
        )

    gain, margin = entering["profit"] - leaving["profit"], 1.96 * swaps.attrs["gain_error"]
    change = f"{money(gain, abs(gain), signed=True)}, on too few cases for an interval"
    if not np.isnan(margin):
        ends = (
            money(gain + shift, abs(gain) + margin, signed=True) for shift in (0, -margin, margin)
        )
        change = "{} ({} to {})".format(*ends)
    return (
        f"{opening} {percent(entering['share'] + leaving['share'])} of borrowers change sides. "
        f"{challenger} takes in {described(entering)}, and turns away {described(leaving)}. "
        f"Profit per applicant changes by {change}."
    )


def swaps_note(swaps: pd.DataFrame, names: tuple[str, str], *, weighted: bool) -> str:
    note = "Ranges are 95% intervals. A set's profit is per applicant of the whole sample."
    note += " Shares, rates and profit are weighted, and the rows are not." * weighted
    tied = int(swaps.loc[["swapped in", "approved by both"], "tied"].sum())
    if tied > 1:
        note += (
            f" {tied:,} rows share the PD at which {names[1]} reaches this approval rate. Each counts "
            "as partly approved, as if lots were drawn."
        )
    elif tied:
        note += " One row at the margin counts as partly approved, to make the rates equal."
    return note


def swaps_table(swaps: pd.DataFrame, words: Words, money: Notation = PLAIN) -> Table:
    rate = words.rate_heading
    profit = money.heading("Profit if approved")
    headings = {
        "rows": "Rows",
        "share": "Share of borrowers",
        "default_rate": rate,
        "lower": "95% from",
        "upper": "95% to",
        "profit": profit,
    }
    frame = swaps[list(headings)].rename(columns=headings, index=str.capitalize)
    profit_format = money.column_format(swaps["profit"].abs().max())
    formats = dict.fromkeys(frame, "%") | {"Rows": "%,.0f", profit: profit_format}
    return Table("Swap sets", frame.reset_index(names="Set"), formats)
