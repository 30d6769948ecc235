"""Train a model of any kind, and keep the recipe that trains it again."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xper_core.arrays import (
    Array,
    PerRow,
    RowLabels,
    is_categorical,
    per_row,
    require_frame,
    require_two_classes,
    row_groups,
    row_weights,
    varying,
)
from xper_core.data.book import Sample
from xper_core.errors import InputError, listed, require_choice
from xper_core.models._correction import corrected
from xper_core.models._fitted import Task
from xper_core.models.encoding import fit_encoder
from xper_core.models.kinds import KINDS, Kind, kinds_for
from xper_core.models.model import Model, ModelSettings
from xper_core.models.resampling import SCHEMES, resampled
from xper_core.models.scorecard.edits import Edit, edits_for
from xper_core.models.scorecard.fitting import fit_scorecard

_NOT_CLUSTERED = "After resampling, the coefficients' errors ignore that borrowers repeat."


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to train a model again: on other rows, and with `features` only if they are given."""

    kind: str
    settings: ModelSettings = field(default_factory=dict)
    features: tuple[Hashable, ...] | None = None

    @property
    def fits_side_by_side(self) -> bool:
        """Whether several fits are best run at once. XGBoost gains little from threads on a small book.

        Other kinds keep the cores busy, or hold the GIL. Resampling can set a process-wide limit on threads.
        """
        return self.kind == "xgboost" and not self.settings.get("resample")

    def changed(self, **settings: object) -> "Recipe":
        """A copy of the recipe with these settings replaced."""
        return replace(self, settings={**self.settings, **settings})

    def trained_on(self, rows: Sample, seed: int = 0) -> Model:
        """Fit a model on a sample, with its weights and its borrowers."""
        return self(rows.X, rows.y, rows.weights, seed, rows.groups)

    def __call__(
        self,
        X: pd.DataFrame,
        y: Array,
        sample_weight: PerRow | None = None,
        seed: int = 0,
        groups: Array | None = None,
    ) -> Model:
        settings = dict(self.settings)
        if self.features is not None:
            X = X[[name for name in X if name in self.features]]
            settings["log"] = [name for name in settings.get("log", ()) if name in X]
            signs = settings.get("monotone", {})
            settings["monotone"] = {name: sign for name, sign in signs.items() if name in X}
        if self.kind == "scorecard":
            settings["edits"] = edits_for(settings.get("edits", ()), X.columns)
            codes = settings.get("special_codes", {})
            settings["special_codes"] = {
                name: numbers for name, numbers in codes.items() if name in X
            }
        return train(
            self.kind, X, y, seed=seed, sample_weight=sample_weight, groups=groups, **settings
        )


