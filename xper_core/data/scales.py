"""Whether new rows hold a column in another unit, or with another sign, than the rows before them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from xper_core.arrays import Array
from xper_core.text import shown

# Half of twelve, so that months for years are found in spite of drift.
_LEAST_FACTOR = 6
# Prices and portfolios drift, so values up to this many times larger or smaller are no evidence.
_DRIFT = 2
_FALSE_ALARMS = 0.001
_FEW_ROWS = 20
# A row or two prove nothing by their number, only by lying this many times beyond all earlier values.
_FAR_OUT = 3
CONVERT = "If the unit or the sign differs, convert the column and load the file again."
_USUAL_CAUSES = {
    12: "months against years",
    30: "days against months",
    100: "percent against fractions, or cents against whole amounts",
    365: "days against years",
    1_000: "units against thousands",
    10_000: "basis points against fractions",
    1_000_000: "units against millions",
}


@dataclass(frozen=True)
class ScaleChange:
    """A column whose typical value went from `before` to `after`.

    A typical value is the median size, with the commoner sign, leaving out zeros and shared codes.
    `resized` and `reversed` tell whether the size changed, the sign, or both.
    """

    column: str
    before: float
    after: float
    resized: bool
    reversed: bool

    @property
    def factor(self) -> float:
        return self.after / self.before

    def note(self, reference: str) -> str:
        """The `finding`, with what to do."""
        return f"{self.finding(reference)} {CONVERT}"

    def finding(self, reference: str) -> str:
        """What differs. `reference` names the earlier rows, such as "the study"."""
        signs = ["the opposite sign"] if self.reversed else []
        if self.resized:
            times = max(abs(self.factor), 1 / abs(self.factor))
            usual = min(_USUAL_CAUSES, key=lambda factor: abs(np.log(times / factor)))
            cause = f", as with {_USUAL_CAUSES[usual]}" if 0.7 < times / usual < 1.4 else ""
            way = "larger" if abs(self.factor) > 1 else "smaller"
            signs.append(f"about {float(f'{times:.2g}'):,.0f} times {way}{cause}")
        return (
            f"“{self.column}” seems to be on another scale than in {reference}: a typical value is "
            f"{shown(self.after)} here and {shown(self.before)} there ({'; '.join(signs)}). "
            "The values were used as they are."
        )


def scale_changes(reference: pd.DataFrame, new: pd.DataFrame) -> tuple[ScaleChange, ...]:
    """Find the columns that `new` holds on another scale than `reference` does.

    A change of size needs a median at least six times larger or smaller, with both quartiles
    following it. A change of sign needs 95% of the values on one side of zero before, and on the other
    after. Either must be beyond chance, allowing for the number of columns and for drift by a factor
    of two. A row or two count only if they lie far outside all earlier values.

    Parameters
    ----------
    reference, new : pandas.DataFrame
        The earlier rows and the new ones. Columns are matched by name, and only those that hold
        numbers in both are compared. Row counters are passed over.

    Returns
    -------
    tuple of ScaleChange
        In the order of `reference`'s columns. Empty if no column stands out.

    Examples
    --------
    >>> study = pd.DataFrame({"age": [25, 38, 47, 61] * 50, "rate": [3.5, 4.0, 6.5, 9.0] * 50})
    >>> (change,) = scale_changes(study, study.assign(age=12 * study.age))
    >>> change.column, change.factor
    ('age', 12.0)
    """
    names = [
        name
        for name in reference
        if name in new and reference[name].dtype.kind in "iuf" and new[name].dtype.kind in "iuf"
    ]
    changes = (
        _change(name, _sized(reference[name]), _sized(new[name]), _FALSE_ALARMS / len(names))
        for name in names
    )
    return tuple(change for change in changes if change)


def _sized(column: pd.Series) -> Array:
    """The values that show a scale. Zero is zero in every unit."""
    values = column.to_numpy(float, na_value=np.nan)
    return values[np.isfinite(values) & (values != 0)]


def _change(name: str, old: Array, new: Array, level: float) -> ScaleChange | None:
    """One column's change of scale, if any. `old` and `new` are its values, of shape (values,)."""
    distinct, counts = np.unique(old, return_counts=True)
    if len(old) < _FEW_ROWS or not len(new) or _is_counter(distinct, len(old)):
        return None
    if len(new) < _FEW_ROWS and np.isin(new, distinct).all():
        return None
    # A frequent value that both hold, such as 999 for missing, is a code, and no unit changes it.
    codes = np.intersect1d(distinct[counts >= 0.05 * len(old)], new)
    is_old_code, is_new_code = np.isin(old, codes), np.isin(new, codes)
    if max(is_old_code.mean(), is_new_code.mean()) > 2 / 3:
        return None
    old, new = old[~is_old_code], new[~is_new_code]
    resized, reversed_ = _is_resized(np.abs(old), np.abs(new), level), _is_reversed(old, new, level)
    if not (resized or reversed_):
        return None
    return ScaleChange(name, _typical(old), _typical(new), resized, reversed_)


def _is_counter(distinct: Array, rows: int) -> bool:
    """Whether these are row ids: whole numbers this close together would otherwise repeat."""
    is_dense = len(distinct) == rows and np.ptp(distinct) < rows * min(10, rows / 15)
    return bool(is_dense and (distinct == np.rint(distinct)).all())


def _typical(values: Array) -> float:
    return float(np.median(np.abs(values))) * (1 if (values > 0).mean() >= 0.5 else -1)


def _is_resized(old: Array, new: Array, level: float) -> bool:
    # On a log scale a unit is a shift. Turning it over makes the new values the larger ones.
    old, new = np.log(old), np.log(new)
    shrunk = np.median(new) < np.median(old)
    if shrunk:
        old, new = -old, -new
    shifts = np.quantile(new, [0.25, 0.5, 0.75]) - np.quantile(old, [0.25, 0.5, 0.75])
    if shifts[1] < np.log(_LEAST_FACTOR) or shifts.min() < np.log(_LEAST_FACTOR / _DRIFT):
        return False
    if len(new) < _FEW_ROWS and not shrunk and np.median(new) <= old.max():
        # A few large loans are no change of unit.
        return False
    # Where earlier values come close to zero, a value still closer is not far from them.
    has_edge = not shrunk or old.max() - np.median(old) < np.log(20)
    if has_edge and new.min() > old.max() + np.log(_FAR_OUT):
        return True
    # All new values, and half of them, against the share of earlier ones that drift could bring there.
    return any(
        _chance(new >= edge, old >= edge - np.log(_DRIFT)) < level / 2
        for edge in (new.min(), np.median(new))
    )


def _is_reversed(old: Array, new: Array, level: float) -> bool:
    sign = np.sign(_typical(old))
    was_opposite, is_opposite = old * sign < 0, new * sign < 0
    if was_opposite.mean() > 0.05 or is_opposite.mean() < 0.95:
        return False
    if _chance(is_opposite, was_opposite) < level:
        return True
    # A row or two must mirror ordinary values of a column that never had this sign.
    low, high = np.quantile(np.abs(old), [0.01, 0.99])
    return not was_opposite.any() and len(old) >= 100 and bool(low <= abs(_typical(new)) <= high)


def _chance(new_flags: Array, old_flags: Array) -> float:
    """How likely so many new flags are, at the earlier rate plus its standard error and one row."""
    count = old_flags.sum()
    rate = min(1.0, (count + np.sqrt(count) + 1) / len(old_flags))
    return float(bdtrc(new_flags.sum() - 1, len(new_flags), rate))
