"""A waterfall from a starting level to an end, one bar a step."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.arrays import Array
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.theme import FAINT, GREY, named_rows, plain


def largest(values: pd.Series, most: int) -> pd.Series:
    """The steps by size, with those past `most` merged into one."""
    ordered = values.iloc[np.argsort(-values.abs().to_numpy(), kind="stable")]
    if len(ordered) <= most:
        return ordered
    rest = ordered.iloc[most - 1 :]
    return pd.concat([ordered.iloc[: most - 1], pd.Series({f"{len(rest)} others": rest.sum()})])


def then_unexplained(steps: pd.Series, unexplained: float | None) -> pd.Series:
    """Append what a stand-in leaves unexplained as a last step, unless that is None."""
    return (
        steps if unexplained is None else pd.concat([steps, pd.Series({UNEXPLAINED: unexplained})])
    )


_NARROW_CHARACTERS = 60


def waterfall(
    start: float,
    steps: pd.Series,
    ends: tuple[str, str],
    texts: Sequence[str],
    colours: Sequence[str],
    margins: Array | None = None,
) -> go.Figure:
    """Draw a bar for each of the `steps`, from `start` to their total, with any error `margins`.

    `ends` names the first and last row. `texts` labels every row, those two included.
    """
    levels = start + np.r_[0, steps.cumsum()]
    rows = np.arange(len(steps) + 2)
    reach = np.zeros(len(steps)) if margins is None else np.nan_to_num(margins)
    figure = go.Figure()
    figure.add_scatter(
        x=np.repeat(levels, 2),
        y=np.c_[rows[:-1], rows[1:]].ravel(),
        mode="lines",
        line={"color": FAINT, "width": 1},
        hoverinfo="skip",
    )
    figure.add_bar(
        x=steps.to_numpy(),
        base=levels[:-1],
        y=rows[1:-1],
        orientation="h",
        width=0.66,
        marker={"color": list(colours)},
        hoverinfo="text",
        hovertext=[
            f"{plain(name)}<br>{text}" for name, text in zip(steps.index, texts[1:-1], strict=True)
        ],
    )
    if margins is not None:
        figure.add_scatter(
            x=levels[1:],
            y=rows[1:-1],
            mode="markers",
            marker={"opacity": 0},
            hoverinfo="skip",
            error_x={"array": margins, "color": GREY, "thickness": 1.5, "width": 3},
        )
    figure.add_scatter(
        x=levels[[0, -1]],
        y=rows[[0, -1]],
        mode="markers",
        hoverinfo="skip",
        marker={"symbol": "diamond", "size": 12, "color": GREY},
    )
    right = np.r_[levels[0], np.maximum(levels[:-1], levels[1:] + reach), levels[-1]]
    for row, x, text in zip(rows, right, texts, strict=True):
        bold = row in (rows[0], rows[-1])
        figure.add_annotation(
            x=x,
            y=row,
            text=f"<b>{text}</b>" if bold else text,
            xanchor="left",
            xshift=9 if bold else 4,
            showarrow=False,
            font={"size": 13},
        )
    low, high = min(levels.min(), (levels[1:] - reach).min(initial=start)), right.max()
    span = high - low or 1.0
    # Each label must fit beside its bar, in a plot that a tablet leaves about so many characters wide.
    needs = np.minimum([len(text) / _NARROW_CHARACTERS for text in texts], 0.6)
    end = max(high + 0.3 * span, (low + (right - low) / (1 - needs)).max())
    return figure.update_layout(
        showlegend=False,
        yaxis=named_rows([ends[0], *steps.index, ends[1]], 56),
        xaxis={"range": [low - 0.03 * span, end], "zeroline": False},
    )
