"""What a user may choose, as frozen values that can be part of a cache key."""

from dataclasses import dataclass, replace

from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, reference_of
from xper_core.validation.master_scale import MasterScale


@dataclass(frozen=True)
class Payoffs:
    """The gain on a good loan and the loss on a bad one: amounts, or multiples of a column."""

    gain: float = 1.0
    loss: float = 5.0
    gain_column: str | None = None
    loss_column: str | None = None


@dataclass(frozen=True)
class Policy:
    """How PDs become decisions and money."""

    cutoff: float
    payoffs: Payoffs = Payoffs()


@dataclass(frozen=True)
class XperOptions:
    """How thoroughly to decompose performance, and which features play as one bundle."""

    method: str = "auto"
    effort: float = 1.0
    bundles: tuple[tuple[str, tuple[str, ...]], ...] = ()


@dataclass(frozen=True)
class Matchup:
    """Which two models to compare, and how.

    `names` are the champion's and the challenger's, or empty for the usual pair. They are compared by
    AUC or R² unless `by_profit`. Without `same_approval`, each then keeps its own cut-off.
    """

    names: tuple[str, ...] = ()
    by_profit: bool = False
    same_approval: bool = True


@dataclass(frozen=True)
class Settings:
    """One user's choices.

    Without a `model` the study's usual one is shown, and without a `cutoff` each model uses its own.
    `xper_options` pairs models' names with the options that differ from the standard ones.
    Without a `master_scale` the checks form grades of equal size, and borrowers get no grade.
    """

    model: str | None = None
    cutoff: float | None = None
    payoffs: Payoffs = Payoffs()
    xper_options: tuple[tuple[str, XperOptions], ...] = ()
    master_scale: MasterScale | None = None
    matchup: Matchup = Matchup()

    def policy(self, fit: FittedModel) -> Policy:
        return Policy(fit.cutoff if self.cutoff is None else self.cutoff, self.payoffs)

    def options(self, fit: FittedModel) -> XperOptions:
        return dict(self.xper_options).get(fit.name, XperOptions())

    def with_options(self, fit: FittedModel, options: XperOptions) -> "Settings":
        chosen = {**dict(self.xper_options), fit.name: options}
        unusual = tuple((name, own) for name, own in chosen.items() if own != XperOptions())
        return replace(self, xper_options=unusual)


# Models to set side by side, each with the policy that it is judged under.
Lineup = tuple[tuple[FittedModel, Policy], ...]


@dataclass(frozen=True)
class Scope:
    """Settings applied to a study's models: all that a topic can depend on besides the book."""

    fit: FittedModel
    policy: Policy
    options: XperOptions
    metric: str
    lineup: Lineup
    master_scale: MasterScale | None = None
    matchup: Matchup = Matchup()
    periods: tuple[Period, ...] = ()

    @property
    def reference(self) -> Period | None:
        """What the periods are compared with. None stands for the whole test sample."""
        return reference_of(self.periods)
