"""One borrower's charts: force plots, their waterfalls, and the ways to turn a decision."""

from dataclasses import dataclass, replace
from textwrap import wrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.decomposition.borrower import Contributions
from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.text import counted, joined, percent, shortened, shown, with_sign
from xper_core.topics.borrower.analysis.borrower import as_ranking
from xper_core.topics.borrower.analysis.reasons import MOST_REASONS, Yardstick
from xper_core.topics.common.axes import even_marks
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.theme import BLUE, GREY, HELPS, HURTS, RED, plain, rows_height, styled
from xper_core.topics.common.waterfall import largest, then_unexplained, waterfall

_MOST_LABELS = 8
_ROW_PIXELS = 19
# Labels are fitted for the plot beside the menu in a window of 820 pixels, with letters this wide.
_NARROWEST_PIXELS = 465
_LETTER_PIXELS = 6.4
_LETTERS_IN_A_ROW = 44


@dataclass(frozen=True)
class Scale:
    """What an axis measures, and how its levels and steps are written.

    `meanings` has the colour and the words for a step up, and then those for a step down.
    """

    title: str
    axis: str
    base: str
    end: str
    in_percent: bool
    meanings: tuple[tuple[str, str], tuple[str, str]]
    words: Dictionary

    def level(self, value: float) -> str:
        return percent(value) if self.in_percent else shown(value)

    def step(self, value: float) -> str:
        if self.in_percent:
            return f"{with_sign(100 * value, 1)} pp"
        return "+" * (value > 0) + shown(float(f"{value:.3g}"))

    def meaning(self, name: object, step: float) -> tuple[str, str]:
        return (GREY, "Not explained") if name == UNEXPLAINED else self.meanings[int(step < 0)]


def prediction_scale(book: Book) -> Scale:
    units = book.units
    return Scale(
        f"What moves this {units.name} from the average",
        "PD (pp: percentage points)" if units.in_percent else units.title,
        f"Average {units.name}",
        units.title,
        units.in_percent,
        ((RED, f"Raises the {units.name}"), (BLUE, f"Lowers the {units.name}")),
        book.dictionary,
    )


def reasons_plot(
    book: Book, parts: Contributions, against: Yardstick, cutoff: float, row: int
) -> go.Figure:
    """The force plot of a borrower's reasons: from those just approved to this borrower."""
    scale, others = prediction_scale(book), f"the {book.test}"
    if against.approved:
        title = f"What moves this {book.units.name} from that of those just approved"
        scale = replace(scale, title=title, base="Just approved")
        others = f"the {counted(against.rows, 'test borrower')} approved by the least margin"
    values = book.X.loc[[row], parts.values.index].astype(object).iloc[0]
    sample = f"Borrower {book.ids[row]} against {others}"
    return force_plot(parts, values, scale, sample, None if book.continuous else cutoff)


def performance_plot(
    book: Book, xper: Contributions, values: pd.Series, y: float, sample: str
) -> go.Figure:
    """The force plot of XPER values. Those of the AUC are drawn as the share that the borrower outranks."""
    metric = "R²" if book.continuous else "AUC"
    if book.continuous:
        axis = "Closeness to the actual value (1: no gap, 0: a gap of one standard deviation)"
        end = "Closeness"
    else:
        end, others = ("Riskier than", book.words.goods) if y else ("Safer than", book.words.bads)
        axis = f"Ranked {end.lower()} this share of the {others} (pp: percentage points)"
        xper = as_ranking(xper)
    scale = Scale(
        f"How this borrower counts in the {metric}",
        axis,
        "Chance",
        end,
        not book.continuous,
        ((HELPS, f"Helps the {metric}"), (HURTS, f"Hurts the {metric}")),
        book.dictionary,
    )
    return force_plot(xper, values, scale, sample)


def _named(contributions: Contributions, values: pd.Series, words: Dictionary) -> pd.Series:
    names = [
        f"{shortened(words.name(name))}: {shortened(words.value(name, value), 24)}"
        for name, value in values.items()
    ]
    return pd.Series(contributions.values[values.index].to_numpy(), names)


def _title(scale: Scale, contributions: Contributions) -> str:
    return scale.title if contributions.unexplained is None else f"{scale.title}, by the stand-in"