def train(
    kind: str,
    X: pd.DataFrame,
    y: PerRow,
    *,
    seed: int = 0,
    sample_weight: PerRow | None = None,
    groups: RowLabels | None = None,
    resample: str | None = None,
    log: Sequence[Hashable] = (),
    monotone: Mapping[Hashable, int] | None = None,
    special_codes: Mapping[Hashable, Sequence[float]] | None = None,
    edits: Sequence[Edit] = (),
    **settings: float,
) -> Model:
    """Fit a model on the user's own columns, text and missing values included.

    Text columns become a flag for each level. Trees take missing numbers as they are; the other
    kinds take the training median and a flag. A scorecard puts both into bins instead. The
    model's `notes` say what was done, and docs/models.md describes each kind.

    Parameters
    ----------
    kind : {"scorecard", "logit", "probit", "bgeva", "forest", "xgboost", "neural", "linear"}
        The kind of model, after the comparison in [1]_. "bgeva" is an additive model with a
        generalised extreme value link [2]_, made for rare defaults. "scorecard" is a logit on
        the weights of evidence of optimal bins, in points: see docs/scorecard.md.
    X : pandas.DataFrame of shape (rows, features)
        The training rows: numbers, text, flags or dates.
    y : array-like of shape (rows,)
        1 for the bad outcome and 0 for the good one. With more than two values, "forest" and
        "xgboost" are regressors, as "linear" always is. A Series with the labels of X in another
        order is matched by label.
    seed : int, default 0
        Fixes every random draw.
    sample_weight : array-like of shape (rows,), optional
        Each row's weight, zero or more. Only their ratios count.
    groups : array-like, optional
        Each row's borrower, where one has several rows. It clusters the errors of a regression's or
        a scorecard's coefficients. A scorecard also counts borrowers where it allows a small bin or
        a turn and where it tests a sign. No other kind's predictions change.
    resample : {"undersample", "smote", "robrose"}, optional
        Even out the two outcomes before fitting. The PDs are then corrected back to the true
        default rate.
    log : sequence of column names, optional
        Number columns that enter as sign(x) ln(1 + |x|).
    monotone : mapping of column name to 1 or -1, optional
        Makes XGBoost's prediction only rise (1) or only fall (-1) with a feature.
    special_codes : mapping of column name to numbers, optional
        For a scorecard: numbers that are no measurements, and each get a bin. In a column that is
        not named here they are looked for, with a note. An empty list says that it has none.
    edits : sequence, optional
        For a scorecard: changes by hand, which are replayed in order. docs/scorecard.md lists them.
    **settings : float
        The kind's own settings, shown here with their defaults.

        - "scorecard": max_bins=8, min_share=0.05, min_iv=0.02, min_default_share=0.05. The last lets
          a strong bin be under `min_share`. It is 1, which allows none, if only `min_share` is given.
        - "logit" and "probit": ridge=0
        - "forest": trees=150, leaves=100, leaf_rows=5
        - "xgboost": trees=200, depth=4, rate=0.05
        - "neural": units=12, decay=8, steps=200

    Returns
    -------
    Model
        Its `predict(X)` gives the PDs. A `Scorecard` also has `points` and `score(X)`.

    Raises
    ------
    InputError
        If the kind or a setting is unknown or out of range; if no column of X varies; if y has
        missing values, or values that the kind cannot learn; or if `resample`, `log`, `monotone`,
        `special_codes` or an edit does not suit the outcome, the columns or the kind.

    References
    ----------
    .. [1] L. Crosato, C. Liberati and M. Repetto, "Lost in a black-box? Interpretable machine
       learning for assessing Italian SMEs default", Applied Stochastic Models in Business and
       Industry, 2023.
    .. [2] R. Calabrese, G. Marra and S. A. Osmetti, "Bankruptcy prediction of small and medium
       enterprises using a flexible binary generalized extreme value model", Journal of the
       Operational Research Society, 2016.

    Examples
    --------
    One owner in ten defaults, and four tenants in ten. A logit gives back those rates.

    >>> import pandas as pd
    >>> import xper_core as xp
    >>> X = pd.DataFrame({"Home": ["owner"] * 10 + ["tenant"] * 10})
    >>> y = [1] * 1 + [0] * 9 + [1] * 4 + [0] * 6
    >>> model = xp.train("logit", X, y)
    >>> model
    <Model: logit, 1 feature>
    >>> model.predict(pd.DataFrame({"Home": ["owner", "tenant"]})).round(3)
    array([0.1, 0.4])
    >>> print(model.coefficients.loc["Home = tenant", "odds_ratio"].round(3))
    6.0
    """
    require_choice("model kind", kind, KINDS)
    require_frame(X)
    outcome = per_row(y, X.index, "y")
    continuous = _is_continuous(KINDS[kind], outcome)
    if not (varying(X.iloc[:100]).any() or varying(X).any()):
        raise InputError("No usable feature: every column of X is constant. Add one that varies.")
    chosen = _settings(KINDS[kind], settings)
    monotone = dict(monotone or {})
    _check_log_and_monotone(kind, X, log, monotone)
    weights, borrowers = row_weights(sample_weight, X.index), row_groups(groups, X.index)
    if resample is not None:
        require_choice("resampling scheme", resample, SCHEMES)
        if continuous:
            raise InputError("Resampling needs good and bad outcomes. Leave it out for a number.")
    fit, form = KINDS[kind].fit, KINDS[kind].form
    if fit is None or form is None:
        if log:
            raise InputError(
                "A scorecard's bins go by order, which log does not change. Leave it out."
            )
        edits, codes = tuple(edits), special_codes or {}
        card = fit_scorecard(
            X,
            outcome,
            weights,
            seed=seed,
            resample=resample,
            edits=edits,
            special_codes=codes,
            groups=borrowers,
            **chosen,
        )
        if resample and borrowers is not None:
            card = replace(card, notes=(*card.notes, _NOT_CLUSTERED))
        codes = {name: tuple(map(float, numbers)) for name, numbers in codes.items()}
        return replace(
            card, settings=chosen | _in_use(resample=resample, special_codes=codes, edits=edits)
        )
    if edits or special_codes:
        raise InputError("edits and special_codes are for a scorecard only. Leave them out.")
    encoder, notes = fit_encoder(X, form, log)
    task = Task(encoder(X), outcome, weights, continuous, seed, encoder, monotone)
    if resample is None:
        fitted = fit(replace(task, groups=borrowers), **chosen)
    else:
        even_rows = resampled(resample, X, outcome, weights, seed)
        notes.append(even_rows.note)
        even = replace(task, matrix=encoder(even_rows.X), y=even_rows.y, weights=even_rows.weights)
        fitted = corrected(fit(even, **chosen), task.matrix, outcome, weights)
        if borrowers is not None and fitted.coefficients is not None:
            notes.append(_NOT_CLUSTERED)
    importance = None
    if fitted.importance is not None:
        importance = pd.Series(fitted.importance).groupby(encoder.owners, sort=False).sum()
    return Model(
        kind,
        encoder,
        fitted.core,
        settings=chosen | _in_use(resample=resample, log=tuple(log), monotone=monotone),
        notes=(*notes, *fitted.notes),
        importance=importance,
        coefficients=fitted.coefficients,
        smooths=fitted.smooths,
    )


