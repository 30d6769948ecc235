"""The outcome by a feature's levels, and by months on book."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from xper_core.data.book import Book, Sample
from xper_core.text import counted, shortened
from xper_core.topics.common.side_by_side import distributions
from xper_core.topics.common.theme import (
    BLUE,
    GREY,
    RED,
    SERIES,
    colour,
    named_rows,
    plain,
    rows_height,
    styled,
)
from xper_core.topics.data.analysis import outcome_sides
from xper_core.topics.data.vintages import Vintages
from xper_core.topics.data.words.book import level_names, rate_heading, side_names


def level_bars(book: Book, sample: Sample, feature: str, rates: pd.DataFrame) -> go.Figure:
    form = ".1%" if book.units.in_percent else ".4g"
    errors = {
        "array": rates["upper"] - rates["rate"],
        "arrayminus": rates["rate"] - rates["lower"],
        "color": GREY,
        "thickness": 1.5,
    }
    bars = go.Bar(
        x=rates["rate"].to_numpy(),
        y=list(range(len(rates))),
        orientation="h",
        marker_color=SERIES[1],
        error_x=errors,
        hovertemplate=f"%{{x:{form}}}<extra></extra>",
    )
    rate, overall = rate_heading(book), float(rates["share"] @ rates["rate"])
    figure = go.Figure(bars).add_vline(overall, line={"color": GREY, "dash": "dot", "width": 1.5})
    names = zip(level_names(book, feature, rates), rates["rows"], strict=True)
    return styled(
        figure,
        f"{rate} by {book.dictionary.name(feature)}",
        f"{sample}; dotted line: all of them, {book.units.level(overall)}; whiskers: 95% interval",
        rows_height(len(rates), 32),
        xaxis={"title": plain(rate), "tickformat": "~%" if book.units.in_percent else None},
        yaxis=named_rows(
            (f"{shortened(name, 50)} ({counted(rows, 'row')})" for name, rows in names), 70
        ),
    )


def by_outcome(book: Book, rows: Sample, features: Sequence[str], title: str) -> go.Figure:
    bad, (good_name, bad_name) = outcome_sides(book, rows), side_names(book)
    sides = [(good_name, ~bad, BLUE), (bad_name, bad, RED)]
    return distributions(rows.X[list(features)], sides, title, rows, rows.weights, book.dictionary)


def vintage_curves(book: Book, found: Vintages) -> go.Figure:
    figure = go.Figure(
        [
            go.Scatter(
                x=curve.dropna().index.to_numpy(),
                y=curve.dropna().to_numpy(),
                name=f"{name} ({counted(found.loans[name], 'loan')})",
                mode="lines",
                line_color=colour(number),
                hovertemplate=f"{name}: %{{y:.1%}} by month %{{x}}<extra></extra>",
            )
            for number, (name, curve) in enumerate(found.curves.items())
        ]
    )
    if horizon := book.roles.horizon:
        figure.add_vline(horizon, line={"color": GREY, "dash": "dot", "width": 1.5})
    return styled(
        figure,
        "Vintage curves",
        f"{counted(found.loans.sum(), 'loan')}, running and young ones too, up to {found.as_of}"
        + "; dotted line: the horizon" * bool(horizon),
        400,
        showlegend=True,
        legend={"orientation": "v", "x": 1.02, "xanchor": "left", "y": 1, "yanchor": "top"},
        xaxis={"title": "Months on book"},
        yaxis={"title": plain(f"Cumulative {book.words.rate}"), "tickformat": "~%"},
    )
