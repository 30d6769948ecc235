"""The kinds of model that can be trained, and their settings."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

from xper_core.models._bgeva import fit_bgeva
from xper_core.models._ensembles import fit_xgboost
from xper_core.models._fitted import Fitted
from xper_core.models._forest import fit_forest
from xper_core.models._neural import fit_neural
from xper_core.models._regression import fit_binary, fit_linear
from xper_core.models.encoding import Form
from xper_core.models.links import LOGIT, PROBIT


@dataclass(frozen=True)
class Setting:
    """A number that steers a fit. It is whole if `default` is an int. Tuning tries `tried`."""

    label: str
    default: float
    lowest: float
    highest: float
    tried: tuple[float, ...]
    help: str


@dataclass(frozen=True)
class Kind:
    """A kind of model. `fit` takes a `Task`, and each of `settings` as a keyword.

    The scorecard has no `fit` and no `form`, since it learns its encoding from the outcomes.
    `classes` says that it can learn good against bad, and `numbers` a continuous outcome.
    """

    label: str
    fit: Callable[..., Fitted] | None
    form: Form | None
    settings: Mapping[str, Setting]
    classes: bool = True
    numbers: bool = False

    def defaults(self, given: Collection[str]) -> dict[str, float]:
        """What each setting is if it is left out, when those named in `given` are not."""
        defaults = {name: setting.default for name, setting in self.settings.items()}
        if "min_share" in given:
            # Whoever sets only a least share means it for every bin, as do the cards saved with one.
            defaults["min_default_share"] = 1.0
        return defaults


_RIDGE = Setting(
    "Ridge penalty",
    default=0.0,
    lowest=0.0,
    highest=1e4,
    tried=(0.0, 1.0, 10.0, 100.0, 1000.0),
    help="Shrinks coefficients. 0 is a plain fit.",
)
KINDS = {
    "scorecard": Kind(
        "Scorecard",
        None,
        None,
        {
            "max_bins": Setting(
                "Most bins",
                default=8,
                lowest=2,
                highest=20,
                tried=(4, 6, 8),
                help="For each feature, beside those of missing values and special codes.",
            ),
            "min_share": Setting(
                "Least share of a bin",
                default=0.05,
                lowest=0.005,
                highest=0.5,
                tried=(0.02, 0.05, 0.1),
                help="Of the training rows. 0.05 is 5%.",
            ),
            "min_iv": Setting(
                "Least IV",
                default=0.02,
                lowest=0.0,
                highest=10.0,
                tried=(0.005, 0.02, 0.1),
                help="A feature with less information value is left out.",
            ),
            "min_default_share": Setting(
                "Defaults in a small bin",
                default=0.05,
                lowest=0.01,
                highest=1.0,
                tried=(0.05,),
                help="A bin under the least share will do if it holds this share of the defaults, 30 "
                "or more, at twice the book's odds. 0.05 is 5%, and 1 allows no such bin.",
            ),
        },
    ),
    "logit": Kind("Logit", partial(fit_binary, LOGIT), "dense", {"ridge": _RIDGE}),
    "probit": Kind("Probit", partial(fit_binary, PROBIT), "dense", {"ridge": _RIDGE}),
    "bgeva": Kind("BGEVA", fit_bgeva, "splines", {}),
    "forest": Kind(
        "Random forest",
        fit_forest,
        "raw",
        {
            "trees": Setting(
                "Trees",
                default=150,
                lowest=1,
                highest=2000,
                tried=(150,),
                help="More trees are steadier and slower.",
            ),
            "leaves": Setting(
                "Leaves per tree",
                default=100,
                lowest=2,
                highest=100_000,
                tried=(25, 50, 100, 200, 400),
                help="More leaves catch finer patterns.",
            ),
            "leaf_rows": Setting(
                "Rows per leaf",
                default=5,
                lowest=1,
                highest=10_000,
                tried=(1, 5, 20, 50),
                help="The fewest rows a leaf may rest on.",
            ),
        },
        numbers=True,
    ),
    "xgboost": Kind(
        "XGBoost",
        fit_xgboost,
        "raw",
        {
            "trees": Setting(
                "Trees",
                default=200,
                lowest=1,
                highest=5000,
                tried=(100, 200, 400),
                help="Each tree corrects those before it.",
            ),
            "depth": Setting(
                "Depth",
                default=4,
                lowest=1,
                highest=16,
                tried=(2, 3, 4, 6),
                help="How many questions a tree may ask in a row.",
            ),
            "rate": Setting(
                "Learning rate",
                default=0.05,
                lowest=0.001,
                highest=1.0,
                tried=(0.02, 0.05, 0.1),
                help="How much each tree may change.",
            ),
        },
        numbers=True,
    ),
    "neural": Kind(
        "Neural network",
        fit_neural,
        "ranks",
        {
            "units": Setting(
                "Hidden units",
                default=12,
                lowest=1,
                highest=256,
                tried=(4, 12, 32),
                help="More units catch finer patterns.",
            ),
            "decay": Setting(
                "Weight decay",
                default=8.0,
                lowest=0.0,
                highest=1e4,
                tried=(1.0, 3.0, 8.0, 25.0),
                help="Shrinks the weights.",
            ),
            "steps": Setting(
                "Steps",
                default=200,
                lowest=1,
                highest=5000,
                tried=(200,),
                help="The most steps that training may take.",
            ),
        },
    ),
    "linear": Kind("Linear regression", fit_linear, "dense", {}, classes=False, numbers=True),
}


def kinds_for(*, continuous: bool) -> list[str]:
    """The names of the kinds that can learn such an outcome."""
    return [name for name, kind in KINDS.items() if (kind.numbers if continuous else kind.classes)]