def _in_use(**options: object) -> dict[str, object]:
    return {name: value for name, value in options.items() if value}


def _check_log_and_monotone(
    kind: str, X: pd.DataFrame, log: Sequence[Hashable], monotone: Mapping[Hashable, int]
) -> None:
    if unfit := [name for name in (*log, *monotone) if name not in X or is_categorical(X[name])]:
        raise InputError(f"log and monotone take number columns of X, and not {listed(unfit)}.")
    if monotone and (kind != "xgboost" or not set(monotone.values()) <= {1, -1}):
        raise InputError("monotone is for XGBoost only, and maps each feature to 1 or -1.")


def _is_continuous(kind: Kind, y: Array) -> bool:
    distinct = len(np.unique(y))
    if kind.numbers and (distinct > 2 or not kind.classes):
        return True
    if distinct > 10:
        raise InputError(
            f"{kind.label} needs good and bad outcomes, but y holds {distinct:,} different numbers. "
            f"For a continuous outcome choose one of: {', '.join(kinds_for(continuous=True))}."
        )
    require_two_classes(y)
    return False


def _settings(kind: Kind, given: Mapping[str, float]) -> dict[str, float]:
    """All of the kind's settings: those given, once checked, and the defaults for the rest."""
    chosen = kind.defaults(given)
    for name, value in given.items():
        require_choice(f"{kind.label} setting", name, kind.settings)
        setting = kind.settings[name]
        whole = isinstance(setting.default, int)
        if not setting.lowest <= value <= setting.highest or (whole and value != int(value)):
            raise InputError(
                f"{name} is {value}, but must be a {'whole ' if whole else ''}number "
                f"from {setting.lowest:g} to {setting.highest:g}."
            )
        chosen[name] = type(setting.default)(value)
    return chosen
