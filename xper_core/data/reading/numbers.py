"""Numbers as people type them. Each function takes a column's distinct texts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.reading.cells import CURRENCY

_UNIT = r"(?:%|months?|mths?|years?|yrs?|days?)"
_EXPONENT = r"(?:[eE][-+]?\d+)?"


def _pattern(group: str, mark: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group} '’]\d{{3}})+|(?:[{group}]\d\d)+[{group}]\d{{3}})"
    return rf"(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"


@dataclass(frozen=True, eq=False)
class Readings:
    """Each text as a number under either decimal mark, or NaN. `units` are the symbols removed."""

    point: Array
    comma: Array
    units: pd.Series

    @property
    def ambiguous(self) -> Array:
        return ~np.isnan(self.point + self.comma) & (self.point != self.comma)

    def evidence(self) -> str | None:
        """The mark that most texts need, if any does."""
        point = (~np.isnan(self.point) & np.isnan(self.comma)).sum()
        comma = (np.isnan(self.point) & ~np.isnan(self.comma)).sum()
        return None if point == comma else "." if point > comma else ","


def readings(texts: pd.Series) -> Readings:
    """Read each text as a number under both decimal marks, without its currency or unit."""
    texts = texts.str.replace("−", "-").str.replace("–", "-")
    units = texts.str.replace(r"[-+()\d.,' ’]|[eE][-+]?\d", "", regex=True)
    bare = texts.str.replace(rf"^([-+(]?) ?{CURRENCY} ?", r"\1", regex=True)
    bare = bare.str.replace(rf" ?(?:{CURRENCY}|{_UNIT})([-)]?)$", r"\1", regex=True)
    bare = bare.str.replace(r"^\((.*)\)$", r"-\1", regex=True).str.replace(
        r"^([^-]+)-$", r"-\1", regex=True
    )

    def read(group: str, mark: str) -> Array:
        valid = bare.where(bare.str.fullmatch("[-+]?" + _pattern(group, mark)))
        digits = valid.str.replace(f"[{group} '’+]", "", regex=True).str.replace(mark, ".")
        return digits.astype(float).to_numpy()

    return Readings(read(",", "."), read(".", ","), units)
