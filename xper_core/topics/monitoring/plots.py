"""Charts of a model over time: its figures by period, moves in its inputs, and grades."""

import textwrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.data.book import Book
from xper_core.data.thresholds import Limits
from xper_core.monitoring.mean_prediction import MeanChange
from xper_core.text import percent, shortened, shown, with_sign
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.theme import (
    BLUE,
    GREY,
    RED,
    SERIES,
    colour,
    named_rows,
    plain,
    rows_height,
    short,
    styled,
)
from xper_core.topics.common.waterfall import largest, then_unexplained, waterfall
from xper_core.topics.monitoring.analysis.over_time import GradeMoves
from xper_core.topics.validation.plots import psi_bars
from xper_core.validation.scores import SCORE_LABELS

_MOST_LINES, _MOST_TICKS = 8, 12


def _add_line(
    figure: go.Figure,
    values: pd.Series,
    name: str,
    shade: str,
    form: str,
    ends: tuple[pd.Series, pd.Series] | None = None,
) -> None:
    whiskers = ends and {
        "array": ends[1] - values,
        "arrayminus": values - ends[0],
        "thickness": 1.2,
    }
    figure.add_scatter(
        x=np.arange(len(values)),
        y=values.to_numpy(),
        mode="lines+markers",
        name=short(name, 30),
        line={"color": shade},
        marker={"size": 8},
        error_y=whiskers,
        text=[plain(period) for period in values.index],
        hovertemplate=f"%{{text}}: %{{y:{form}}}",
    )


def _on_two_lines(name: str) -> str:
    first, *rest = textwrap.wrap(name, 16) or [""]
    return "<br>".join(short(line, 16) for line in (first, " ".join(rest)) if line)


