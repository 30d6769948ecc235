"""The path of backward elimination."""

import plotly.graph_objects as go

from xper_core.plots.theme import BLUE, FAINT, ORANGE, short, styled
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import Selection


def selection_path(found: Selection) -> go.Figure:
    steps = found.steps
    metric, chosen = steps.columns[2], steps[steps["selected"]]
    dropped = ["All features", *(f"After dropping {short(name)}" for name in steps["dropped"][1:])]
    figure = go.Figure()
    figure.add_hline(steps[metric][0], line={"color": FAINT, "dash": "dash"})
    figure.add_scatter(
        x=steps["features"],
        y=steps[metric],
        mode="lines+markers",
        line_color=BLUE,
        text=dropped,
        hovertemplate="%{text}: %{y:.4f}<extra></extra>",
    )
    figure.add_scatter(
        x=chosen["features"],
        y=chosen[metric],
        mode="markers+text",
        text=["<b>Stop here</b>"],
        textposition="top right",
        marker={"color": ORANGE, "size": 16},
        hoverinfo="skip",
        cliponaxis=False,
    )
    return styled(
        figure,
        "Dropping the weakest feature, one at a time",
        found.description,
        380,
        showlegend=False,
        xaxis={"title": "Features kept", "autorange": "reversed", "dtick": 1 + len(steps) // 25},
        yaxis={"title": f"Validation {SCORE_LABELS[metric]}"},
        margin={"t": 80},
    )
