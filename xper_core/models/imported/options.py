"""What a model's file does not say, and the user can."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ImportOptions:
    """The user's answers about a model file. Each has a default, so a new one is a new field.

    Attributes
    ----------
    predicts : {"bad", "good"}
        The outcome whose probability the model gives, as its reader returns it.
    missing : float or None
        The number that stood for a missing value in training.
    mapping : tuple of (str, str)
        Inputs, each with what it takes: "COLUMN", or "COLUMN=LEVEL" for a dummy.
    check_against : str or None
        A column of the model's own PDs, which ours must equal.
    """

    predicts: Literal["bad", "good"] = "bad"
    missing: float | None = None
    mapping: tuple[tuple[str, str], ...] = ()
    check_against: str | None = None


@dataclass(frozen=True)
class OutcomeLabels:
    """The outcome's values in the table, as text. Both are empty if it is continuous or unknown."""

    bad: tuple[str, ...] = ()
    good: tuple[str, ...] = ()
