"""Compare an imported model's PDs with a column of those that it gave where it runs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed
from xper_core.models.imported.causes import likely_cause
from xper_core.models.imported.matching import MappingRefused
from xper_core.models.model import Model
from xper_core.models.scorecard.card import Scorecard
from xper_core.notes import Column, Note

# Libraries that work in 32 bits differ from those that work in 64 by less than this.
_ARITHMETIC = 1e-5
# The code of the note that a model gives the PDs in a column.
CHECKED = "checked"
_MOST_DIGITS = 7
_WORST_ROWS, _WORST_IN_MESSAGE = 20, 5


class PdsDiffer(MappingRefused):
    """`worst` has the rows that differ most: Row (from 1), Given, Computed, Difference, the features.

    The message is `summary`, and then the first few of those rows.
    """

    def __init__(self, summary: str, model: Model, worst: pd.DataFrame) -> None:
        lines = (
            f"  row {row:,}: {given:.6g} given, {computed:.6g} computed"
            for row, given, computed in worst.iloc[:_WORST_IN_MESSAGE, :3].itertuples(index=False)
        )
        super().__init__("\n".join([f"{summary} The worst rows:", *lines]), model.inputs)
        self.summary, self.worst = summary, worst


@dataclass(frozen=True, eq=False)
class _Reading:
    """A column's values as predictions, and how far each may be off. Both have shape (rows,)."""

    values: Array
    tolerance: Array
    remarks: tuple[str, ...]

    def differing(self, computed: Array) -> Array:
        return ~(np.abs(computed - self.values) <= self.tolerance)


def checked_against(
    model: Model, table: pd.DataFrame, column: pd.Series, *, continuous: bool = False
) -> Model:
    """The model with a note that its predictions are those in a column, within the column's rounding.

    Parameters
    ----------
    model : Model
    table : pandas.DataFrame
        The model's features, and other columns that it may have been meant to take.
    column : pandas.Series
        For each row of the table its PD, as a share or in percent. For a scorecard it may be
        the score instead. Empty cells are not compared.
    continuous : bool, default False
        Whether the model predicts a number that is no PD.

    Returns
    -------
    Model

    Raises
    ------
    PdsDiffer
        If any row differs. The message names a likely cause if trying it gives the column's values.
    InputError
        If the column holds no PDs, or is rounded too coarsely to show anything.
    """
    card = model if isinstance(model, Scorecard) else None
    name, given = f"“{column.name}”", _numbers(column, continuous or card is not None)
    known = np.flatnonzero(~np.isnan(given))
    table, what = table.iloc[known], "predictions" if continuous else "PDs"
    computed = model.predict(table)
    if card and _are_scores(given[known], scores := card.score(table), computed):
        computed, what, readings = scores, "scores", [_score_reading(given[known], name)]
    else:
        readings = _readings(given[known], name, continuous)
    reading = min(readings, key=lambda own: own.differing(computed).sum())
    remarks = list(reading.remarks)
    if empty := len(given) - len(known):
        remarks.append(f"{empty:,} rows are empty there, and were not compared.")
    differences, differing = computed - reading.values, reading.differing(computed)
    largest = np.abs(differences[np.isfinite(differences)]).max(initial=0)
    if not differing.any():
        agreement = (
            f": the {what} agree in all {len(known):,} rows compared, with a largest difference "
            f"of {largest:.2g}."
        )
        note = Note(
            CHECKED, "Checked against ", Column(column.name), " ".join([agreement, *remarks])
        )
        return replace(model, notes=(note, *model.notes))
    summary = (
        f"The model's {what} differ from {name} in {differing.sum():,} of {len(known):,} rows, by "
        f"up to {largest:.2g}."
    )
    if card and what == "scores":
        cause = _cause_in_points(card, table, reading, differences)
    else:
        cause = likely_cause(
            model, table, reading.values, reading.tolerance, can_turn=not continuous
        )
    sizes = np.where(differing, np.nan_to_num(np.abs(differences), nan=np.inf), 0)
    order = np.argsort(-sizes, kind="stable")[: min(_WORST_ROWS, differing.sum())]
    figures = pd.DataFrame(
        {"Row": known + 1, "Given": reading.values, "Computed": computed, "Difference": differences}
    )
    features = table[model.features].rename(
        columns=lambda own: f"{own} " if own in figures else own
    )
    worst = pd.concat(
        [part.iloc[order].reset_index(drop=True) for part in (figures, features)], axis=1
    )
    raise PdsDiffer(" ".join([summary, *remarks, cause]), model, worst)


