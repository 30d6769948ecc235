"""The gains table and the strategy curve, in words. They describe the test rows and judge nothing."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.text import percent
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis.strategy import Strategy


def gains_sentence(book: Book, name: str, gains: pd.DataFrame) -> str:
    if len(gains) == 1:
        return f"{name} gives all test rows the same PD, so they form one band."
    first = gains.iloc[0]
    return (
        f"The {percent(first['count'] / gains['count'].sum())} of test rows that {name} finds riskiest "
        f"hold {percent(first['cumulative_defaults'])} of the {book.words.bads}, a lift of "
        f"{first['lift']:.1f}."
    )


def gains_note(book: Book, gains: pd.DataFrame, bands: int) -> str:
    fewer = f", so there are {len(gains)} and not {bands}" if 1 < len(gains) < bands else ""
    weighted = ", weighted" if book.roles.weight else ""
    return (
        f"On the {book.test}{weighted}. Equal PDs share a band{fewer}. KS is measured at the bands' "
        "ends, and can fall short of the model's KS, which tries every cut-off."
    )


def band_table(book: Book, gains: pd.DataFrame) -> Table:
    bads, rate = book.words.bads.capitalize(), book.words.rate_heading
    rows, caught = "Rows, weighted" if book.roles.weight else "Rows", f"{bads}, cumulative"
    names = {
        "lowest_pd": "PD from",
        "highest_pd": "PD up to",
        "count": rows,
        "defaults": bads,
        "mean_pd": "Mean PD",
        "default_rate": rate,
        "lift": "Lift",
        "cumulative_defaults": caught,
        "ks": "KS",
    }
    formats = dict.fromkeys(("PD from", "PD up to", "Mean PD", rate, caught), "%") | {
        "Lift": "%.2f"
    }
    if book.roles.weight:
        formats |= dict.fromkeys((rows, bads), "%.1f" if gains["count"].min() >= 1 else "%.3g")
    frame = gains[list(names)].rename(columns=names).reset_index(names="Band")
    return Table("Gains table", frame, formats)


def strategy_sentence(book: Book, strategies: list[Strategy], money: Notation = PLAIN) -> str:
    scale = max(strategy.curve["profit"].abs().max() for strategy in strategies)

    def at_cutoff(strategy: Strategy) -> str:
        now = strategy.current
        start = f"At a cut-off of {percent(now['cutoff'])}, {strategy.name} approves"
        if pd.isna(now["default_rate"]):
            return f"{start} nobody."
        return (
            f"{start} {percent(now['approval_rate'])} of the test rows, with a {book.words.rate} of "
            f"{percent(now['default_rate'])} among them and a profit of {money(now['profit'], scale)} "
            "per applicant."
        )

    return " ".join(map(at_cutoff, strategies))


def strategy_table(book: Book, strategies: list[Strategy], money: Notation = PLAIN) -> Table:
    """Each model near every tenth of approval, and at its current cut-off."""
    rate = f"{book.words.rate_heading} of the approved"
    names = {
        "model": "Model",
        "approval_rate": "Approval rate",
        "cutoff": "Cut-off",
        "default_rate": rate,
        "profit": money.heading("Profit"),
        "note": "Note",
    }
    parts = [
        pd.concat(
            [
                strategy.nearest().assign(note=""),
                strategy.current.to_frame().T.assign(note="Current"),
            ]
        )
        .sort_values("cutoff", kind="stable")
        .assign(model=strategy.name)
        for strategy in strategies
    ]
    frame = pd.concat(parts, ignore_index=True)[list(names)].rename(columns=names)
    formats = dict.fromkeys(("Approval rate", "Cut-off", rate), "%")
    formats[names["profit"]] = money.column_format(frame[names["profit"]].abs().max())
    return Table("Strategy curve", frame, formats)
