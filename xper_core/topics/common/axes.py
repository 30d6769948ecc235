"""An axis for a user's column: levels, numbers or skewed numbers, with a place for missing values."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from textwrap import wrap

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.text import shown
from xper_core.topics.common.theme import plain, short

_MOST_CODES = 12
_MOST_WRAPPED = 5
# Over a shorter range, bars as wide as one unit would reach the place of missing values.
_FEWEST_WHOLE = 8


@dataclass(frozen=True, eq=False)
class Axis:
    """A chart's axis for one column. `place` maps its values to positions from `low` to `high`.

    Labels are in the original units. `title` has the column's label, its unit and the `remark`, and is
    safe to draw. `whole` says that the places are whole numbers.
    """

    place: Callable[[pd.Series], Array]
    low: float
    high: float
    discrete: bool
    layout: dict[str, object]
    title: str
    remark: str = ""
    whole: bool = False

    @property
    def bar_width(self) -> float:
        return 0.7 if self.discrete else (self.high - self.low) / 45

    def histogram(
        self, column: pd.Series, bins: int = 40, weights: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Bars' centres, weighted counts and widths. The same axis always gives the same bins."""
        places = self.place(column)
        weights = np.ones(len(places)) if weights is None else weights
        if self.discrete:
            centres, bar = np.unique(places, return_inverse=True)
            return centres, np.bincount(bar, weights), np.full(len(centres), 0.7)
        ends, missing = (self.low, self.high), places > self.high
        if self.whole:
            # Bins that hold unequally many whole numbers would show gaps and spikes that are not there.
            width = np.ceil((self.high - self.low + 1) / bins)
            bins = int(np.ceil((self.high - self.low + 1) / width))
            ends = self.low - 0.5, self.low - 0.5 + bins * width
        counts, edges = np.histogram(places[~missing], bins, ends, weights=weights[~missing])
        centres = (edges[1:] + edges[:-1]) / 2
        if missing.any():
            centres = np.r_[centres, places[missing][0]]
            counts = np.r_[counts, weights[missing].sum()]
        return centres, counts, np.full(len(centres), 0.92 * (edges[1] - edges[0]))


def axis_for(
    column: pd.Series,
    order: pd.Series | None = None,
    ticks: int = 7,
    letters: int = 20,
    dictionary: Dictionary = RAW_NAMES,
) -> Axis:
    """Choose a column's axis: levels, a linear scale, or a log scale for skewed numbers.

    `order` gives the levels' sequence. Without it they go by frequency. The `dictionary` gives the
    column's name and the names of its codes, and says whether it holds shares, which read as percent.
    """
    if is_categorical(column) or column.nunique() <= 2:
        levels = column.value_counts().index if order is None else pd.Index(order.dropna())
        levels = levels if is_categorical(column) else levels.sort_values()
        return _levels(levels, column, letters, dictionary)
    numbers = as_numbers(column)
    known = numbers[~np.isnan(numbers)]
    q1, q3 = np.quantile(known, [0.1, 0.9])
    skewed = np.ptp(known) > 5 * (q3 - q1) and column.nunique() > 15
    # Straight near zero and logarithmic beyond, so that zeros and negatives have a place too.
    knee = np.quantile(np.abs(known[known != 0]), 0.15)

    def scaled(values: Array) -> Array:
        return np.arcsinh(values / knee) if skewed else values

    low, high = scaled(np.array([known.min(), known.max()]))
    missing_place = high + 0.13 * (high - low)
    if pd.api.types.is_datetime64_any_dtype(column):
        marks = np.linspace(known.min(), known.max(), ticks).round()
        texts = [shown(pd.Timestamp(0) + pd.Timedelta(days=day)) for day in marks]
    elif dictionary.entry(column.name).levels and column.nunique() <= _MOST_CODES:
        marks = np.unique(known)
        texts = _fitted([tick(dictionary, column.name, mark) for mark in marks], letters)
    else:
        marks = _log_marks(known, scaled, ticks) if skewed else even_marks(low, high, ticks)
        in_percent = _is_share(dictionary, column.name)
        texts = [f"{_brief(100 * mark)}%" if in_percent else _brief(mark) for mark in marks]
    places = list(scaled(marks))
    if len(known) < len(numbers):
        crowded = sum(place > high - 0.4 * (high - low) / ticks for place in places)
        kept = len(places) - (crowded if ticks < 5 else 0)
        places, texts = [*places[:kept], missing_place], [*texts[:kept], "missing"]
    remark = ", log scale" * bool(skewed)
    return Axis(
        lambda values: np.nan_to_num(scaled(as_numbers(values)), nan=missing_place),
        low,
        high,
        discrete=False,
        layout={"tickvals": places, "ticktext": texts, "tickangle": 0, "zeroline": False},
        title=plain(dictionary.title(column.name)) + remark,
        remark=remark,
        whole=not skewed and _FEWEST_WHOLE <= high - low < 1000 and not (known % 1).any(),
    )


def _is_share(dictionary: Dictionary, column: Hashable) -> bool:
    unit = dictionary.entry(column).unit
    return unit == "share" or unit.startswith("share of ")


def tick(dictionary: Dictionary, column: Hashable, cell: object) -> str:
    """A value on an axis whose title has the unit: "yes", "20" or "9.5%"."""
    level = dictionary.level(column, cell)
    is_bare_number = isinstance(cell, int | float | np.number) and level == shown(cell)
    if is_bare_number and _is_share(dictionary, column) and not pd.isna(cell):
        return f"{shown(100 * float(cell))}%"  # type: ignore[arg-type]
    return level


def _fitted(texts: list[str], letters: int) -> list[str]:
    """Fit tick labels to a width: wrap a few over up to three lines, and shorten any that do not fit."""

    def fitted(text: str) -> str:
        lines = wrap(text, letters, break_long_words=False)
        fits = len(texts) <= _MOST_WRAPPED and len(lines) <= 3
        return "<br>".join(short(line, letters) for line in (lines if fits else [text]))

    return list(map(fitted, texts))


def _levels(levels: pd.Index, column: pd.Series, letters: int, dictionary: Dictionary) -> Axis:
    texts = [tick(dictionary, column.name, level) for level in levels]
    texts += ["missing"] * column.hasnans
    cut = _fitted(texts, letters)

    def place(values: pd.Series) -> Array:
        positions = levels.get_indexer(values)
        return np.where(positions < 0, len(levels), positions)

    layout = {"tickvals": list(range(len(cut))), "ticktext": cut, "zeroline": False}
    layout["showticklabels"] = len(cut) <= 2 * letters
    return Axis(place, 0, len(cut) - 1, True, layout, plain(dictionary.title(column.name)))


def even_marks(low: float, high: float, count: int) -> Array:
    """About `count` evenly spaced round values from `low` to `high`, for ticks."""
    rough = (high - low) / (count + 0.5)
    step = next(s for s in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if s >= rough)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step


def _log_marks(known: Array, scaled: Callable[[Array], Array], count: int) -> Array:
    """Round values that stand apart on the axis, the roundest first."""
    powers = 10.0 ** np.arange(15, -9, -1)
    candidates = np.r_[0, powers, -powers, 5 * powers, 2 * powers]
    room = np.ptp(scaled(known)) / (count + 1.5)
    marks: list[float] = []
    for mark in candidates[(candidates >= known.min()) & (candidates <= known.max())]:
        if (np.abs(scaled(np.array(marks)) - scaled(mark)) > room).all():
            marks.append(mark)
    return np.sort(marks)


def _brief(number: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e4, "k")):
        if abs(number) >= size:
            return f"{number / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{number + 0.0:g}"
