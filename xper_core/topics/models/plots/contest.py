"""Charts that compare models."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.data.source import Words
from xper_core.models.model import Model
from xper_core.roc import roc
from xper_core.text import Units, p_value, percent
from xper_core.topics.common.axes import axis_for, even_marks
from xper_core.topics.common.money_words import Notation
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.theme import (
    BLUE,
    FAINT,
    GREY,
    RED,
    colour,
    named_rows,
    plain,
    rows_height,
    short,
    styled,
)
from xper_core.topics.models.words.contest import standings, worded_terms
from xper_core.validation.contest import Contest
from xper_core.validation.paired_tests import PairedTest
from xper_core.validation.scores import SCORE_LABELS


def contest_bars(contest: Contest, names: Sequence[str], metric: str, rows: Sample) -> go.Figure:
    """Each model's score, the highest first. `names` has the order that gives them their colours."""
    scores, remarks, label = contest.scores, standings(contest), SCORE_LABELS[metric]
    start, blind = (0.5, "a coin toss") if metric == "auc" else (0.0, "always predicting the mean")
    figure = go.Figure()
    figure.add_bar(
        x=scores.to_numpy() - start,
        base=start,
        y=np.arange(len(scores)),
        orientation="h",
        width=0.66,
        marker_color=[colour(list(names).index(name)) for name in scores.index],
        hoverinfo="skip",
    )
    for row, (name, score) in enumerate(scores.items()):
        figure.add_annotation(
            x=max(score, start),
            y=row,
            text=f"<b>{score:z.3f}</b>  {short(remarks.get(name, ''), 60)}",
            xanchor="left",
            xshift=4,
            showarrow=False,
            font={"size": 13},
        )
    low, high = min(start, scores.min()), max(start + 0.1, scores.max())
    reach = [low, high + 0.7 * (high - low)]
    marks = even_marks(low, min(reach[1], 1), 6)
    return styled(
        figure,
        "How well each model " + ("ranks borrowers" if metric == "auc" else "predicts"),
        rows,
        rows_height(len(scores)),
        xaxis={
            "title": f"{label}: {start:g} is {blind}, and 1 is perfect",
            "range": reach,
            "tickvals": marks.round(6).tolist(),
        },
        yaxis=named_rows(scores.index),
    )


def roc_curves(
    pds: Mapping[str, Array], cutoffs: Mapping[str, float], rows: Sample, words: Words
) -> go.Figure:
    """Draw each model's ROC curve, with a dot at its cut-off."""
    figure = go.Figure()
    figure.add_scatter(
        x=[0, 1],
        y=[0, 1],
        mode="lines",
        line={"color": FAINT, "dash": "dash"},
        showlegend=False,
        hoverinfo="skip",
    )
    for number, (name, scores) in enumerate(pds.items()):
        curve = roc(rows.y, scores, rows.weights)
        drawn = np.unique(np.linspace(0, len(curve.caught) - 1, 600).astype(int))
        at = int(np.searchsorted(-curve.cutoffs, -cutoffs[name]))
        hover = "Refusing %{x:.0%} of the good catches %{y:.0%} of the bad"
        figure.add_scatter(
            x=curve.false_alarms[drawn],
            y=curve.caught[drawn],
            mode="lines",
            hovertemplate=hover,
            name=f"{short(name, 26)}, AUC {curve.auc:.3f}",
            line={"color": colour(number), "width": 2.5},
        )
        figure.add_scatter(
            x=[curve.false_alarms[at]],
            y=[curve.caught[at]],
            mode="markers",
            hovertemplate=hover,
            name="cut-off",
            showlegend=False,
            marker={"color": colour(number), "size": 11},
        )
    return styled(
        figure,
        "Who is refused at each cut-off",
        f"{rows}; ROC curves; dots mark the cut-off",
        400,
        xaxis={
            "title": f"{words.goods.capitalize()} refused",
            "tickformat": ".0%",
            "range": [0, 1],
        },
        yaxis={
            "title": f"{words.bads.capitalize()} refused",
            "tickformat": ".0%",
            "range": [0, 1.02],
        },
        legend={"orientation": "v", "y": 0.03},
    )