def force_plot(
    contributions: Contributions,
    values: pd.Series,
    scale: Scale,
    sample: str,
    cutoff: float | None = None,
) -> go.Figure:
    """Draw interlocking arrows on one axis, which meet at the end value, and any `cutoff`.

    Arrows that raise push from the left and those that lower from the right. Every label has rows
    of its own, above or below by its sign. The rows are ordered so that a label runs away from the
    leader lines that pass it, so nothing overlaps at any width.
    """
    arrows = _arrows(contributions, values, scale)
    labelled, end = arrows[arrows["row"] > 0], contributions.end
    above, below = (max(labelled["row"][labelled["sign"] == sign], default=0) for sign in (1, -1))
    top = above + 2.2
    # The base and the cut-off are often close, so each has a row of its own at the foot.
    bottom = -below - 2.8 - 1.4 * (cutoff is not None)
    end_text = f"{scale.end} {scale.level(end)}"
    base_text = f"{scale.base} {scale.level(contributions.base)}"
    room = [
        (arrow.middle, arrow.sign, float(max(map(len, arrow.label))))
        for arrow in labelled.itertuples()
    ]
    room += [(contributions.base, sign, len(base_text) / 2) for sign in (1, -1)]
    levels = [end, *arrows["tail"]]
    if cutoff is not None:
        cutoff_text = f"Cut-off {scale.level(cutoff)}"
        room += [(cutoff, sign, len(cutoff_text) / 2) for sign in (1, -1)]
        levels.append(cutoff)
    low, high = min(levels), max(levels)
    span = high - low or 1.0
    reach = _room_for([*room, (end, 1, len(end_text) * 1.3)], low, low + span)
    marks: list[dict[str, object]] = [
        {
            "x": [end] * 2,
            "y": [-0.8, 1.7],
            "mode": "lines",
            "line": {"color": GREY, "width": 2},
        },
        {
            "x": [contributions.base],
            "y": [bottom + 0.25],
            "mode": "markers+text",
            "text": [base_text],
            "textposition": "top center",
            "marker": {"symbol": "triangle-down", "size": 10, "color": GREY},
            "textfont": {"size": 13},
            "cliponaxis": False,
        },
    ]
    if cutoff is not None:
        line = {"color": GREY, "width": 2, "dash": "dot"}
        marks += [
            {"x": [cutoff] * 2, "y": [-1.1, 1.1], "mode": "lines", "line": line},
            marks[1]
            | {
                "x": [cutoff],
                "y": [bottom + 1.75],
                "text": [cutoff_text],
                "marker": {"symbol": "line-ns-open", "size": 8, "color": GREY},
            },
        ]
    figure = go.Figure(
        [
            *_arrow_traces(arrows, 0.008 * span),
            *({"hoverinfo": "skip", "showlegend": False, **mark} for mark in marks),
        ]
    )
    labels = [
        _label(arrow.middle, arrow.height, arrow.sign, "<br>".join(map(plain, arrow.label)), 13)
        for arrow in labelled.itertuples()
    ]
    return styled(
        figure,
        _title(scale, contributions),
        sample,
        int(135 + _ROW_PIXELS * (top - bottom)),
        annotations=[*labels, _label(end, 1.35, 1, f"<b>{plain(end_text)}</b>", 15)],
        showlegend=True,
        legend={"itemclick": False, "itemdoubleclick": False, "font": {"size": 13}},
        xaxis=_axis(scale, reach),
        yaxis={"range": [bottom, top], "visible": False, "fixedrange": True},
        margin={"t": 80, "b": 55},
    )


def _arrows(contributions: Contributions, values: pd.Series, scale: Scale) -> pd.DataFrame:
    """Lay out the arrows, a row each, from the end value outwards.

    `label` holds the lines of its label, and `row` is the outermost row that they take, or 0 for no label.
    """
    pushes = _named(contributions, values, scale.words)
    pushes = largest(pushes[pushes != 0], len(pushes))
    every = then_unexplained(pushes, contributions.unexplained)
    smallest, lines = 0.004 * every.abs().sum(), []
    tips, rows = dict.fromkeys((1, -1), contributions.end), dict.fromkeys((1, -1), 0)
    # The longest rises may be the reasons, so they are named however many longer falls there are.
    longest_rises = pushes[pushes > 0].nlargest(MOST_REASONS).index
    for place, (name, push) in enumerate(every[every != 0].items()):
        sign = 1 if push > 0 else -1
        is_large = (place < _MOST_LABELS or name in longest_rises) and abs(push) >= smallest
        has_label = is_large or name == UNEXPLAINED
        tip, text = tips[sign], f"{name}  ({scale.step(push)})"
        label = wrap(text, _LETTERS_IN_A_ROW) if has_label else []
        rows[sign] += len(label)
        tips[sign] -= push
        is_first, row = tip == contributions.end, rows[sign] * has_label
        lines.append(
            (sign, tip, tips[sign], is_first, row, text, label, *scale.meaning(name, push))
        )
    columns = ["sign", "tip", "tail", "is_first", "row", "text", "label", "colour", "meaning"]
    arrows = pd.DataFrame(lines, columns=columns)
    centre = arrows["row"] - np.array([len(label) - 1 for label in arrows["label"]]) / 2
    return arrows.assign(
        middle=(arrows["tip"] + arrows["tail"]) / 2,
        height=np.where(arrows["sign"] > 0, centre + 1.5, -centre - 0.6),
    )


