"""The path of backward elimination."""

from textwrap import wrap

import plotly.graph_objects as go

from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.text import shortened
from xper_core.topics.common.theme import FAINT, colour, plain, short, styled
from xper_core.topics.selection.words import dropped_names
from xper_core.validation.no_loss import MARGIN
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import Selection

_MOST_NAMED_STEPS = 10


def _ticks(selection: Selection, gone: list[str]) -> dict[str, object]:
    """On a short path with every step, each count has under it the feature that has just gone."""
    if len(gone) > _MOST_NAMED_STEPS or len(gone) < len(selection.importance):
        return {"title": "Features kept", "dtick": 1 + len(selection.importance) // 25}
    counts = selection.steps["features"].tolist()
    texts = [
        "<br>".join(
            [f"<b>{count}</b>", *map(plain, wrap(name and f"drop {shortened(name, 28)}", 12))]
        )
        for count, name in zip(counts, gone, strict=True)
    ]
    return {"title": "Features kept", "tickvals": counts, "ticktext": texts, "tickangle": 0}


def selection_path(selection: Selection, dictionary: Dictionary = RAW_NAMES) -> go.Figure:
    steps = selection.steps
    chosen, by_paper = steps[steps["selected"]], selection.status == "paper"
    metric = steps.columns[2] if by_paper or "auc" in steps else "r2"
    full, about, whiskers = steps[metric][0], selection.description, None
    gone = dropped_names(selection, dictionary)
    dropped = ["All features", *(f"After dropping {short(name)}" for name in gone[1:])]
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
        line_color=colour(1),
        error_y=whiskers,
        text=dropped,
        hovertemplate="%{text}: %{y:.4f}<extra></extra>",
    )
    figure.add_scatter(
        x=chosen["features"],
        y=chosen[metric],
        mode="markers+text",
        text=[
            "<b>Stop here</b>"
            if len(selection.selected) < len(selection.importance)
            else "<b>All stay</b>"
        ],
        textposition="top right",
        marker={"color": colour(0), "size": 16},
        hoverinfo="skip",
        cliponaxis=False,
    )
    return styled(
        figure,
        "Dropping the weakest features, step by step",
        about,
        400,
        showlegend=False,
        xaxis={"autorange": "reversed", **_ticks(selection, gone)},
        yaxis={"title": f"{SCORE_LABELS[metric]} on held-out training rows"},
        margin={"t": 80},
    )
