"""Charts of robustness and of stress scenarios."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.data.book import Book
from xper_core.text import percent, percents_apart
from xper_core.topics.common.money import Totals, in_money, is_about_defaults, which_loans
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.theme import (
    BLUE,
    FAINT,
    GREY,
    HURTS,
    RED,
    SERIES,
    colour,
    named_rows,
    plain,
    rows_height,
    short,
    styled,
)
from xper_core.topics.stress.analysis.downturn import Downturn
from xper_core.validation.scores import SCORE_LABELS

_MOST_BARS = 10


class _Panel(NamedTuple):
    """One figure, today and in a scenario. `shade` is the scenario's colour."""

    title: str
    values: Sequence[float]
    texts: Sequence[str]
    shade: str


def _shares(title: str, shares: Sequence[float], shade: str) -> _Panel:
    return _Panel(title, shares, ["nobody" if np.isnan(s) else percent(s) for s in shares], shade)


def _today_and_after(panels: list[_Panel], scenario: str, title: str, about: str) -> go.Figure:
    """Every bar carries its figure, so there is no vertical axis."""
    titles = [plain(panel.title) for panel in panels]
    figure = make_subplots(1, len(panels), subplot_titles=titles, horizontal_spacing=0.08)
    for column, panel in enumerate(panels, 1):
        figure.add_bar(
            x=["Today", scenario],
            y=list(panel.values),
            text=list(panel.texts),
            textposition="outside",
            textfont_size=16,
            cliponaxis=False,
            marker_color=[GREY, panel.shade],
            hoverinfo="skip",
            row=1,
            col=column,
        )
    figure.update_annotations(font_size=14, yshift=14)
    figure.update_yaxes(showticklabels=False, showgrid=False, zeroline=True, zerolinecolor=FAINT)
    figure.update_xaxes(ticklabelstandoff=10)
    return styled(figure, title, about, 380, showlegend=False, margin={"t": 115, "b": 30})


def downturn_bars(book: Book, downturn: Downturn) -> go.Figure:
    """The figures of `downturn_sentence`: money if it is set, and else the rates."""
    if downturn.totals is not None:
        return _cost_bars(book, downturn, downturn.totals)
    today, after, rate = downturn.today, downturn.after, book.words.rate
    panels = [
        _shares(f"{rate.capitalize()}, all test rows", [today.rate, after.rate], RED),
        _shares(
            f"{rate.capitalize()}, approved by the model",
            [today.approved_rate, after.approved_rate],
            RED,
        ),
    ]
    figure = _today_and_after(
        panels,
        "Downturn" if is_about_defaults(book) else "Assumed",
        f"Today's decisions under a higher {rate}",
        f"{downturn.sample}; an assumption, not a forecast",
    )
    return figure.update_yaxes(matches="y", col=2)


def _cost_bars(book: Book, downturn: Downturn, summed: Totals) -> go.Figure:
    """Today's profit, the cost hanging down from it, and what is left."""
    today, after = downturn.profits
    rates = percents_apart(downturn.today.rate, downturn.after.rate)
    at_today, at_after = (plain(f"{book.words.rate} of {rate}") for rate in rates)
    sizes = [today, -downturn.cost, after]
    bars = go.Bar(
        x=[
            f"Profit today<br>{at_today}",
            "Cost of the downturn",
            f"Profit in the downturn<br>{at_after}",
        ],
        y=sizes,
        base=[0, today, 0],
        width=0.55,
        text=[plain(in_money(book, size)) for size in sizes],
        textposition="outside",
        textfont_size=16,
        cliponaxis=False,
        marker_color=[GREY, HURTS, GREY],
        hoverinfo="skip",
    )
    low, high = min(0, today, after), max(0, today, after)
    room = 0.14 * (high - low or 1)
    yaxis = {"showticklabels": False, "showgrid": False, "zeroline": True, "zerolinecolor": FAINT}
    return styled(
        go.Figure(bars),
        "What a downturn would cost",
        f"The approved among {which_loans(summed)}",
        360,
        yaxis=yaxis | {"range": [low - room, high + room]},
    )


def shock_bars(today_and_shocked: pd.DataFrame, sample: object) -> go.Figure:
    pds, approvals = (list(today_and_shocked[name]) for name in ("mean_pd", "approval_rate"))
    panels = [
        _shares("Mean PD", pds, RED if pds[1] > pds[0] else BLUE),
        _shares("Applicants approved", approvals, SERIES[0]),
    ]
    about = f"{sample}; an assumption, not a forecast"
    return _today_and_after(panels, "Shocked", "Before and after the shock", about)