def _by_period(
    figure: go.Figure, periods: pd.Index, title: str, under: str, **yaxis: object
) -> go.Figure:
    """Style a chart with the periods on its x axis. The first of them is the reference."""
    ticks = list(range(0, len(periods), -(-len(periods) // _MOST_TICKS)))
    names = [_on_two_lines(periods[tick]) + ("" if tick else "<br>(reference)") for tick in ticks]
    xaxis = {
        "tickvals": ticks,
        "ticktext": names,
        "range": [-0.4, len(periods) - 0.6],
        "zeroline": False,
    }
    return styled(figure, title, under, 330, xaxis=xaxis, yaxis=yaxis, margin={"t": 90})


def score_line(history: pd.DataFrame, book: Book) -> go.Figure:
    figure, name = go.Figure(), SCORE_LABELS[book.metric]
    _add_line(
        figure, history["score"], name, SERIES[1], ".3f", (history["lower"], history["upper"])
    )
    if pd.notna(first := history["score"].iloc[0]):
        figure.add_hline(first, line={"color": GREY, "dash": "dash"})
    under = "Rows with an outcome; bars: 95% intervals; dashes: the reference"
    return _by_period(figure, history.index, f"The {name}", under, title_text=name)


def level_lines(history: pd.DataFrame, book: Book) -> go.Figure:
    figure, units, rate = go.Figure(), book.units, book.words.rate
    form = ".1%" if units.in_percent else ".4g"
    ends = None if book.continuous else (history["actual_lower"], history["actual_upper"])
    _add_line(figure, history["predicted"], f"Mean {units.name}", SERIES[0], form)
    _add_line(figure, history["actual"], rate[:1].upper() + rate[1:], SERIES[1], form, ends)
    return _by_period(
        figure,
        history.index,
        f"Mean {units.name} against {rate}",
        "Rows with an outcome, or all if none has" + ("; bars: 95% intervals" if ends else ""),
        title_text=units.title,
        tickformat="~%" if units.in_percent else None,
        rangemode="tozero",
    )


def approval_line(history: pd.DataFrame, cutoff: float) -> go.Figure:
    figure, name = go.Figure(), "Approval rate"
    _add_line(figure, history["approved"], name, SERIES[1], ".1%")
    under = f"All rows; approved at a PD of {percent(cutoff)} or less"
    return _by_period(
        figure, history.index, name, under, title_text=name, tickformat="~%", range=[0, 1.04]
    )


def psi_line(history: pd.DataFrame, limits: Limits) -> go.Figure:
    figure = go.Figure()
    _add_line(figure, history["psi"], "PSI", SERIES[1], ".3f")
    for bar, word in ((limits.watch, "watch"), (limits.fail, "fail")):
        line = {"color": GREY, "dash": "dash"}
        figure.add_hline(bar, line=line, annotation_text=word, annotation_position="top left")
    top = 1.2 * max(limits.fail, history["psi"].max())
    under = "All rows, against the reference; chance inflates the PSI of a small period"
    return _by_period(
        figure,
        history.index,
        "How far the scores have shifted",
        under,
        title_text="PSI",
        range=[0, top],
    )


def value_lines(values: pd.DataFrame, book: Book) -> go.Figure:
    """Draw XPER values over time. `values` has a row a feature, largest first, and a column a period."""
    figure, features = go.Figure(), values.drop(UNEXPLAINED, errors="ignore")
    for number, (name, line) in enumerate(features.head(_MOST_LINES).iterrows()):
        _add_line(figure, line, book.dictionary.name(name), colour(number), ".3f")
    title, under = "What each feature earns", "XPER values, in periods with enough outcomes"
    if UNEXPLAINED in values.index:
        _add_line(figure, values.loc[UNEXPLAINED], UNEXPLAINED, GREY, ".3f")
        title += ", by the stand-in"
    if len(features) > _MOST_LINES:
        under += f"; the {_MOST_LINES} largest of {len(features)} features"
    axis = f"{SCORE_LABELS[book.metric]} earned"
    legend = {"orientation": "v", "x": 1.01, "xanchor": "left", "yanchor": "top"}
    figure = _by_period(figure, values.columns, title, under, title_text=axis)
    return figure.update_layout(legend=legend, showlegend=True, height=380)


def mean_waterfall(
    move: MeanChange, book: Book, names: tuple[str, str], *, by_stand_in: bool
) -> go.Figure:
    """From the reference's mean prediction to a period's."""
    units = book.units
    steps = then_unexplained(
        largest(move.values.rename(book.dictionary.name), 8),
        move.unexplained if by_stand_in else None,
    )
    errors = move.errors.replace(np.inf, np.nan).rename(book.dictionary.name)
    sizes = [
        f"{with_sign(100 * step, 1)} pp" if units.in_percent else shown(step) for step in steps
    ]
    figure = waterfall(
        move.before,
        steps,
        (shortened(names[0]), shortened(names[1])),
        [units.level(move.before), *sizes, units.level(move.after)],
        [
            GREY if name == UNEXPLAINED else RED if step > 0 else BLUE
            for name, step in steps.items()
        ],
        1.96 * errors.reindex(steps.index).to_numpy(),
    )
    return styled(
        figure,
        f"The change in mean {units.name}, by feature" + " of the stand-in" * by_stand_in,
        f"All rows, by SHAP; {'pp: percentage points; ' * units.in_percent}whiskers: 95%",
        rows_height(len(steps) + 2),
        xaxis={"title": f"Mean {units.name}", "tickformat": "~%" if units.in_percent else None},
    )


def psi_by_reliance(
    book: Book, score: pd.DataFrame, moves: pd.DataFrame, reliance: pd.Series, *, by_stand_in: bool
) -> go.Figure:
    """The lines of `stability` for the score, and then for the features, with their reliance."""
    shares = reliance[moves.index].sort_values(ascending=False, kind="stable")
    names = [
        f"{shortened(book.dictionary.name(name), 28)} ({share:.0%})"
        for name, share in shares.items()
    ]
    lines = pd.concat([score, moves.loc[shares.index]]).set_axis(["The model's score", *names])
    under = f"All rows; in brackets, the {'stand-in' if by_stand_in else 'model'}'s reliance"
    return psi_bars(lines, under, "Which features have moved")


def migration_map(moves: GradeMoves) -> go.Figure:
    shares = moves.migration.shares
    figure = go.Figure()
    figure.add_heatmap(
        z=shares.to_numpy(),
        colorscale=["#F4F1EE", SERIES[1]],
        zmin=0,
        zmax=1,
        showscale=False,
        text=shares.map(lambda share: f"{share:.0%}" if share > 0 else "").to_numpy(),
        texttemplate="%{text}",
        xgap=2,
        ygap=2,
        hoverinfo="skip",
    )
    xaxis = {
        "title": f"Grade in {short(moves.end)}",
        "tickvals": list(range(len(shares))),
        "ticktext": [short(name, 14) for name in shares],
        "showgrid": False,
        "zeroline": False,
    }
    return styled(
        figure,
        "Migration between grades",
        f"{moves.migration.borrowers:,} borrowers; each row adds up to 100%; the safest grade first",
        rows_height(len(shares)) + 30,
        xaxis=xaxis,
        yaxis=named_rows(shares.index, 14) | {"title": f"Grade in {short(moves.start)}"},
    )