def pd_histogram(
    pds: Array, cutoff: float, rows: Sample, words: Words, model: str = "The model"
) -> go.Figure:
    """How the PDs of good and of bad cases lie about the cut-off."""
    edges = np.linspace(0, min(1.0, max(pds.max(), cutoff) * 1.02), 41)
    figure = go.Figure()
    for outcome, name, shade in ((0, words.goods, BLUE), (1, words.bads, RED)):
        chosen = rows.y == outcome
        mass = np.histogram(pds[chosen], edges, weights=rows.weights[chosen])[0]
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2,
            y=mass / mass.sum(),
            name=name.capitalize(),
            marker_color=shade,
            opacity=0.65,
            hovertemplate="%{y:.1%} have a PD near %{x:.1%}",
        )
    figure.add_vline(
        cutoff,
        line={"color": GREY, "dash": "dash"},
        annotation_text=f" cut-off {percent(cutoff)}",
        annotation_position="top right",
    )
    return styled(
        figure,
        "PDs by outcome",
        f"{model}; {rows}",
        400,
        barmode="overlay",
        bargap=0.03,
        xaxis={"title": f"PD ({words.risk})", "tickformat": "~%"},
        yaxis={"title": "Share of the group", "tickformat": "~%"},
        legend={"orientation": "v", "y": 0.9, "yanchor": "top"},
    )


def decile_means(predicted: Array, rows: Sample) -> tuple[Array, Array]:
    """The mean prediction and outcome in ten groups of equal weight, the lowest predictions first.

    Equal predictions are pooled, and those on an edge are shared between its two groups.
    """
    level = np.unique(predicted, return_inverse=True)[1]

    def running(values: Array) -> Array:
        return np.r_[0, np.bincount(level, values).cumsum()]

    mass = running(rows.weights)
    edges = np.linspace(0, mass[-1], min(10, len(predicted)) + 1)
    x, y = (
        np.diff(np.interp(edges, mass, running(rows.weights * values))) / np.diff(edges)
        for values in (predicted, rows.y)
    )
    return x, y


def fit_by_decile(
    predictions: Mapping[str, Array], rows: Sample, units: Units, actual: str
) -> go.Figure:
    """Mean outcome against mean prediction in ten equal groups, for each model."""
    figure, reach = go.Figure(), []
    for number, (name, predicted) in enumerate(predictions.items()):
        x, y = decile_means(predicted, rows)
        figure.add_scatter(
            x=x, y=y, mode="lines+markers", name=plain(name), line_color=colour(number)
        )
        reach += list(x)
    ends = [min(reach), max(reach)]
    line = {"color": GREY, "dash": "dash"}
    figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="Perfect", hoverinfo="skip")
    form = "~%" if units.in_percent else None
    return styled(
        figure,
        "Predicted against actual",
        f"{rows}, in ten equal groups",
        400,
        xaxis={"title": f"Mean {units.name}", "tickformat": form},
        yaxis={"title": plain(actual), "tickformat": form},
        legend={"orientation": "v", "y": 0.03},
    )


def cutoff_plot(
    curve: pd.DataFrame, cutoff: float, reach: float, rows: Sample, money: Notation
) -> go.Figure:
    """Profit and approval rate at every cut-off up to `reach`."""
    x = np.linspace(0, reach, 300)
    drawn = curve.iloc[np.searchsorted(-curve["cutoff"].to_numpy(), -x)]
    figure = go.Figure()
    figure.add_scatter(
        x=x,
        y=drawn["profit"],
        name="Profit",
        line_color=colour(0),
        hovertemplate=money.hover("y", ",.3~f") + " at a cut-off of %{x:.1%}",
    )
    figure.add_scatter(
        x=x,
        y=drawn["approval_rate"],
        name="Approved",
        line_color=colour(1),
        yaxis="y2",
        hovertemplate="%{y:.1%} at a cut-off of %{x:.1%}",
    )
    figure.add_vline(cutoff, line={"color": GREY, "dash": "dash"})
    return styled(
        figure,
        "What the cut-off does",
        rows,
        340,
        xaxis={"title": "Cut-off", "tickformat": "~%"},
        yaxis={"title": plain(money.heading("Profit per applicant"))},
        yaxis2={
            "title": "Approved",
            "tickformat": "~%",
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "range": [0, 1.02],
            "tickmode": "linear",
            "dtick": 0.25,
            "automargin": True,
        },
    )


