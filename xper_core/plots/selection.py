"""The path of backward elimination."""

import plotly.graph_objects as go

from xper_core.plots.theme import BLUE, FAINT, ORANGE, short, styled
from xper_core.validation.no_loss import MARGIN
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import Selection


def selection_path(found: Selection) -> go.Figure:
    steps = found.steps
    chosen, by_paper = steps[steps["selected"]], found.status == "paper"
    metric = steps.columns[2] if by_paper or "auc" in steps else "r2"
    full, about, whiskers = steps[metric][0], found.description, None
    dropped = ["All features", *(f"After dropping {short(name)}" for name in steps["dropped"][1:])]
    figure = go.Figure()
    figure.add_hline(full, line={"color": FAINT, "dash": "dash"})
    if not by_paper:
        figure.add_hrect(full - MARGIN, full, fillcolor=FAINT, line_width=0, layer="below")
        reach = (steps["loss_bound"] - steps["loss"]).fillna(0)
        whiskers = {"array": 0 * reach, "arrayminus": reach, "thickness": 1, "width": 0}
        about += f". Band: a loss of {MARGIN}; whiskers: 95% bound"
    figure.add_scatter(
        x=steps["features"],
        y=steps[metric],
        mode="lines+markers",
        line_color=BLUE,
        error_y=whiskers,
        text=dropped,
        hovertemplate="%{text}: %{y:.4f}<extra></extra>",
    )
    figure.add_scatter(
        x=chosen["features"],
        y=chosen[metric],
        mode="markers+text",
        text=[
            "<b>Stop here</b>" if len(found.selected) < len(found.importance) else "<b>All stay</b>"
        ],
        textposition="top right",
        marker={"color": ORANGE, "size": 16},
        hoverinfo="skip",
        cliponaxis=False,
    )
    return styled(
        figure,
        "Dropping the weakest features, step by step",
        about,
        380,
        showlegend=False,
        xaxis={
            "title": "Features kept",
            "autorange": "reversed",
            "dtick": 1 + len(found.importance) // 25,
        },
        yaxis={"title": f"{'Validation' if by_paper else 'Out-of-fold'} {SCORE_LABELS[metric]}"},
        margin={"t": 80},
    )
