"""An entry in a study's list of changes."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Difference:
    """One way in which a record differs from the one before. `narrative.history` words it.

    `code` says what kind of difference it is, and never changes, since saved studies hold it. `names`
    are the columns, models, periods or bundles concerned. `details` depend on the code.
    """

    code: str
    names: tuple[str, ...] = ()
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Change:
    """All that one action changed, and when it was taken, in UTC."""

    time: datetime
    differences: tuple[Difference, ...]
