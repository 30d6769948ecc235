"""Charts that challenge a model: calibration, periods, stability and fairness."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.data.book import Book
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.text import percent, shortened, with_sign
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.theme import (
    BLUE,
    FAINT,
    GREY,
    HELPS,
    RED,
    SERIES,
    named_rows,
    plain,
    rows_height,
    short,
    styled,
)
from xper_core.topics.common.waterfall import largest, then_unexplained, waterfall
from xper_core.topics.validation.analysis.fairness import Fairness
from xper_core.topics.validation.words.alternatives import left_out
from xper_core.topics.validation.words.fairness import group_names
from xper_core.validation.alternatives import LEAST_GAIN, FairerAlternatives
from xper_core.validation.calibration import is_by_scale
from xper_core.validation.scores import SCORE_LABELS

_MOST_GROUPS, _MOST_INDICES = 8, 11
# A grade's marker points to where its rate lies, seen from its PD.
_MARKERS = {
    "": {"color": SERIES[1], "size": 10},
    "small": {"color": GREY, "size": 10, "symbol": "circle-open"},
    "too low": {"color": RED, "size": 13, "symbol": "triangle-up"},
    "too high": {"color": BLUE, "size": 13, "symbol": "triangle-down"},
}


def calibration_plot(grades: pd.DataFrame, book: Book) -> go.Figure:
    if is_by_scale(grades):
        return grade_plot(grades, book, book.test, "Grade of the master scale")
    top = 1.05 * max(grades["upper"].max(), grades["pd"].max())
    figure = go.Figure()
    figure.add_scatter(
        x=[0, top], y=[0, top], mode="lines", line={"color": GREY, "dash": "dash"}, name="Perfect"
    )
    for miss in ("", "too low", "too high"):
        part = grades[grades["miss"] == miss]
        figure.add_scatter(
            x=part["pd"],
            y=part["rate"],
            mode="markers",
            marker=_MARKERS[miss],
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
        yaxis={"title": book.words.rate_heading, "tickformat": "~%"},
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
    """Draw each grade's mean PD and actual rate, evenly spaced so that the safe grades do not overlap."""
    rate, placed = plain(book.words.rate_heading), grades.reset_index(drop=True)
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
    for kind, name in (
        ("", rate),
        ("small", "Too small to judge"),
        ("too low", "PD too low"),
        ("too high", "PD too high"),
    ):
        part = placed[placed["miss"] + placed["unjudged"] == kind]
        figure.add_scatter(
            x=part.index,
            y=part["rate"],
            mode="markers",
            marker=_MARKERS[kind],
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
    """Draw a bar for each row of `scores`: a sample, its score and the ends of its interval."""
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
        ("predicted", f"Mean {book.units.name}", SERIES[0]),
        ("actual", book.words.rate_heading, SERIES[1]),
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


def approval_bars(book: Book, fairness: Fairness, group: str) -> go.Figure:
    """The approval rates of the reference group, of `group`, and then of the largest others."""
    shown = list(dict.fromkeys([fairness.reference, group, *fairness.groups]))[:_MOST_GROUPS]
    rates = fairness.measures.loc["approval_rate"].loc[shown].rename(columns={"value": "rate"})
    names, rows = group_names(book, fairness.attribute, fairness.groups), list(range(len(shown)))
    figure = go.Figure()
    figure.add_bar(
        x=rates["rate"],
        y=rows,
        orientation="h",
        marker_color=SERIES[1],
        error_x=_whiskers(rates) | {"color": GREY},
        hovertemplate="%{x:.1%}<extra></extra>",
    )
    for row, (rate, upper) in enumerate(zip(rates["rate"], rates["upper"], strict=True)):
        figure.add_annotation(
            x=upper, y=row, text=percent(rate), xanchor="left", xshift=4, showarrow=False
        )
    axis = "Approval rate, with 95% intervals"
    some = f"; {len(shown)} of {len(names)} groups" * (len(shown) < len(names))
    return styled(
        figure,
        f"Approvals by {shortened(book.dictionary.name(fairness.attribute), 28)}",
        f"{book.test}{some}",
        rows_height(len(shown)),
        xaxis={"title": axis, "tickformat": "~%", "range": [0, 1.25], "tickvals": [0, 0.5, 1]},
        yaxis=named_rows((names[name] for name in shown), 24),
    )


def gap_waterfall(
    gap: pd.DataFrame, start: float, names: tuple[str, str], sample: object
) -> go.Figure:
    """From the reference group's approval rate to another group's."""
    rest = gap["value"].get(UNEXPLAINED)
    steps = then_unexplained(largest(gap["value"].drop(UNEXPLAINED, errors="ignore"), 7), rest)
    texts = [
        percent(start),
        *(f"{with_sign(100 * step, 1)} pp" for step in steps),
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
        "Where the difference comes from" + ("" if rest is None else ", by the stand-in"),
        f"{sample}; pp: percentage points; whiskers: 95% intervals",
        rows_height(len(steps) + 2),
        xaxis={"title": "Approval rate", "tickformat": "~%"},
    )


def group_gap_waterfall(book: Book, fairness: Fairness, group: str, gap: pd.DataFrame) -> go.Figure:
    """`gap_waterfall` for one of the groups, in the user's own words."""
    names = group_names(book, fairness.attribute, fairness.groups)
    return gap_waterfall(
        gap.rename(index=book.dictionary.name),
        fairness.approval_rates[fairness.reference],
        (names[fairness.reference], names[group]),
        book.test,
    )


def psi_bars(
    moves: pd.DataFrame, sample: str, title: str = "What moved between training and test"
) -> go.Figure:
    """Draw the PSIs of a `stability` table in order. Those that moved are the last to be left out."""
    kept = np.sort(np.argsort(~moves["moved"].to_numpy(bool), kind="stable")[:_MOST_INDICES])
    shown, some = (
        moves.iloc[kept],
        f"; {len(kept)} of {len(moves)} shown" * (len(kept) < len(moves)),
    )
    axis = "Shift in distribution (PSI)"
    figure = paired_bars(shown[["psi"]], title, axis, f"{sample}{some}")
    figure.update_traces(
        marker_color=[SERIES[0] if moved else GREY for moved in shown["moved"]],
        text=["moved" * bool(moved) for moved in shown["moved"]],
        textposition="outside",
        cliponaxis=False,
    )
    # The score may come first, with limits of its own. The lines are the features'.
    watch, fail = moves[["watch", "fail"]].iloc[-1]
    for bar, word, side in ((watch, "watch", "right"), (fail, "fail", "left")):
        figure.add_vline(
            bar,
            line={"color": GREY, "dash": "dash"},
            annotation={"text": word, "xanchor": side},
            annotation_position="top",
        )
    return figure.update_xaxes(range=[0, 1.25 * max(fail, shown["psi"].max())])


def candidates_plot(
    result: FairerAlternatives,
    dictionary: Dictionary = RAW_NAMES,
    labels: tuple[str, str] | None = None,
) -> go.Figure:
    """AUC against approval ratio. `labels` are the two groups in the user's words."""
    table = result.table.dropna(subset="auc")
    full, (group, reference) = table.iloc[0], labels or (result.group, result.reference)
    names = table["dropped"].map(
        lambda dropped: f"Without {left_out(dictionary, dropped)}" if dropped else "All features"
    )
    figure = go.Figure()
    if (least := full["ratio"] + LEAST_GAIN) < 1:
        right = max(1.0, table["ratio"].max())
        bottom, top = full["auc"] - result.max_loss, table["auc"].max() + 0.002
        figure.add_scatter(
            x=[least, least, right, right],
            y=[bottom, top, top, bottom],
            mode="none",
            fill="toself",
            fillcolor=FAINT,
            name="Enough gain, small loss",
            hoverinfo="skip",
        )
    is_full, is_fairer = table["verdict"] == "full model", table["verdict"] == "fairer"
    for name, chosen, marker in (
        (
            "Does not count",
            ~is_full & ~is_fairer,
            {"color": GREY, "symbol": "circle-open", "line": {"width": 2}},
        ),
        ("Fairer", is_fairer, {"color": HELPS}),
        ("The model", is_full, {"color": SERIES[0], "symbol": "diamond"}),
    ):
        points = table[chosen]
        figure.add_scatter(
            x=points["ratio"],
            y=points["auc"],
            mode="markers",
            name=name,
            marker={"size": 12, **marker},
            text=[plain(line) for line in names[chosen] + ": " + points["verdict"]],
            hovertemplate="%{text}<br>Ratio %{x:.2f}, AUC %{y:.3f}<extra></extra>",
        )
    for row in table.index[table["selected"]]:
        figure.add_annotation(
            x=table.loc[row, "ratio"],
            y=table.loc[row, "auc"],
            text=f"<b>{short(names[row])}</b>",
            xanchor="right",
            ax=-14,
            ay=34,
            arrowcolor=GREY,
            standoff=7,
        )
    return styled(
        figure,
        f"Every candidate, approving {percent(result.approval_rate)}",
        result.description,
        400,
        xaxis={
            "title": f"Approval ratio, {short(group, 24)} to {short(reference, 24)} (1 is equal)"
        },
        yaxis={"title": "AUC"},
        margin={"t": 100},
    )
