"""Which of the outcome's values count as good, and which of those do not read so."""

import re

import pandas as pd

from xper_core.arrays import Array
from xper_core.data.outcomes import target_labels
from xper_core.data.roles import Roles
from xper_core.data.vocabulary import sense_of
from xper_core.text import label

# Banking rules put default at 90 days past due.
_DAYS_TO_DEFAULT = 90


def good_values(table: pd.DataFrame, roles: Roles) -> list[str]:
    """The outcome's values that are neither bad nor excluded, the most common first."""
    values = target_labels(table[roles.target]).index
    return [value for value in values if value not in (*roles.bad, *roles.excluded)]


def is_running(value: str) -> bool:
    """Whether a status says that the loan has not ended, as "Current" and "16 days late" do."""
    sense = sense_of(value)
    return sense == "running" or (sense is None and sense_of(value, late_is_bad=True) == "bad")


def reads_as_default(value: str) -> bool:
    """Whether a status names a default, or arrears of 90 days or more."""
    days = [int(number) for number in re.findall(r"\d{1,4}", value)]
    is_late = sense_of(value, late_is_bad=True) == "bad"
    return sense_of(value) == "bad" or (is_late and min(days, default=0) >= _DAYS_TO_DEFAULT)


def running_rows(table: pd.DataFrame, roles: Roles) -> Array:
    """Flags for the loans that are not bad, and whose status says that they are still running."""
    column = table.get(roles.target)
    if column is None or roles.continuous:
        return pd.Series(False, table.index).to_numpy()
    values = (value for value in column.dropna().unique() if label(value) not in roles.bad)
    return column.isin([value for value in values if is_running(label(value))]).to_numpy()
