"""General charts that set groups of rows, or columns of a table, side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.arrays import Array
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.topics.common.axes import axis_for
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.theme import (
    FAINT,
    SERIES,
    named_rows,
    plain,
    rows_height,
    short,
    styled,
)


def distributions(
    X: pd.DataFrame,
    sides: Sequence[tuple[str, Array, str]],
    title: str,
    sample: object,
    weights: Array | None = None,
    dictionary: Dictionary = RAW_NAMES,
) -> go.Figure:
    """Each column's distribution for each (name, chosen rows, colour), as shares of those rows."""
    weights = np.ones(len(X)) if weights is None else weights
    across = min(3, X.shape[1])
    lines = -(-X.shape[1] // across)
    axes = [axis_for(column, ticks=4, letters=11, dictionary=dictionary) for _, column in X.items()]
    titles = [
        short(dictionary.title(name), 34) + axis.remark for name, axis in zip(X, axes, strict=True)
    ]
    height = 130 + 190 * lines
    spacing = 80 / (height - 150) if lines > 1 else 0
    figure = make_subplots(lines, across, subplot_titles=titles, vertical_spacing=spacing)
    for place, (axis, (_, column)) in enumerate(zip(axes, X.items(), strict=True)):
        cell = {"row": place // across + 1, "col": place % across + 1}
        for name, chosen, shade in sides:
            x, counts, widths = axis.histogram(column[chosen], 24, weights[chosen])
            figure.add_bar(
                x=x,
                y=counts / (weights[chosen].sum() or 1),
                width=widths,
                name=plain(name),
                legendgroup=name,
                showlegend=not place,
                marker={"color": shade, "opacity": 0.6},
                hovertemplate="%{y:.1%}",
                **cell,
            )
        figure.update_xaxes(axis.layout, **cell)
    figure.update_annotations(font_size=13).update_yaxes(tickformat="~%")
    legend = {"y": 1, "yref": "container", "yanchor": "top"}
    return styled(figure, title, sample, height, barmode="overlay", legend=legend, margin={"t": 95})


def paired_bars(
    table: pd.DataFrame,
    title: str,
    axis: str,
    sample: object,
    errors: pd.DataFrame | None = None,
    colours: Sequence[str] = SERIES,
    money: Notation = PLAIN,
) -> go.Figure:
    """Draw a table as horizontal bars: a group for each row, with a bar for each column."""
    figure = go.Figure()
    for number, (name, column) in enumerate(table.items()):
        figure.add_bar(
            x=column.to_numpy(),
            y=np.arange(len(table)),
            orientation="h",
            name=short(name),
            marker_color=colours[number % len(colours)],
            error_x=None
            if errors is None
            else {
                "array": errors[name].to_numpy(),
                "thickness": 1.2,
                "width": 2,
                "color": "#6B7280",
            },
            hovertemplate=money.hover("x", ".4g"),
        )
    return styled(
        figure,
        title,
        sample,
        rows_height(len(table), 10 + 12 * table.shape[1]) + 20,
        xaxis={"title": plain(axis), "zerolinecolor": FAINT, "zeroline": True},
        yaxis=named_rows(table.index),
        showlegend=table.shape[1] > 1,
        margin={"t": 90},
    )
