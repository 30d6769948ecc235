"""Charts of segments and of K-medoids groups."""

from textwrap import wrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.similarity.medoids import Groups
from xper_core.similarity.points import flat_map
from xper_core.similarity.segments import Segments
from xper_core.text import percent
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.theme import (
    FAINT,
    GREY,
    SERIES,
    colour,
    named_rows,
    plain,
    rows_height,
    short,
    styled,
)
from xper_core.topics.groups.analysis import RELIANCE, SegmentSearch
from xper_core.topics.groups.words import APPROACHES, group_description, segment_name
from xper_core.topics.network.words import rate_heading

_MOST_POINTS = 5000
_MOST_BARS = 10
_LETTERS_IN_A_LINE = 72
_LINE_PIXELS = 19


def segment_bars(book: Book, search: SegmentSearch, feature: str) -> go.Figure:
    contrast = search.segments.contrasts[feature].rename(index=book.dictionary.name)
    axis = f"What the feature adds to the {'R²' if book.continuous else 'AUC'} (mean XPER value)"
    return _contrast_bars(contrast, segment_name(book, search, feature), axis, search.sample)


def _contrast_bars(contrast: pd.DataFrame, name: str, axis: str, rows: Sample | str) -> go.Figure:
    """The features that differ clearly come first."""
    drawn = contrast.sort_values("differs", ascending=False, kind="stable").head(_MOST_BARS)
    sides = [name, "The others"]
    cut = f"; {len(drawn)} of {len(contrast)} features" if len(drawn) < len(contrast) else ""
    return paired_bars(
        drawn[["inside", "outside"]].set_axis(sides, axis=1),
        "What counts for these borrowers, and for the others",
        axis,
        f"{rows}; 95% intervals{cut}",
        1.96 * drawn[["inside_error", "outside_error"]].set_axis(sides, axis=1),
        (SERIES[0], GREY),
    )


def strongest_segment(segments: Segments) -> go.Figure:
    rows = f"{len(segments.members):,} rows"
    if segments.table.empty:
        about = f"{rows}; {segments.rules_tried:,} rules were tried"
        return styled(go.Figure(), "No segment stands out", about, 200)
    feature, rule = segments.table.loc[0, ["feature", "rule"]]
    return _contrast_bars(segments.contrasts[feature], f"{feature} {rule}", "Mean XPER value", rows)


def silhouettes(groups: Groups, rows: Sample | str) -> go.Figure:
    widths = groups.silhouettes
    colours = [SERIES[0] if k == len(groups.medoids) else FAINT for k in widths.index]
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
        yaxis={"title": "Separation (mean silhouette)"},
    )


def group_portraits(
    book: Book, summary: pd.DataFrame, traits: list[pd.DataFrame], rows: Sample
) -> go.Figure:
    """Draw a row for each group: who is in it, over bars for its size, its outcome and its prediction."""
    levels = summary[["rate", "prediction"]]
    # The outcome and the prediction share a scale, so that their bars can be compared.
    panels = [
        ("Share of borrowers", summary["share"], percent, summary[["share"]]),
        (rate_heading(book), summary["rate"], book.units.level, levels),
        ("The model predicts", summary["prediction"], book.units.level, levels),
    ]
    figure = make_subplots(1, len(panels), shared_yaxes=True, horizontal_spacing=0.03)
    # The vertical axis counts lines of text, downwards. A group takes its words, a bar and a gap.
    headings, places, line = [], [], 0.0
    for group, leader in enumerate(summary["leader"]):
        lines = [
            f"<b>Group {group + 1}</b>: {short(book.dictionary.name(leader))} weighs most",
            *map(plain, wrap(group_description(book, traits[group]), _LETTERS_IN_A_LINE)),
        ]
        headings.append(
            {
                "text": "<br>".join(lines),
                "x": 0,
                "xref": "paper",
                "xanchor": "left",
                "y": line,
                "yanchor": "top",
                "align": "left",
                "showarrow": False,
            }
        )
        places.append(line + len(lines) + 0.8)
        line = places[-1] + 1.1
    for column, (title, values, written, scale) in enumerate(panels, 1):
        figure.add_bar(
            x=values.to_numpy(),
            y=places,
            orientation="h",
            width=0.9,
            text=[plain(written(value)) for value in values],
            textposition="outside",
            constraintext="none",
            cliponaxis=False,
            marker_color=[*map(colour, summary.index)],
            hoverinfo="skip",
            row=1,
            col=column,
        )
        low, high = min(scale.min(axis=None), 0), max(scale.max(axis=None), 0)
        room = 0.5 * (high - low or 1)
        figure.update_xaxes(
            title={"text": f"<b>{plain(title)}</b>", "standoff": 4},
            side="top",
            range=[low - room * (low < 0), high + room],
            showticklabels=False,
            showgrid=False,
            zeroline=False,
            row=1,
            col=column,
        )
    figure.update_yaxes(range=[line, -0.3], visible=False)
    return styled(
        figure,
        "Who is in each group, and how they fared",
        rows,
        int(105 + _LINE_PIXELS * line),
        annotations=headings,
        showlegend=False,
        margin={"t": 95, "b": 5},
    )


