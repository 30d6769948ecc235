"""Champion against challenger: where a lead comes from, and who changes sides."""

from typing import NamedTuple

from xper_core.analyses.models import SIMPLE_KINDS, ranked
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, Scope


class Pair(NamedTuple):
    """Two models, each with its policy. It is a `Lineup` too."""

    champion: tuple[FittedModel, Policy]
    challenger: tuple[FittedModel, Policy]


def default_pair(cache: Cache, scope: Scope) -> Pair | None:
    """The scorecard, or else the logit, against the best other model. None with one model."""
    if len(scope.lineup) < 2:
        return None
    plain = (
        entry for kind in SIMPLE_KINDS for entry in scope.lineup if entry[0].model.kind == kind
    )
    champion = next(plain, scope.lineup[0])
    others = (entry for entry in ranked(cache, scope.lineup) if entry[0] is not champion[0])
    return Pair(champion, next(others))