def _are_scores(given: Array, scores: Array, pds: Array) -> bool:
    """Whether a column is no PD by its range, or else lies nearer the scores than the PDs."""
    if given.min() < 0 or given.max() > 100:
        return True
    return np.abs(given - scores).mean() < min(
        np.abs(given - pds * unit).mean() for unit in (1, 100)
    )


def _score_reading(given: Array, name: str) -> _Reading:
    steps, rounding = _rounding(given)
    # Scores are never rounded to tens, though all of them may happen to be multiples of ten.
    if steps.max() > 1:
        steps, rounding = np.ones(len(given)), "0 decimals"
    remarks = (*_allowed_for(name, rounding), "Scores show nothing of the scaling behind the PDs.")
    return _Reading(given, steps / 2 + 10 * _ARITHMETIC, remarks)


def _allowed_for(name: str, rounding: str | None) -> tuple[str, ...]:
    return (f"{name} is rounded to {rounding}, which was allowed for.",) if rounding else ()


def _cause_in_points(
    card: Scorecard, table: pd.DataFrame, reading: _Reading, differences: Array
) -> str:
    shift = (differences.min() + differences.max()) / 2
    if (np.abs(differences - shift) <= reading.tolerance).all():
        return f"They all agree if the table's base points change by {-shift:+.6g}."
    pds = card.scaling.pds(reading.values)
    ends = [card.scaling.pds(reading.values + sign * reading.tolerance) for sign in (1, -1)]
    return likely_cause(card, table, pds, np.abs(ends - pds).max(axis=0), can_turn=False)


def _numbers(column: pd.Series, continuous: bool) -> Array:
    name = f"“{column.name}”"
    if column.isna().all():
        raise InputError(
            f"{name} is empty, so there is nothing to check against. Choose another column."
        )
    if is_categorical(column) or column.dtype.kind == "M":
        raise InputError(
            f"{name} holds {listed(column.dropna().unique(), 3)}, and not only numbers. "
            "Check against a column of the model's own PDs."
        )
    if column.dtype.kind == "f" and column.dtype.itemsize == 4:
        # By way of its shortest text, so that 0.12 does not become 0.119999997.
        numbers = column.to_numpy(np.float32, na_value=np.nan)
        column = pd.Series(numbers.astype(str).astype(float))
    values = as_numbers(column)
    lowest, highest = np.nanmin(values), np.nanmax(values)
    if not continuous and (lowest < 0 or highest > 100):
        raise InputError(
            f"{name} runs from {lowest:g} to {highest:g}, so it holds no PDs. Check against PDs, as "
            "shares or in percent, with empty cells where there is none."
        )
    return values


def _readings(given: Array, name: str, continuous: bool) -> list[_Reading]:
    """The column as it is and, since PDs under 1% look like shares, in percent."""
    steps, rounding = _rounding(given)
    said = _allowed_for(name, rounding)
    if continuous:
        return [_Reading(given, steps / 2 + _ARITHMETIC * max(1.0, np.abs(given).max()), said)]
    readings = [
        _Reading(given / unit, steps / unit / 2 + _ARITHMETIC, (*remark, *said))
        for unit, remark in ((1, ()), (100, (f"{name} was read as percent.",)))
        if given.max() <= unit
    ]
    if readings[0].tolerance.max() > 0.0051 or not given.any():
        raise InputError(
            f"{name} is rounded to {rounding}, which is too coarse to check PDs against. "
            "Bring them with more decimals."
        )
    return readings


def _rounding(values: Array) -> tuple[Array, str | None]:
    """The step that each value is rounded to, if the whole column shows one, and its description."""

    def are_multiples(steps: Array) -> bool:
        return bool((np.abs(values / steps - np.round(values / steps)) < 1e-6).all())

    # The place of each value's first digit. A zero takes the smallest of the others.
    sizes = np.abs(values)
    first = np.floor(np.log10(np.maximum(sizes, max(sizes[sizes > 0].min(initial=1.0), 1e-300))))
    found: list[tuple[Array, str | None]] = [(np.zeros(len(values)), None)]
    for digits in range(_MOST_DIGITS + 1):
        if are_multiples(steps := np.full(len(values), 10.0**-digits)):
            found.append((steps, f"{digits} decimal{'s' * (digits != 1)}"))
    for digits in range(1, _MOST_DIGITS + 1):
        if are_multiples(steps := 10.0 ** (first + 1 - digits)):
            found.append((steps, f"{digits} significant digit{'s' * (digits != 1)}"))
    # Several may hold, and the coarsest is the one that was applied.
    return max(found, key=lambda own: own[0].sum())