def _direction(book: Book, values: pd.DataFrame, places: Array, basis: str) -> str:
    """A map's axis, named by the feature that changes most along it."""
    slopes = (places - places.mean()) @ values.to_numpy(dtype=float)
    if not slopes.any():
        return ""
    leader = int(np.abs(slopes).argmax())
    name, rises = short(book.dictionary.name(values.columns[leader]), 24), slopes[leader] > 0
    if basis == RELIANCE:
        return f"Relies {'more' if rises else 'less'} on {name} →"
    return f"{name} adds {'more' if rises else 'less'} ({basis}) →"


def group_map(
    groups: Groups, values: pd.DataFrame, book: Book, rows: Sample, basis: str
) -> go.Figure:
    """Draw the groups on a flat map. Points carry their row as `customdata`."""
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
    bare = dict.fromkeys(("zeroline", "showticklabels", "showgrid"), False)
    return styled(
        figure,
        f"A flat map, which shows {percent(sum(shares[:2]))} of how they differ",
        f"{rows}" + ("" if drawn.all() else f"; a random {_MOST_POINTS:,} are drawn"),
        380,
        xaxis={"title": _direction(book, values, places[:, 0], basis), **bare},
        yaxis={"title": _direction(book, values, places[:, 1], basis), **bare},
        legend={
            "orientation": "v",
            "x": 1.01,
            "xanchor": "left",
            "yanchor": "top",
            "itemsizing": "constant",
        },
    )


def reachable_bars(scores: pd.DataFrame, rows: Sample) -> go.Figure:
    """The two AUCs of the sentence, on the whole way from chance to perfect."""
    auc = scores.loc[["single", "xper_groups"], "auc"]
    bars = go.Bar(
        x=auc.to_numpy(),
        y=np.arange(len(auc)),
        orientation="h",
        text=[f"{score:.3f}" for score in auc],
        textposition="outside",
        cliponaxis=False,
        marker_color=[GREY, SERIES[0]],
        hoverinfo="skip",
    )
    return styled(
        go.Figure(bars),
        "How well each approach ranks borrowers",
        rows,
        rows_height(len(auc)),
        xaxis={
            "title": "AUC: 0.5 is chance, 1 is perfect",
            "range": [min(0.5, auc.min() - 0.05), 1.03],
        },
        yaxis=named_rows(APPROACHES[name] for name in auc.index),
    )


def approach_bars(scores: pd.DataFrame, sample: str) -> go.Figure:
    auc = scores[["auc"]].rename(index=APPROACHES)
    about = f"{sample}; hindsight uses the outcome, so no lender can reach it"
    return paired_bars(auc, "Would separate models help?", "Test AUC", about)
