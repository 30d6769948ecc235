"""A master scale: named grades, each a range of PDs."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xper_core.arrays import Array
from xper_core.errors import InputError, listed

MOST_GRADES = 100
_LONGEST_NAME = 60
# A PD of 0.07 / 100 is on the bound 0.0007, though the two floats differ in their last digit.
_ROUNDING = 1e-12


def bound_text(bound: float) -> str:
    """A bound in percent, with all its digits."""
    return f"{100 * bound:.12g}%"


@dataclass(frozen=True)
class MasterScale:
    """The grades' `names`, the safest first, and their `upper` PDs, which rise to 1.

    A grade holds the PDs above the bound before it, up to and including its own. So a PD exactly
    on a bound has the safer grade, just as a PD exactly on the cut-off is approved.
    """

    names: tuple[str, ...]
    upper: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 2 <= len(self.names) <= MOST_GRADES:
            raise InputError(
                f"A master scale has 2 to {MOST_GRADES} grades, and this one has {len(self.names):,}. "
                "Give one row for each grade."
            )
        for name in self.names:
            if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
                raise InputError(
                    f"A grade is named {name[:_LONGEST_NAME]!r}. Give each one a name of 1 to "
                    f"{_LONGEST_NAME} printable characters."
                )
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise InputError(
                f"The master scale repeats {listed(repeated)}. Give each grade a name of its own."
            )
        grades = list(zip(self.names, self.upper, strict=True))
        for name, bound in grades:
            if not 0 < bound <= 1:
                raise InputError(
                    f"“{name}” ends at a PD of {bound_text(bound)}. Give each grade its upper PD, "
                    "above 0% and at most 100%."
                )
        for (safer, low), (riskier, high) in pairwise(grades):
            if high <= low:
                raise InputError(
                    f"“{safer}” and “{riskier}” overlap: they end at {bound_text(low)} and "
                    f"{bound_text(high)}. Give each grade a higher upper PD than the one before, and "
                    "leave out a grade that is only for borrowers already in default."
                )
        if self.upper[-1] < 1:
            raise InputError(
                f"The master scale has a hole: no grade holds the PDs above where “{self.names[-1]}” "
                "ends. Let the riskiest grade end at 100%."
            )


def grade_numbers(scale: MasterScale, pds: Array) -> Array:
    """Each PD's place in `scale.names`, from 0 for the safest grade. Both are (rows,)."""
    if missing := int(np.isnan(pds).sum()):
        raise InputError(f"{missing:,} rows have no PD, and so no grade. Leave them out.")
    return np.searchsorted(np.array(scale.upper[:-1]) * (1 + _ROUNDING), pds)


def grade_names(scale: MasterScale, pds: Array) -> Array:
    """Each PD's grade. Both are (rows,)."""
    return np.array(scale.names, dtype=object)[grade_numbers(scale, pds)]
