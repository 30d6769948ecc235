"""Charts of segments and of K-medoids groups."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.data.book import Book, Sample
from xper_core.narrative.groups import APPROACHES
from xper_core.plots.side_by_side import paired_bars
from xper_core.plots.theme import BLUE, FAINT, GREY, colour, plain, styled
from xper_core.similarity.medoids import Groups
from xper_core.similarity.points import flat_map
from xper_core.similarity.segments import Segments

_MOST_POINTS = 5000
_MOST_BARS = 10


def segment_bars(segments: Segments, feature: str, rows: Sample | str) -> go.Figure:
    """The features that differ clearly come first."""
    rule = segments.table.set_index("feature")["rule"][feature]
    contrast = segments.contrasts[feature].sort_values("differs", ascending=False, kind="stable")
    drawn, sides = contrast.head(_MOST_BARS), [f"{feature} {rule}", "The others"]
    cut = f"; {len(drawn)} of {len(contrast)} features" if len(drawn) < len(contrast) else ""
    return paired_bars(
        drawn[["inside", "outside"]].set_axis(sides, axis=1),
        f"What counts where {feature} {rule}",
        "Mean XPER value",
        f"{rows}; 95% intervals{cut}",
        1.96 * drawn[["inside_error", "outside_error"]].set_axis(sides, axis=1),
        (BLUE, GREY),
    )


def strongest_segment(segments: Segments) -> go.Figure:
    rows = f"{len(segments.members):,} rows"
    if segments.table.empty:
        about = f"{rows}; {segments.rules_tried:,} rules were tried"
        return styled(go.Figure(), "No segment stands out", about, 200)
    return segment_bars(segments, segments.table["feature"][0], rows)


def silhouettes(groups: Groups, rows: Sample | str) -> go.Figure:
    widths = groups.silhouettes
    colours = [BLUE if k == len(groups.medoids) else FAINT for k in widths.index]
    return styled(
        go.Figure(
            go.Bar(
                x=widths.index,
                y=widths,
                marker_color=colours,
                hovertemplate="%{y:.3f}<extra></extra>",
            )
        ),
        "How clearly the groups part",
        f"{rows}; 1 is far apart, and one cloud can reach 0.6",
        380,
        xaxis={"title": "Number of groups", "dtick": 1},
        yaxis={"title": "Mean silhouette"},
    )


def group_map(groups: Groups, values: pd.DataFrame, book: Book, rows: Sample) -> go.Figure:
    """Points carry their row as `customdata`."""
    places, shares = flat_map(values)
    drawn = np.zeros(len(values), dtype=bool)
    drawn[np.random.default_rng(0).permutation(len(values))[:_MOST_POINTS]] = True
    layers = [
        (f"Group {g + 1}", drawn & (groups.labels == g).to_numpy(), {"color": colour(g), "size": 4})
        for g in range(len(groups.medoids))
    ]
    star = {
        "symbol": "star",
        "size": 14,
        "color": "white",
        "line": {"color": "black", "width": 1.5},
    }
    figure = go.Figure()
    for name, chosen, marker in [
        *layers,
        ("Most typical", values.index.isin(groups.medoids), star),
    ]:
        index = values.index[chosen]
        figure.add_scattergl(
            x=places[chosen, 0].astype("f4"),
            y=places[chosen, 1].astype("f4"),
            customdata=index.tolist(),
            text=[f"Borrower {plain(name)}" for name in book.ids[index]],
            hoverinfo="text+name",
            mode="markers",
            marker=marker,
            name=name,
        )
    return styled(
        figure,
        "The groups on a flat map",
        f"{rows}" + ("" if drawn.all() else f"; a random {_MOST_POINTS:,} are drawn"),
        380,
        xaxis={"title": f"Main direction ({shares[0]:.0%} of the spread)", "zeroline": False},
        yaxis={"title": f"Second direction ({shares[1]:.0%})", "zeroline": False},
        legend={
            "orientation": "v",
            "x": 1.01,
            "xanchor": "left",
            "yanchor": "top",
            "itemsizing": "constant",
        },
    )


def approach_bars(scores: pd.DataFrame, sample: str) -> go.Figure:
    auc = scores[["auc"]].rename(index=APPROACHES)
    about = f"{sample}; hindsight uses the outcome, so no lender can reach it"
    return paired_bars(auc, "Would separate models help?", "Test AUC", about)
