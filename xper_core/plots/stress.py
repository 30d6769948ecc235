"""Charts of robustness and of stress scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.plots.theme import colour, named_rows, plain, rows_height, short, styled
from xper_core.validation.scores import SCORE_LABELS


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


def scenario_lines(outcomes: pd.DataFrame, score: str, rate: str, sample: object) -> go.Figure:
    """A score, and profit, against the default rate."""
    figure = make_subplots(1, 2, horizontal_spacing=0.1)
    for number, (model, part) in enumerate(outcomes.groupby("model", sort=False)):
        for column, measure in enumerate((score, "profit"), 1):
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
            )
    figure.update_xaxes(title=plain(rate.capitalize()), tickformat="~%")
    figure.update_yaxes(title=SCORE_LABELS[score], col=1).update_yaxes(
        title="Profit per applicant", col=2
    )
    return styled(figure, f"As the {rate} rises", sample, 380, margin={"t": 90})
