"""Where a mended model came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Remedy = Literal["recalibrate", "leave out", "fairer", "refit"]
# The rows whose outcomes had a say in the remedy. A given default rate, or a rule, is "nothing".
ChosenOn = Literal["nothing", "training", "test", "period"]


@dataclass(frozen=True, eq=False)
class Origin:
    """What marks a model that a remedy made from another.

    Attributes
    ----------
    remedy : {"recalibrate", "leave out", "fairer", "refit"}
    parent : str
        The name of the model that was mended. It may since have been dropped or replaced.
    parent_fingerprint : str
        Tells the parent from a later model of the same name.
    chosen_on : {"nothing", "training", "test", "period"}
        The rows whose outcomes chose the remedy. Figures on them flatter the model, and must say so.
    rows : int
        How many such rows there were.
    periods : tuple of str
        The names that those periods had, if `chosen_on` is "period".
    left_out : tuple of str
        The parent's features that this model does not read.
    check : str or None
        The key of the check that raised the worry.
    facts : mapping
        What only this remedy has to record, as numbers, text, tuples and mappings of them.
    """

    remedy: Remedy
    parent: str
    parent_fingerprint: str
    chosen_on: ChosenOn = "nothing"
    rows: int = 0
    periods: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    check: str | None = None
    facts: Mapping[str, object] = field(default_factory=dict)