def flip_bars(ordered: pd.DataFrame, about: str) -> go.Figure:
    """One model's lines, by the one measure that their sentence uses: distance for bins, else flips."""
    drawn = labelled(ordered).head(_MOST_BARS)
    if "bin" in ordered:
        title, values = "Where the smallest changes flip a decision", drawn["robustness"]
        texts = [f"{distance:.2g}" for distance in values]
        axis: dict[str, object] = {
            "title": "Mean distance to a flip, from 0 to 1 (short is fragile)"
        }
    else:
        title = "Changing one feature alone" if "feature" in ordered else "Changing anything"
        values, texts = drawn["found"], [percent(share) for share in drawn["found"]]
        axis = {"title": "Decisions that can be flipped", "tickformat": "~%", "range": [0, 1.08]}
    if len(drawn) < len(ordered):
        about += f"; the first {len(drawn)} of {len(ordered):,}"
    bars = go.Bar(
        x=values.to_numpy(),
        y=np.arange(len(drawn)),
        orientation="h",
        text=texts,
        textposition="outside",
        cliponaxis=False,
        marker_color=SERIES[0],
        hoverinfo="skip",
    )
    rows = named_rows(drawn.index, 56)
    return styled(go.Figure(bars), title, about, rows_height(len(drawn)), xaxis=axis, yaxis=rows)


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """A table of robustness scores, with each row under its name in a chart."""
    if "feature" not in table:
        return table.set_axis(["All features free"])
    labels = table["feature"].astype(str)
    named = table.set_axis(labels + ": " + table["bin"] if "bin" in table else labels)
    return named[~named.index.duplicated()]


def robustness_bars(
    tables: Mapping[str, pd.DataFrame], names: pd.Index, title: str, sample: str
) -> go.Figure:
    """For the rows `names` of each model's table: who can be flipped, and by how small a step."""
    figure = make_subplots(1, 2, shared_yaxes=True, horizontal_spacing=0.05)
    for number, (model, table) in enumerate(tables.items()):
        for column, measure in enumerate(("found", "robustness"), 1):
            figure.add_bar(
                x=table[measure].reindex(names),
                y=np.arange(len(names)),
                orientation="h",
                name=short(model),
                marker_color=colour(number),
                legendgroup=model,
                showlegend=column == 1,
                row=1,
                col=column,
                hovertemplate="%{x:.0%}" if column == 1 else "%{x:.2g}",
            )
    figure.update_xaxes(
        title="Decisions that can be flipped", tickformat="~%", range=[0, 1.02], col=1
    )
    figure.update_xaxes(title="Robustness: distance to the flip (short is fragile)", col=2)
    height = rows_height(len(names), 14 + 8 * len(tables)) + 20
    # The chart is tall, so what it measures is said at its top.
    figure.update_xaxes(side="top")
    legend = {"y": 1, "yref": "container", "yanchor": "top"}
    return styled(
        figure,
        title,
        sample,
        height,
        yaxis=named_rows(names, 46),
        legend=legend,
        margin={"t": 125, "b": 10},
    )


def scenario_lines(
    book: Book, outcomes: pd.DataFrame, score: str, sample: object, money: Notation = PLAIN
) -> go.Figure:
    """A score against the default rate, and profit too where the outcome costs money."""
    rate, measures = book.words.rate, {score: SCORE_LABELS[score]}
    if is_about_defaults(book):
        measures["profit"] = plain(money.heading("Profit per applicant"))
    figure = make_subplots(1, len(measures), horizontal_spacing=0.1)
    for column, (measure, title) in enumerate(measures.items(), 1):
        value = (money if measure == "profit" else PLAIN).hover("y", ".3f")
        for number, (model, part) in enumerate(outcomes.groupby("model", sort=False)):
            figure.add_scatter(
                x=part["rate"],
                y=part[measure],
                mode="lines+markers",
                name=short(model),
                row=1,
                col=column,
                line_color=colour(number),
                legendgroup=model,
                showlegend=column == 1,
                hovertemplate=value + " at %{x:.1%}",
            )
        figure.update_yaxes(title=title, col=column)
    figure.update_xaxes(title=plain(f"Assumed {rate}"), tickformat="~%")
    return styled(figure, f"As the {rate} rises", sample, 380, margin={"t": 90})
