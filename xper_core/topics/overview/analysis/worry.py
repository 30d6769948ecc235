"""One thing that counts against a model's being fit for use."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from xper_core.monitoring.recommendation import Ground
from xper_core.topics.validation.analysis.checks import Check

Concern: TypeAlias = Literal[
    "reversed",
    "chance",
    "check",
    "rebuild",
    "recalibrate",
    "unexplained",
    "period fault",
    "period alarm",
    "period unscored",
    "data",
]


@dataclass(frozen=True, eq=False)
class Worry:
    """One thing that counts against a model's being fit for use.

    A `grave` one makes the model unfit. `topic` is the key of the page that has the evidence.
    A `period`'s worry has its name, the keys of its checks that raise `alarms`, and the `ground` of its
    recommendation. It `is_earlier` if there are later periods, and they have not cleared it.
    """

    concern: Concern
    grave: bool
    topic: str = "validation"
    check: Check | None = None
    period: str = ""
    alarms: tuple[str, ...] = ()
    ground: Ground | None = None
    is_earlier: bool = False

    @property
    def leaves_doubt(self) -> bool:
        """Whether the model cannot be called fit, even if it is not shown to be unfit."""
        return self.concern in ("chance", "unexplained")
