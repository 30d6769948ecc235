"""The outcome by a feature's levels."""

import pandas as pd
import plotly.graph_objects as go

from xper_core.data.book import Book, Sample
from xper_core.plots.theme import BLUE, GREY, named_rows, plain, rows_height, styled


def level_bars(book: Book, sample: Sample, feature: str, rates: pd.DataFrame) -> go.Figure:
    form = ".1%" if book.units.in_percent else ".4g"
    errors = {
        "array": rates["upper"] - rates["rate"],
        "arrayminus": rates["rate"] - rates["lower"],
        "color": GREY,
        "thickness": 1.5,
    }
    bars = go.Bar(
        x=rates["rate"].to_numpy(),
        y=list(range(len(rates))),
        orientation="h",
        marker_color=BLUE,
        error_x=errors,
        hovertemplate=f"%{{x:{form}}}<extra></extra>",
    )
    rate = book.words.rate.capitalize()
    return styled(
        go.Figure(bars),
        f"{rate} by {feature}",
        f"{sample}; whiskers: 95% interval",
        rows_height(len(rates), 32),
        xaxis={"title": plain(rate), "tickformat": "~%" if book.units.in_percent else None},
        yaxis=named_rows(f"{level} ({rows:,} rows)" for level, rows in rates["rows"].items()),
    )
