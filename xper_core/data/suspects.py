"""Columns that should not be features: leaks, ids, free text, constants, dates and earlier PDs."""

from dataclasses import dataclass
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_binary, is_categorical, rarer_count
from xper_core.data._ids import is_id
from xper_core.data.earlier_pds import holds_pds
from xper_core.data.reading.cells import is_date
from xper_core.data.roles import Roles, features_of, outcome
from xper_core.data.source import Source
from xper_core.errors import InputError
from xper_core.roc import roc
from xper_core.runtime import progress

_MANY_LEVELS = 100
_NEAR_PERFECT = 0.98
_FEWEST_ROWS = 50


@dataclass(frozen=True)
class Suspect:
    """Why a column should be no feature. `reason` completes a sentence that starts with its name."""

    kind: Literal["constant", "id", "leak", "date", "text", "levels", "pd"]
    reason: str


# Each living table's verdicts, under the roles that `_roles_of_one` gives for a column.
_verdicts: WeakKeyDictionary[Source, dict[Roles, Suspect | None]] = WeakKeyDictionary()


def suspects(source: Source, roles: Roles) -> dict[str, Suspect]:
    """The suspect columns, in the table's order. Features are judged as models see them.

    A column is scanned once for a table and an outcome, and again only if its values change.
    """
    verdicts = _verdicts.setdefault(source, {})
    keys = {name: _roles_of_one(name, roles) for name in source.table if name != roles.target}
    if unscanned := [key for key in keys.values() if key not in verdicts]:
        table = source.table[~source.repeats] if roles.drop_duplicates else source.table
        y = _outcome_if_known(table, roles)

        def scan(key: Roles) -> None:
            verdicts[key] = _suspect(features_of(table, key).iloc[:, 0], y, roles.continuous)

        progress.each(scan, unscanned)
    return {name: suspect for name, key in keys.items() if (suspect := verdicts[key])}


def _roles_of_one(name: str, roles: Roles) -> Roles:
    """The roles with this column as the only feature, and nothing that has no bearing on it."""
    is_feature = name in roles.features
    return Roles(
        target=roles.target,
        bad=tuple(sorted(roles.bad)),
        excluded=tuple(sorted(roles.excluded)),
        continuous=roles.continuous,
        drop_duplicates=roles.drop_duplicates,
        features=(name,),
        codes=(name,) if is_feature and name in roles.codes else (),
        missing_codes=tuple(pair for pair in roles.missing_codes if is_feature and pair[0] == name),
    )


def _outcome_if_known(table: pd.DataFrame, roles: Roles) -> pd.Series:
    try:
        return outcome(table, roles)
    except InputError:
        # The user is asked about the outcome later. Until then nothing can be said of leaks.
        return pd.Series(np.nan, table.index)


def _suspect(column: pd.Series, y: pd.Series, continuous: bool) -> Suspect | None:
    distinct = column.nunique()
    filled = int(column.count())
    known = y.notna()
    if distinct + column.hasnans < 2:
        return Suspect("constant", "is the same in every row")
    if is_id(column, distinct, filled):
        return Suspect("id", "is an id")
    if leak := _leak(column[known], y[known].to_numpy()):
        return Suspect("leak", f"gives the outcome away {leak}")
    # To a model of a number, such as the loss given default, a PD is an input like any other.
    if not continuous and holds_pds(column):
        return Suspect("pd", "looks like the PD of an earlier model")
    if column.dtype.kind == "M" or _holds_dates_as_text(column):
        return Suspect("date", "is a date, which does not carry over to new loans")
    if is_categorical(column) and distinct > max(20, filled / 2):
        return Suspect("text", f"is free text, with {distinct:,} different values")
    if is_categorical(column) and distinct > _MANY_LEVELS:
        return Suspect("levels", f"has {distinct:,} levels, too many to learn from")
    return None


def _holds_dates_as_text(column: pd.Series) -> bool:
    if not is_categorical(column):
        return False
    first_cells = column.dropna().head(20)
    return len(first_cells) > 0 and all(is_date(str(cell)) for cell in first_cells)


def _leak(column: pd.Series, y: Array) -> str | None:
    """How the column gives the outcome away, if it does."""
    if len(y) < _FEWEST_ROWS or np.ptp(y) == 0:
        return None
    missing = column.isna().to_numpy()
    if missing.any() and _separates(missing, y):
        return "by being missing"
    if is_categorical(column):
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        # Levels with few rows each would match any outcome by chance.
        if codes.max() >= min(_MANY_LEVELS, len(y) / 10):
            return None
        mean_by_level = np.bincount(codes, y) / np.bincount(codes)
        values = mean_by_level[codes]
        telling = values >= 0.99
    else:
        values = as_numbers(column)[~missing]
        y = y[~missing]
        # An amount such as a charge-off is zero for many, and tells by being anything else.
        often_zero = (values == 0).mean() > 0.3
        telling = (values != 0) & often_zero
    if len(y) < _FEWEST_ROWS or np.ptp(y) == 0 or np.ptp(values) == 0:
        return None
    if is_binary(y):
        leaks = _ranks_perfectly(values, y) or _separates(telling, y)
    else:
        strength = abs(pd.Series(values).corr(pd.Series(y), "spearman"))
        leaks = strength >= _NEAR_PERFECT or _separates(values == values.max(), y)
    return "by its value" if leaks else None


def _ranks_perfectly(values: Array, y: Array) -> bool:
    """Whether the AUC is next to 1 or to 0, on enough rows of each outcome."""
    if rarer_count(y) < 10:
        return False
    return abs(roc(y, values, np.ones(len(y))).auc - 0.5) >= _NEAR_PERFECT - 0.5


def _separates(flags: Array, y: Array) -> bool:
    """Whether one side holds half of the bad cases and next to no good one, or a fixed outcome."""
    sides = [side for side in (flags, ~flags) if 20 <= side.sum() < len(y)]
    if not is_binary(y):
        fixed = any(side.mean() > 0.2 and y[side].std() < 1e-3 * y.std() for side in sides)
        return fixed and flags.mean() > 0.2
    return any(
        y[side].mean() >= 0.97 > y.mean() * 1.2 and y[side].sum() >= y.sum() / 2 for side in sides
    )
