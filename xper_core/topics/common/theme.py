"""One look for every chart. The colours suit colour-blind readers, on light and on dark."""

import html
from collections.abc import Iterable
from textwrap import wrap

import plotly.graph_objects as go

from xper_core.text import shortened
from xper_core.topics.common.plotly_internals import set_layout

# More risk, less risk, and neither.
RED, BLUE, GREY = "#D9482B", "#2A7FC1", "#8A929B"
# A gain and a loss of performance, which are no change of risk.
HELPS, HURTS = "#009E73", "#9467BD"
FAINT = "rgba(138,146,155,0.35)"
# Models and other series, told apart by a legend. None has one of the meanings above.
SERIES = (
    "#C98500",
    "#1B9AAA",
    "#CC79A7",
    "#8C6D46",
    "#8F9420",
    "#6B7FD7",
    GREY,
    "#E0806A",
    "#4F8A3A",
    "#B04A7A",
)
# No one colour is readable on both light and dark, so all text takes the page's own.
_SMALL = "font-size:13px;font-weight:normal"
# Plotly wraps no text. So many letters of a subtitle fit beside the menu in a window of 820 pixels.
_SUBTITLE_LETTERS, _LINE_PIXELS = 78, 21
LOW_TO_HIGH = [[0, BLUE], [0.5, "#A9A3B0"], [1, RED]]


def plain(text: object) -> str:
    """Escape users' text, so that Plotly reads no markup, maths or template in it."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def short(text: object, most: int = 42) -> str:
    """Shorten users' text to `most` letters, and escape it for a chart."""
    return plain(shortened(text, most))


def colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


def styled(
    figure: go.Figure, title: str, sample: object, height: int, **layout: object
) -> go.Figure:
    """Give a figure the common look, a title, and a subtitle that says which rows it shows."""
    under = str(sample)
    # Any other subtitle may start with the name of a user's column, model or file.
    if under.startswith(("test ", "training ")):
        under = under[0].upper() + under[1:]
    lines = wrap(under, _SUBTITLE_LETTERS, break_on_hyphens=False) or [""]
    under, added = "<br>".join(map(plain, lines)), _LINE_PIXELS * (len(lines) - 1)
    height += added
    theme: dict[str, object] = {
        "title": {
            "text": f"<b>{plain(title)}</b><br><span style='{_SMALL}'>{under}</span>",
            "x": 0,
            "xref": "container",
            "xanchor": "left",
            "pad": {"l": 2},
            "y": 1 - 22 / height,
            "yanchor": "top",
            "font": {"size": 16},
        },
        "height": height,
        "margin": {"l": 10, "r": 20, "t": 70, "b": 50},
        "font": {"size": 14},
        "colorway": list(SERIES),
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"align": "left"},
    }
    fonts = {"automargin": True, "tickfont": {"size": 13}, "title": {"font": {"size": 13}}}
    theme |= {name: fonts for name in figure.layout if name.startswith(("xaxis", "yaxis"))}
    set_layout(figure, theme, layout)
    if added:
        figure.layout.margin.t += added
    return figure


def named_rows(names: Iterable[object], most: int = 42) -> dict[str, object]:
    """A vertical axis with one row a name, from the top. Positions are 0, 1, 2 and so on."""
    labels = [short(name, most) for name in names]
    return {
        "tickmode": "array",
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "range": [len(labels) - 0.4, -0.6],
        "showgrid": False,
        "zeroline": False,
    }


def rows_height(rows: int, each: int = 27) -> int:
    """The height in pixels of a chart with so many rows, of `each` pixels."""
    return 135 + each * max(rows, 3)
