"""A search for a fairer model, as a study keeps it. That it was made is evidence, whatever it found."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from xper_core.study.fitted import FittedModel
from xper_core.validation.alternatives import FairerAlternatives, parity


class OnTestRows(NamedTuple):
    """The approval ratio and the AUC of a model and of its alternative, at one approval rate."""

    rows: int
    ratio_before: float
    ratio_after: float
    auc_before: float
    auc_after: float


@dataclass(frozen=True, eq=False)
class FairerSearch:
    """What was searched, and what was found. It outlasts its model.

    Attributes
    ----------
    model, fingerprint : str
        The model's name, and what tells it from a later model of that name.
    attribute : str
        The column that holds the groups.
    labels : tuple of two str
        The result's group and reference, in the user's words of that day.
    day : date
    rows : int
        The training rows on which the candidates were compared.
    result : FairerAlternatives
    test : OnTestRows or None
        How the best alternative does on the test sample, if there is one.
    """

    model: str
    fingerprint: str
    attribute: str
    labels: tuple[str, str]
    day: date
    rows: int
    result: FairerAlternatives
    test: OnTestRows | None = None

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.result.group, self.result.reference))

    @property
    def question(self) -> tuple[object, ...]:
        """What was asked. A search takes the place only of one that asked the same."""
        limits = self.result.approval_rate, self.result.max_loss
        return self.model, self.fingerprint, self.attribute, self.pair, limits

    @property
    def is_contradicted(self) -> bool:
        """Whether, on the test rows, the alternative is no fairer or loses twice what was allowed."""
        if (test := self.test) is None:
            return False
        too_costly = test.auc_before - test.auc_after > 2 * self.result.max_loss
        return too_costly or parity(test.ratio_after) <= parity(test.ratio_before)

    def standing(self, models: Iterable[FittedModel]) -> Literal["current", "changed", "gone"]:
        """Whether the model that was searched is still among these."""
        fit = next((fit for fit in models if fit.name == self.model), None)
        if fit is None:
            return "gone"
        return "current" if fit.fingerprint == self.fingerprint else "changed"
