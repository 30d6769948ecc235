"""Charts that challenge a model: calibration, periods, stability and fairness."""

import pandas as pd
import plotly.graph_objects as go

from xper_core.analyses.stand_in import UNEXPLAINED
from xper_core.data.book import Book
from xper_core.plots.side_by_side import paired_bars
from xper_core.plots.theme import BLUE, FAINT, GREY, ORANGE, RED, plain, rows_height, short, styled
from xper_core.plots.waterfall import largest, then_unexplained, waterfall
from xper_core.text import percent, shortened
from xper_core.validation.calibration import is_by_scale
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.shift import PSI_FAIL, PSI_WATCH


def calibration_plot(grades: pd.DataFrame, book: Book) -> go.Figure:
    if is_by_scale(grades):
        return grade_plot(grades, book, book.test, "Grade of the master scale")
    top = 1.05 * max(grades["upper"].max(), grades["pd"].max())
    figure = go.Figure()
    figure.add_scatter(
        x=[0, top], y=[0, top], mode="lines", line={"color": GREY, "dash": "dash"}, name="Perfect"
    )
    for miss, shade in (("", BLUE), ("too low", RED), ("too high", ORANGE)):
        part = grades[grades["miss"] == miss]
        figure.add_scatter(
            x=part["pd"],
            y=part["rate"],
            mode="markers",
            marker={"color": shade, "size": 10},
            name=f"PD {miss}" if miss else "Grade",
            error_y=_whiskers(part),
            hovertemplate="Mean PD %{x:.1%}, actual %{y:.1%}",
        )
    return styled(
        figure,
        "Predicted against actual",
        f"{book.test}; bars: 95% intervals",
        400,
        xaxis={"title": "Mean PD", "tickformat": "~%"},
        yaxis={"title": book.words.rate.capitalize(), "tickformat": "~%"},
        legend={"orientation": "v", "y": 0.03},
    )


def _whiskers(grades: pd.DataFrame) -> dict[str, object]:
    return {
        "array": grades["upper"] - grades["rate"],
        "arrayminus": grades["rate"] - grades["lower"],
        "thickness": 1.2,
        "width": 3,
    }


def grade_plot(grades: pd.DataFrame, book: Book, sample: object, axis: str) -> go.Figure:
    """A place for each grade, since on an axis of PDs the safe ones would sit on one spot."""
    rate, placed = plain(book.words.rate.capitalize()), grades.reset_index(drop=True)
    figure = go.Figure()
    figure.add_scatter(
        x=placed.index,
        y=placed["pd"],
        mode="lines+markers",
        line={"color": GREY, "dash": "dash"},
        marker={"symbol": "diamond"},
        name="Mean PD",
        hovertemplate="%{y:.2%}",
    )
    for kind, name, shade in (
        ("", rate, BLUE),
        ("small", "Too small to judge", FAINT),
        ("too low", "PD too low", RED),
        ("too high", "PD too high", ORANGE),
    ):
        part = placed[placed["miss"] + placed["unjudged"] == kind]
        figure.add_scatter(
            x=part.index,
            y=part["rate"],
            mode="markers",
            marker={"color": shade, "size": 10},
            name=name,
            error_y=_whiskers(part),
            hovertemplate="%{y:.2%}",
        )
    names = [
        short(name, 14) + (" (empty)" if rows == 0 else "") for name, rows in grades["rows"].items()
    ]
    return styled(
        figure,
        "Predicted against actual, by grade",
        f"{sample}; bars: 95% intervals",
        400,
        xaxis={
            "title": axis,
            "tickvals": list(placed.index),
            "ticktext": names,
            "range": [-0.5, len(names) - 0.5],
            "zeroline": False,
        },
        yaxis={"title": rate, "tickformat": "~%"},
        legend={"orientation": "v", "x": 0.02, "xanchor": "left", "yanchor": "top"},
    )


def sample_score_bars(scores: pd.DataFrame, book: Book) -> go.Figure:
    """`scores` has a row for each sample, with its score and the two ends of its interval."""
    name = SCORE_LABELS[book.metric]
    return paired_bars(
        scores[[name]],
        f"The {name} in and out of sample",
        name,
        f"{book.train}, and {book.test}; whiskers: 95% intervals",
        (scores[name] - scores["95% from"]).to_frame(name),
    )


def period_plot(periods: pd.DataFrame, book: Book) -> go.Figure:
    figure, name = go.Figure(), SCORE_LABELS[book.metric]
    scores = [
        "n/a" if pd.isna(score) else f"{score:.3f} ± {margin:.3f}"
        for score, margin in zip(periods["score"], periods["margin"], strict=True)
    ]
    x = [
        f"{plain(period).replace(' to ', ' to<br>')}<br><b>{name} {score}</b>"
        for period, score in zip(periods["period"], scores, strict=True)
    ]
    for column, label, shade in (
        ("predicted", f"Mean {book.units.name}", BLUE),
        ("actual", book.words.rate.capitalize(), ORANGE),
    ):
        figure.add_bar(x=x, y=periods[column], name=plain(label), marker_color=shade)
    yaxis = {"title": book.units.title, "tickformat": "~%" if book.units.in_percent else None}
    return styled(
        figure,
        "By period",
        f"{book.test}; ±: 95% intervals",
        380,
        yaxis=yaxis,
        xaxis={"tickangle": 0},
    )


def gap_waterfall(
    gap: pd.DataFrame, start: float, names: tuple[str, str], sample: object
) -> go.Figure:
    """From the reference group's approval rate to another group's."""
    rest = gap["value"].get(UNEXPLAINED)
    steps = then_unexplained(largest(gap["value"].drop(UNEXPLAINED, errors="ignore"), 10), rest)
    texts = [
        percent(start),
        *(f"{100 * step:+z.1f} pp" for step in steps),
        percent(start + steps.sum()),
    ]
    colours = [
        GREY if name == UNEXPLAINED else BLUE if step > 0 else RED for name, step in steps.items()
    ]
    margins = 1.96 * gap["error"].reindex(steps.index).to_numpy()
    figure = waterfall(
        start, steps, (shortened(names[0]), shortened(names[1])), texts, colours, margins
    )
    return styled(
        figure,
        "The difference in approval rates, by feature"
        + ("" if rest is None else " of the stand-in"),
        f"{sample}; whiskers: 95% intervals",
        rows_height(len(steps) + 2),
        xaxis={"title": "Approval rate", "tickformat": "~%"},
    )


def psi_bars(
    moves: pd.DataFrame, sample: str, title: str = "Training against test rows"
) -> go.Figure:
    """The lines of `stability`, in the order given. Those that moved are red."""
    indices = moves["psi"]
    figure = paired_bars(
        indices.head(13).to_frame(),
        title,
        "Population stability index",
        f"{sample}; red: moved beyond chance",
    )
    figure.update_traces(marker_color=[RED if moved else BLUE for moved in moves["moved"][:13]])
    for bar, word, shade in ((PSI_WATCH, "watch", ORANGE), (PSI_FAIL, "fail", RED)):
        figure.add_vline(
            bar,
            line={"color": shade, "dash": "dash"},
            annotation_text=word,
            annotation_position="top",
        )
    return figure.update_xaxes(range=[0, 1.15 * max(PSI_FAIL, indices.max())])
