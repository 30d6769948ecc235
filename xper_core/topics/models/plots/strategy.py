"""The strategy curve and the gains table, drawn."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.data.book import Book
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.theme import BLUE, GREY, RED, colour, plain, styled
from xper_core.topics.models.analysis.strategy import Strategy

_DRAWN_RATES = np.linspace(0, 1, 401)


def strategy_curves(strategies: list[Strategy], book: Book, money: Notation = PLAIN) -> go.Figure:
    """The default rate among the approved, and the profit, against the approval rate."""
    figure = make_subplots(1, 2, horizontal_spacing=0.12)
    profit = money.hover("y", ",.3~f")
    for number, strategy in enumerate(strategies):
        drawn, now = strategy.nearest(_DRAWN_RATES), strategy.current
        for column, measure, value in ((1, "default_rate", "%{y:.1%}"), (2, "profit", profit)):
            common = {
                "name": plain(strategy.name),
                "legendgroup": str(number),
                "hovertemplate": f"Cut-off %{{customdata:.2%}} approves %{{x:.1%}}: {value}",
                "row": 1,
                "col": column,
            }
            figure.add_scatter(
                x=drawn["approval_rate"],
                y=drawn[measure],
                customdata=drawn["cutoff"],
                mode="lines",
                line={"color": colour(number), "width": 2.5},
                showlegend=column == 1,
                **common,
            )
            figure.add_scatter(
                x=[now["approval_rate"]],
                y=[now[measure]],
                customdata=[now["cutoff"]],
                mode="markers",
                marker={"color": colour(number), "size": 12},
                showlegend=False,
                **common,
            )
    figure.update_xaxes(title="Approval rate", tickformat=".0%", range=[0, 1.02])
    rate = f"{plain(book.words.rate_heading)} of the approved"
    return styled(
        figure,
        "What approving more borrowers brings",
        f"{book.test}; strategy curve; dots mark the current cut-off",
        400,
        yaxis={"title": rate, "tickformat": "~%", "rangemode": "tozero"},
        yaxis2={"title": plain(money.heading("Profit per applicant"))},
        margin={"t": 90},
    )


def gains_bars(gains: pd.DataFrame, book: Book) -> go.Figure:
    """Each band's default rate, against the whole sample's."""
    figure = go.Figure()
    figure.add_bar(
        x=gains.index,
        y=gains["default_rate"],
        customdata=gains["lift"],
        marker_color=np.where(gains["lift"] > 1, RED, BLUE).tolist(),
        hovertemplate="Band %{x}: %{y:.1%}, a lift of %{customdata:.2f}<extra></extra>",
    )
    figure.add_hline(
        gains["defaults"].sum() / gains["count"].sum(),
        line={"color": GREY, "dash": "dash"},
        annotation_text="all test rows",
    )
    rate = book.words.rate_heading
    return styled(
        figure,
        f"{rate} by band",
        book.test,
        340,
        xaxis={"title": "Band, the riskiest first", "dtick": 1},
        yaxis={"title": plain(rate), "tickformat": "~%"},
    )