def _arrow_traces(arrows: pd.DataFrame, point: float) -> list[dict[str, object]]:
    """Draw two traces for each colour and one for hovering, since many traces slow a browser.

    Each arrow is a chevron whose `point` fits the notch of the one ahead. The first has a flat front.
    """
    traces: list[dict[str, object]] = []
    ordered = arrows.sort_values("sign", ascending=False, kind="stable")
    for (colour, meaning), same_colour in ordered.groupby(["colour", "meaning"], sort=False):
        outlines, leaders_x, leaders_y = [], [], []
        for arrow in same_colour.itertuples():
            back = arrow.tail - arrow.sign * point
            front = arrow.tip if arrow.is_first else arrow.tip - arrow.sign * point
            outlines += [back, front, arrow.tip, front, back, arrow.tail, back, None]
            if arrow.row:
                leaders_x += [arrow.middle, arrow.middle, None]
                leaders_y += [0.7 * arrow.sign, arrow.height, None]
        lines = {"mode": "lines", "hoverinfo": "skip"}
        traces += [
            {
                **lines,
                "x": outlines,
                "y": [0.7, 0.7, 0, -0.7, -0.7, 0, 0.7, None] * len(same_colour),
                "fill": "toself",
                "fillcolor": colour,
                "line": {"color": "white", "width": 1},
                "name": meaning,
            },
            {
                **lines,
                "x": leaders_x,
                "y": leaders_y,
                "line": {"color": colour, "width": 1},
                "showlegend": False,
            },
        ]
    hover = {
        "x": list(arrows["middle"]),
        "y": [0] * len(arrows),
        "mode": "markers",
        "marker": {"opacity": 0, "size": 24, "color": list(arrows["colour"])},
        "hoverinfo": "text",
        "text": [plain(text) for text in arrows["text"]],
        "showlegend": False,
    }
    return [*traces, hover]


def _label(x: float, y: float, sign: int, text: str, size: int) -> dict[str, object]:
    return {
        "x": x,
        "y": y,
        "text": text,
        "xanchor": "left" if sign > 0 else "right",
        "align": "left" if sign > 0 else "right",
        "xshift": 3 * sign,
        "showarrow": False,
        "font": {"size": size},
        "borderpad": 0,
    }


def _axis(scale: Scale, reach: list[float]) -> dict[str, object]:
    axis: dict[str, object] = {
        "range": reach,
        "title": {"text": plain(scale.axis), "standoff": 6},
        "showgrid": False,
        "zeroline": False,
        "showline": True,
        "ticks": "outside",
        "linecolor": GREY,
    }
    if scale.in_percent:
        # Labels need room beyond 0% and 100%, where no tick belongs.
        start, end = np.clip(reach, 0, 1)
        ticks = even_marks(start, max(end, start + 1e-6), 8).round(10)
        axis |= {"tickvals": ticks, "tickformat": "~%"}
    return axis


def _room_for(labels: list[tuple[float, int, float]], low: float, high: float) -> list[float]:
    """An axis range wide enough for each (place, direction, letters)."""
    pad = 0.02 * (high - low)
    low, high = low - pad, high + pad
    for _ in range(20):
        unit = (high - low) * _LETTER_PIXELS / _NARROWEST_PIXELS
        reaches = [x + direction * letters * unit for x, direction, letters in labels]
        low, high = min(low, *reaches), max(high, *reaches)
    return [low, high]


def force_waterfall(
    contributions: Contributions, values: pd.Series, scale: Scale, sample: str
) -> go.Figure:
    named = _named(contributions, values, scale.words)
    steps = then_unexplained(largest(named, 25), contributions.unexplained)
    figure = waterfall(
        contributions.base,
        steps,
        (scale.base, scale.end),
        [scale.level(contributions.base), *map(scale.step, steps), scale.level(contributions.end)],
        [scale.meaning(name, step)[0] for name, step in steps.items()],
    )
    xaxis = {"title": plain(scale.axis), "tickformat": "~%" if scale.in_percent else None}
    return styled(
        figure, _title(scale, contributions), sample, rows_height(len(steps) + 2), xaxis=xaxis
    )


def option_bars(counterfactuals: Counterfactuals, most: int = 20) -> go.Figure:
    """The PD that each set of changes leads to."""
    pds = {}
    for (borrower, _), option in counterfactuals.changes.groupby(
        ["borrower", "option"], sort=False
    ):
        made = option[~option["follows"]] if "follows" in option else option
        changes = joined(f"{c.feature} to {shown(c.new)}" for c in made.itertuples())
        pds[f"{borrower}: {changes}"] = option["pd"].iloc[0]
    about = f"{min(len(pds), most)} of {len(pds)} options" if pds else "None was found"
    table = pd.Series(pds, dtype=float).head(most).to_frame("PD")
    figure = paired_bars(table, "What would change the decision", "PD after the change", about)
    return figure.update_xaxes(tickformat="~%", range=None if pds else [0, 1])