def score_boxes(runs: pd.DataFrame, score: str, sample: str) -> go.Figure:
    """A box for each model and resampling scheme."""
    figure, several = go.Figure(), (runs.groupby("model")["scheme"].nunique() > 1).any()
    for number, (name, part) in enumerate(
        runs.groupby("scheme" if several else "model", sort=False)
    ):
        figure.add_box(
            x=part["model"].map(plain),
            y=part[score],
            name=plain(name),
            marker_color=colour(number),
            boxpoints="all",
            pointpos=0,
            jitter=0.4,
            marker_size=4,
        )
    return styled(
        figure,
        "How the score varies from one split of the rows to another",
        f"{sample} (Monte Carlo cross-validation)",
        420,
        showlegend=bool(several),
        boxmode="group" if several else "overlay",
        yaxis={"title": SCORE_LABELS[score]},
        margin={"t": 95},
    )


def smooth_terms(smooths: pd.DataFrame, rows: Sample, dictionary: Dictionary) -> go.Figure:
    """BGEVA's curves, on the scale of its score."""
    names = list(smooths["feature"].unique())
    axes = [axis_for(rows.X[name], ticks=4, dictionary=dictionary) for name in names]
    lines = -(-len(names) // 3)
    height = 120 + 200 * lines
    figure = make_subplots(
        lines,
        3,
        shared_yaxes="all",
        vertical_spacing=80 / (height - 140) if lines > 1 else 0,
        subplot_titles=[
            short(dictionary.title(name), 34) + axis.remark
            for name, axis in zip(names, axes, strict=True)
        ],
    )
    for place, (name, axis) in enumerate(zip(names, axes, strict=True)):
        curve, cell = (
            smooths[smooths["feature"] == name],
            {"row": place // 3 + 1, "col": place % 3 + 1},
        )
        x, y, margin = (
            axis.place(curve["value"]),
            curve["effect"].to_numpy(),
            1.96 * curve["error"].to_numpy(),
        )
        figure.add_scatter(
            x=np.r_[x, x[::-1]],
            y=np.r_[y - margin, (y + margin)[::-1]],
            fill="toself",
            fillcolor=FAINT,
            mode="none",
            hoverinfo="skip",
            **cell,
        )
        figure.add_scatter(x=x, y=y, mode="lines", line_color=colour(0), hoverinfo="y", **cell)
        figure.update_xaxes(axis.layout, **cell)
    sample = f"{rows}; smooth terms, with 95% bands"
    figure.update_annotations(font_size=13)
    return styled(
        figure,
        "How each feature moves the score",
        sample,
        height,
        showlegend=False,
        margin={"t": 95},
    )


def inside_bars(model: Model, sample: object, dictionary: Dictionary = RAW_NAMES) -> go.Figure:
    """What the trees split on, or else the coefficients. Up to 20, the largest first."""
    if model.importance is not None:
        shares = (100 * model.importance / model.importance.sum()).nlargest(20).to_frame("Share")
        measure = "impurity removed" if model.kind == "forest" else "the trees' gain"
        about = _largest_of(len(shares), len(model.importance), sample)
        shares = shares.rename(index=dictionary.name)
        return paired_bars(shares, "What the trees split on", f"Share of {measure}, %", about)
    assert model.coefficients is not None
    z = model.coefficients["z"].iloc[1:].dropna()
    strongest = z[z.abs().nlargest(20).index].to_frame()
    return paired_bars(
        strongest.set_axis(worded_terms(strongest.index, dictionary)),
        "Terms by their distance from zero",
        "Coefficient in standard errors (z)",
        _largest_of(len(strongest), len(z), sample),
    )


def _largest_of(drawn: int, count: int, sample: object) -> str:
    return f"{sample}{f'; the {drawn} largest of {count}' * (drawn < count)}"


def lead_interval(test: PairedTest) -> go.Figure:
    error = abs(test.difference / test.z) if test.z else 0.0
    lead = pd.DataFrame({"Lead": [test.difference]}, ["The first model"])
    about = f"{p_value(test.p_value)}; whiskers: 95% interval"
    return paired_bars(lead, "Is the lead real?", "Lead in AUC", about, 0 * lead + 1.96 * error)
