"""The user's answers about a model file, for what the file itself does not say."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

from xper_core.errors import InputError, require_choice
from xper_core.models.scorecard.scaling import Scaling

COEFFICIENT_ROLES, POINTS_ROLES = ("term", "coefficient"), ("feature", "bin", "points")


@dataclass(frozen=True)
class ImportOptions:
    """The user's answers about a model file. Each has a default, so a new one is a new field.

    Attributes
    ----------
    predicts : {"bad", "good"} or None
        The outcome whose probability the model gives, as its reader returns it. None is no answer:
        it counts as "bad", but a reader whose file leaves this open asks.
    missing : float or None
        The number that stood for a missing value in training.
    mapping : tuple of (str, str)
        Inputs, each with what it takes: "COLUMN", or "COLUMN=LEVEL" for a dummy. With an
        empty level it is the dummy of missing values.
    check_against : str or None
        A column of the model's own PDs, or a scorecard's points, which ours must equal.
    classes : {"effects", "reference"} or None
        How a table of coefficients codes its classes, where it does not say.
    link : {"logit", "probit"} or None
        The link of a table of coefficients, where it does not say.
    scaling : Scaling or None
        The PD that a points table's scores stand for, where it does not say.
    rounds : {"best", "all"} or None
        Which rounds of an XGBoost model predict, where its file marks a best one.
    columns : tuple of (str, str)
        Roles in a table of coefficients or points, each with its column's heading.
    """

    predicts: Literal["bad", "good"] | None = None
    missing: float | None = None
    mapping: tuple[tuple[str, str], ...] = ()
    check_against: str | None = None
    classes: Literal["effects", "reference"] | None = None
    link: Literal["logit", "probit"] | None = None
    scaling: Scaling | None = None
    rounds: Literal["best", "all"] | None = None
    columns: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        roles = {role for role, _ in self.columns}
        if not (roles <= set(COEFFICIENT_ROLES) or roles <= set(POINTS_ROLES)):
            raise InputError(
                "The roles of columns are term and coefficient, or else feature, bin and points, "
                f"and not {', '.join(sorted(roles))}."
            )
        for what, answer, choices in (
            ("outcome that the model predicts", self.predicts, ("bad", "good")),
            ("coding of classes", self.classes, ("effects", "reference")),
            ("link", self.link, ("logit", "probit")),
            ("choice of rounds", self.rounds, ("best", "all")),
        ):
            if answer is not None:
                require_choice(what, answer, choices)
        if not isinstance(self.missing, Real | None):
            raise InputError(
                f"The code for missing values is “{self.missing}”. Give a number such as -999."
            )

    def rounds_to_use(self, total: int, best: int | None, notes: list[str]) -> int:
        """How many rounds predict: all, or those up to `best`, counted from 1. A note says which."""
        if best is None or best >= total:
            if self.rounds:
                notes.append("The file marks no round to go back to, so all of it predicts.")
            return total
        used, other = (total, "best") if self.rounds == "all" else (best, "all")
        notes.append(
            f"The file marks round {best:,} of {total:,} as the best, and PDs come from rounds 1 "
            f"to {used:,}. For {'every round' if other == 'all' else 'the best round'}, say so on the "
            f'Models page, with --model-rounds {other}, or as rounds="{other}" in Python.'
        )
        return used


@dataclass(frozen=True)
class OutcomeLabels:
    """The outcome's values in the table, as text. Both are empty if it is continuous or unknown."""

    bad: tuple[str, ...] = ()
    good: tuple[str, ...] = ()
