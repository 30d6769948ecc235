"""A scorecard's features by IV, and one feature's bins."""

from collections.abc import Hashable

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.data.book import Book
from xper_core.text import shortened
from xper_core.topics.common.theme import (
    BLUE,
    FAINT,
    GREY,
    RED,
    SERIES,
    named_rows,
    plain,
    rows_height,
    styled,
)
from xper_core.topics.scorecard.analysis import Review, decimals
from xper_core.topics.scorecard.words.bins import bin_names

_MOST_FEATURES = 15


def iv_bars(book: Book, review: Review) -> go.Figure:
    """The features on the card, and after them the dropped ones in grey."""
    shown = list(review.bins.values())[:_MOST_FEATURES]
    ivs, names = [bins.iv for bins in shown], book.dictionary.names(bins.feature for bins in shown)
    dropped = [bins.feature in review.dropped for bins in shown]
    # A feature left with one bin, such as a rare flag, has no IV however much it says about risk.
    labels = [
        "one bin" if review.dropped.get(bins.feature) == "one bin" else f"{bins.iv:.2f}"
        for bins in shown
    ]
    bars = go.Bar(
        x=ivs,
        y=list(range(len(shown))),
        orientation="h",
        marker_color=[FAINT if out else SERIES[1] for out in dropped],
        text=[label + ", dropped" * out for label, out in zip(labels, dropped, strict=True)],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="text",
        hovertext=[f"{plain(name)}<br>IV {iv:.3f}" for name, iv in zip(names, ivs, strict=True)],
    )
    some = f"; {len(shown)} of {len(review.bins)} shown" if len(shown) < len(review.bins) else ""
    # Room for the labels, of which a dropped feature's is the longer.
    reach = max(iv * (1.7 if out else 1.25) for iv, out in zip(ivs, dropped, strict=True))
    return styled(
        go.Figure(bars),
        "What says most about risk",
        f"{review.sample}{some}",
        rows_height(len(shown), 22),
        xaxis={"title": "Information value (IV)", "range": [0, reach or 1]},
        yaxis=named_rows(names, 22),
    )


def bin_bars(book: Book, review: Review, feature: Hashable) -> go.Figure:
    """Side by side for each bin: its rows, its default rate, its WoE and, on the card, its points."""
    bins = review.bins[feature]
    table, names = bins.table, bin_names(book, bins)
    by_risk = [RED if woe < 0 else BLUE if woe > 0 else GREY for woe in table["woe"]]
    panels = {
        "Rows": (table["count"], "{:,.0f}", GREY),
        book.words.rate_heading: (table["default_rate"], "{:.1%}", by_risk),
        "Evidence (WoE)": (table["woe"], "{:z.2f}", by_risk),
    }
    if feature not in review.dropped:
        panels["Points"] = (table["points"], f"{{:z.{decimals(review.card)}f}}", by_risk)
    figure = make_subplots(1, len(panels), shared_yaxes=True, horizontal_spacing=0.02)
    for column, (title, (values, form, colour)) in enumerate(panels.items(), 1):
        texts = ["" if np.isnan(value) else form.format(value) for value in values]
        hover = [f"{plain(name)}<br>{text}" for name, text in zip(names, texts, strict=True)]
        rows, ends = np.arange(len(values)), values.fillna(0).to_numpy()
        figure.add_bar(
            x=ends,
            y=rows,
            orientation="h",
            width=0.66,
            marker_color=colour,
            hoverinfo="text",
            hovertext=hover,
            row=1,
            col=column,
        )
        # All labels stand to the right, where a bar below zero leaves room.
        figure.add_scatter(
            x=ends.clip(0),
            y=rows,
            mode="text",
            text=[f" {text}" for text in texts],
            textposition="middle right",
            textfont_size=12,
            cliponaxis=False,
            hoverinfo="skip",
            row=1,
            col=column,
        )
        low, high = min(ends.min(), 0), max(ends.max(), 0)
        figure.update_xaxes(
            title=plain(title),
            range=[low, high + 0.8 * (high - low or 1)],
            showticklabels=False,
            showgrid=False,
            row=1,
            col=column,
        )
    figure.update_yaxes(showgrid=False, zeroline=False)
    return styled(
        figure,
        f"{shortened(book.dictionary.name(feature))}, bin by bin",
        f"{review.sample}; red: riskier than average, blue: safer",
        rows_height(len(table), 30),
        showlegend=False,
        yaxis=named_rows(names, 34),
    )
