"""Compare an imported model's PDs with those that it gave where it runs."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed
from xper_core.importers._causes import UNEXPLAINED, common_shift, likely_cause
from xper_core.models.model import Model
from xper_core.models.replication import Compared, Replication, untried
from xper_core.models.scorecard.card import Scorecard

# Libraries that work in 32 bits differ from those that work in 64 by less than this.
_ARITHMETIC = 1e-5
_MOST_DIGITS, _WORST_ROWS = 7, 20


class PdsDiffer(InputError):
    """The computed PDs differ from the bank's own.

    `worst` has the rows that differ most: Row or Id, Given, Computed, Difference, the features.
    """

    def __init__(self, summary: str, worst: pd.DataFrame) -> None:
        lines = (
            f"  {worst.columns[0].lower()} {row}: {given:.6g} given, {computed:.6g} computed"
            for row, given, computed in worst.iloc[:5, :3].itertuples(index=False)
        )
        super().__init__("\n".join([f"{summary} The worst rows:", *lines]))
        self.summary, self.worst = summary, worst


def compare(
    model: Model,
    table: pd.DataFrame,
    column: pd.Series,
    *,
    continuous: bool,
    ids: pd.Series | None = None,
) -> Replication:
    """Check that the model gives a column's figures, within their rounding, or raise `PdsDiffer`.

    `column` has PDs, as shares or in percent, or a scorecard's scores, for some or all rows of `table`.
    Its empty cells are not compared. `ids` name the rows in a refusal, in place of their numbers.
    """
    name, card = f"“{column.name}”", model if isinstance(model, Scorecard) else None
    given = _numbers(column.dropna(), continuous or card is not None)
    rows = table.loc[column.dropna().index]
    computed, (steps, rounding) = model.predict(rows), _rounding(given)
    compared: Compared = "predictions" if continuous else "PDs"
    unit, slack = 1, _ARITHMETIC * (max(1.0, np.abs(given).max()) if continuous else 1)
    if card and _are_scores(given, scores := card.score(rows), computed):
        computed, compared, slack = scores, "scores", 10 * _ARITHMETIC
        # Scores are never rounded to tens, though all of them may happen to be multiples of ten.
        if steps.max() > 1:
            steps, rounding = np.ones(len(given)), "0 decimals"
    elif not continuous:
        unit = _unit(given, steps, computed)
        if steps.max() > (1.01 if given.max() > 1 else 0.0101) or not given.any():
            raise InputError(
                f"{name} is rounded to {rounding}, which is too coarse to check PDs against. "
                "Bring them with more decimals."
            )
    given, tolerance = given / unit, steps / unit / 2 + slack
    remarks = [f"{name} was read as percent."] * (unit == 100)
    remarks += [f"{name} is rounded to {rounding}, which was allowed for."] * bool(rounding)
    if empty := len(column) - len(rows):
        remarks.append(f"{empty:,} rows are empty there, and were not compared.")
    differences = computed - given
    differing = ~(np.abs(differences) <= tolerance)
    largest = float(np.abs(differences[np.isfinite(differences)]).max(initial=0))
    if differing.any():
        low, high, cause = given - tolerance, given + tolerance, UNEXPLAINED
        if compared == "PDs":
            cause = likely_cause(model, rows, low, high)
        elif (shift := common_shift(computed, low, high)) is not None:
            base = "the table's base points change" if card else "the intercept changes"
            cause = f"They all agree if {base} by {shift:+.6g}."
        summary = (
            f"The model's {compared} differ from {name} in {differing.sum():,} of {len(rows):,} "
            f"rows, by up to {largest:.2g}."
        )
        names = {"Row": rows.index + 1} if ids is None else {"Id": ids[rows.index]}
        figures = {**names, "Given": given, "Computed": computed, "Difference": differences}
        worst = pd.DataFrame(figures, rows.index).join(rows[model.features], suffixes=("", " "))[
            differing
        ]
        worst = worst.sort_values("Difference", key=lambda gap: -gap.abs(), na_position="first")
        raise PdsDiffer(
            " ".join([summary, *remarks, cause]), worst[:_WORST_ROWS].reset_index(drop=True)
        )
    if np.ptp(given) <= 2 * slack:
        raise InputError(
            f"{name} agrees, but on just one value, which a misread model could give too. "
            f"Give ten or more rows whose {compared} differ, from low to high."
        )
    distinct, gaps = len(np.unique(given)), untried(model, table, rows.index)
    return Replication(
        str(column.name), True, compared, len(rows), largest, distinct, *gaps, tuple(remarks)
    )


def _are_scores(given: Array, scores: Array, pds: Array) -> bool:
    """Whether a column is no PD by its range, or else lies nearer the scores than the PDs."""
    as_pds = min(np.abs(given - pds * unit).mean() for unit in (1, 100))
    return given.min() < 0 or given.max() > 100 or np.abs(given - scores).mean() < as_pds


def _unit(given: Array, steps: Array, pds: Array) -> int:
    """1 for PDs given as shares, and 100 for percent.

    PDs under 1% look like shares, so the reading that more rows fit is taken.
    """
    misses = {
        unit: np.abs(given - unit * pds) > steps / 2 + unit * _ARITHMETIC for unit in (1, 100)
    }
    return 100 if given.max() > 1 or misses[100].sum() < misses[1].sum() else 1


def _numbers(column: pd.Series, continuous: bool) -> Array:
    name = f"“{column.name}”"
    if column.empty:
        raise InputError(
            f"{name} is empty, so there is nothing to check against. Choose another column."
        )
    if is_categorical(column) or column.dtype.kind == "M":
        raise InputError(
            f"{name} holds {listed(column.unique(), 3)}, and not only numbers. "
            "Check against a column of the model's own PDs."
        )
    if column.dtype.kind == "f" and column.dtype.itemsize == 4:
        # By way of its shortest text, so that 0.12 does not become 0.119999997.
        numbers = column.to_numpy(np.float32, na_value=np.nan)
        column = pd.Series(numbers.astype(str).astype(float))
    values = as_numbers(column)
    lowest, highest = values.min(), values.max()
    if not continuous and (lowest < 0 or highest > 100):
        raise InputError(
            f"{name} runs from {lowest:g} to {highest:g}, so it holds no PDs. Check against PDs, as "
            "shares or in percent, with empty cells where there is none."
        )
    return values


def _rounding(values: Array) -> tuple[Array, str | None]:
    """The step that each value is rounded to, if the whole column shows one, and its description."""

    def are_multiples(steps: Array) -> bool:
        return bool((np.abs(values / steps - np.round(values / steps)) < 1e-6).all())

    # The place of each value's first digit. A zero takes the smallest of the others.
    sizes = np.abs(values)
    first = np.floor(np.log10(np.maximum(sizes, max(sizes[sizes > 0].min(initial=1.0), 1e-300))))
    roundings: list[tuple[Array, str | None]] = [(np.zeros(len(values)), None)]
    for digits in range(_MOST_DIGITS + 1):
        if are_multiples(steps := np.full(len(values), 10.0**-digits)):
            roundings.append((steps, f"{digits} decimal{'s' * (digits != 1)}"))
    for digits in range(1, _MOST_DIGITS + 1):
        if are_multiples(steps := 10.0 ** (first + 1 - digits)):
            roundings.append((steps, f"{digits} significant digit{'s' * (digits != 1)}"))
    # Several may hold, and the coarsest is the one that was applied.
    return max(roundings, key=lambda rounding: rounding[0].sum())
