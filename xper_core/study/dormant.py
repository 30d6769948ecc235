"""A saved model that cannot run on this machine."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class DormantModel:
    """It is kept with the study, so that it works again where it can run."""

    name: str
    features: tuple[str, ...]
