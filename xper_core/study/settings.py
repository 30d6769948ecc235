"""A user's settings, as frozen values that can be part of a cache key."""

from dataclasses import dataclass, replace

from xper_core.study.bundles import Bundles
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, reference_of
from xper_core.study.searches import FairerSearch
from xper_core.validation.master_scale import MasterScale


@dataclass(frozen=True)
class Payoffs:
    """The gain on a good loan and the loss on a bad one: amounts, or multiples of a column.

    `own_gain` and `own_loss` are what the user gave. Where they gave none, `gain` and `loss` are the
    placeholders 1 and 5, which let profit be illustrated and are nobody's money.
    """

    own_gain: float | None = None
    own_loss: float | None = None
    gain_column: str | None = None
    loss_column: str | None = None

    @property
    def gain(self) -> float:
        return 1.0 if self.own_gain is None else self.own_gain

    @property
    def loss(self) -> float:
        return 5.0 if self.own_loss is None else self.own_loss

    @property
    def lacking(self) -> tuple[str, ...]:
        """Which of "gain" and "loss" the user has not given."""
        sides = {"gain": self.own_gain, "loss": self.own_loss}
        return tuple(side for side, given in sides.items() if given is None)

    @property
    def shared_column(self) -> str | None:
        """The column of which both are shares, if there is one."""
        return self.gain_column if self.gain_column == self.loss_column else None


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
    bundles: Bundles = ()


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
    """One user's choices. The master scale and the bundles are decisions, and the rest is their view.

    Without a `model` the study's usual one is shown, and without a `cutoff` each model uses its own.
    Without a `master_scale` the checks form grades of equal size, and borrowers get no grade.
    `xper_options` pairs models' names with the options that differ from the standard ones.
    `bundles` hold for every model that has none among its own options, as in studies of format 2.
    """

    model: str | None = None
    cutoff: float | None = None
    payoffs: Payoffs = Payoffs()
    xper_options: tuple[tuple[str, XperOptions], ...] = ()
    master_scale: MasterScale | None = None
    matchup: Matchup = Matchup()
    bundles: Bundles = ()

    def policy(self, fit: FittedModel) -> Policy:
        return Policy(fit.cutoff if self.cutoff is None else self.cutoff, self.payoffs)

    def options(self, fit: FittedModel) -> XperOptions:
        options = self._stored_options(fit.name)
        return replace(options, bundles=options.bundles or self.bundles)

    def with_options(self, fit: FittedModel, options: XperOptions) -> "Settings":
        """The settings with this method and effort for one model. Its bundles stay as they are."""
        stored = self._stored_options(fit.name)
        return self._storing(fit.name, replace(options, bundles=stored.bundles))

    def with_bundles(self, fit: FittedModel, bundles: Bundles) -> "Settings":
        """The settings with these bundles for all models, in place of those that `fit` shows."""
        without_its_own = replace(self._stored_options(fit.name), bundles=())
        return replace(self._storing(fit.name, without_its_own), bundles=bundles)

    @property
    def every_bundle(self) -> Bundles:
        """The shared bundles, and those of single models."""
        of_models = (bundle for _, options in self.xper_options for bundle in options.bundles)
        return tuple(dict.fromkeys((*self.bundles, *of_models)))

    def with_view_of(self, other: "Settings") -> "Settings":
        """These decisions, with the other settings' model, cut-off, money, methods and matchup."""
        merged = replace(other, master_scale=self.master_scale, bundles=self.bundles)
        for name in {**dict(other.xper_options), **dict(self.xper_options)}:
            bundles = self._stored_options(name).bundles
            merged = merged._storing(name, replace(other._stored_options(name), bundles=bundles))
        return merged

    def following(self, before: "Settings", after: "Settings") -> "Settings":
        """These settings, with whatever changed from `before` to `after` changed likewise."""
        changed = {
            name: chosen for name, chosen in vars(after).items() if chosen != getattr(before, name)
        }
        return replace(self, **changed)

    def _stored_options(self, model: str) -> XperOptions:
        return dict(self.xper_options).get(model, XperOptions())

    def _storing(self, model: str, options: XperOptions) -> "Settings":
        by_model = {**dict(self.xper_options), model: options}
        unusual = tuple(pair for pair in by_model.items() if pair[1] != XperOptions())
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
    searches: tuple[FairerSearch, ...] = ()

    @property
    def reference(self) -> Period | None:
        """What the periods are compared with. None stands for the whole test sample."""
        return reference_of(self.periods)
