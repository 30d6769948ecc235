"""What a validator records about a model's findings: those that alarms start, and their own."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

# The key of a finding that no check started.
OWN = "own"
SEVERITIES = ("high", "medium", "low")


class Identity(NamedTuple):
    """What tells a finding from every other: its model's name, and its line in the list of checks.

    A validator's own finding has the key `OWN`, and a random token as its `subject`.
    """

    model: str
    key: str
    subject: str = ""
    period: str = ""


@dataclass(frozen=True)
class Evidence:
    """What a finding rests on, as data: the model's fingerprint, and a check's result and limits.

    A validator's own finding has only the fingerprint.
    """

    fingerprint: str
    status: str = ""
    figures: tuple[float, ...] = ()
    limits: tuple[tuple[str, float | str], ...] = ()


@dataclass(frozen=True)
class LoggedFinding:
    """A finding with all that the validator decided about it.

    `evidence` is what they saw when they first wrote on it, or last confirmed it. For an alarm, `title`
    and `description` are the check's words at that time, which are only ever shown and never compared.
    `severity` is one of `SEVERITIES`, or "" until they choose. A finding is accepted if there is a
    `reason_to_accept`, which changes no check's status.
    """

    identity: Identity
    evidence: Evidence
    title: str
    description: str = ""
    severity: str = ""
    owner: str = ""
    due: date | None = None
    response: str = ""
    reason_to_accept: str = ""

    @property
    def is_own(self) -> bool:
        return self.identity.key == OWN

    @property
    def is_accepted(self) -> bool:
        return bool(self.reason_to_accept.strip())
