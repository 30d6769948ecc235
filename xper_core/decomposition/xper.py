"""XPER: a Shapley decomposition of a model's performance, for the sample and for each borrower."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from textwrap import fill
from typing import Unpack

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow, RowLabels, varying
from xper_core.decomposition import plan as planning
from xper_core.decomposition._game import Game, Solution, panels_for, play
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.sample import RowMetric
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import Cost
from xper_core.decomposition.setup import Amount, Bundles, GameOptions, set_up
from xper_core.errors import InputError, require_choice
from xper_core.evidence import estimates_table, normal_interval
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.models.model import Model
from xper_core.runtime import cluster

_OWN_PREDICTIONS = 500_000
_Z95 = 1.959964


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A metric's XPER values, as `decompose` returns them.

    `benchmark` plus the sum of `values` is `performance`, and likewise for each borrower.
    Where features were bundled, the bundle takes their place.

    Attributes
    ----------
    metric : str
        The metric's name, or "custom" for a function.
    performance : float
        The metric on the sample. Higher is better, so a loss such as the Brier score is negated.
    benchmark : float
        What the model would score if features and outcomes were unrelated: 0.5 for the AUC.
    values : Series
        Each feature's XPER value, in the metric's units.
    standard_error : Series
        How far each value might move on another sample of borrowers, with the model held fixed.
    approximation_error : Series
        How far each value may be from the exact one, as a standard deviation. Zero if `exact`.
    individual : DataFrame
        Each borrower's XPER values, with the index of X. Their weighted mean is `values`.
    individual_benchmark : Series
        Each borrower's benchmark. Their weighted mean is `benchmark`.
    spread_error : float
        The standard error of `performance` minus `benchmark`.
    exact : bool
        Whether every coalition was played against every row.
    description : str
        How the values were computed, in a sentence.
    individual_unexplained : Series or None
        None from `decompose`. Where a study has only a column of scores, the values are a stand-in's,
        and this is what each borrower's values lack to add up.
    lead : float
        `performance` minus `benchmark`.
    unexplained : float
        The weighted mean of `individual_unexplained`, or zero.
    shares : Series
        Each value over `performance` minus `benchmark`. NaN if that cannot be told from zero.
    interval : DataFrame
        Each value's 95% interval, in the columns `lower` and `upper`.
    distinct_from_zero : Series
        Whether that interval leaves out zero.
    scale : float
        The largest absolute value.
    """

    metric: str
    performance: float
    benchmark: float
    values: pd.Series
    standard_error: pd.Series
    approximation_error: pd.Series
    individual: pd.DataFrame
    individual_benchmark: pd.Series
    spread_error: float
    exact: bool
    description: str
    individual_unexplained: pd.Series | None = None

    def __repr__(self) -> str:
        rows, features = self.individual.shape
        return (
            f"<Decomposition of {self.metric}: {self.performance:.4g} against a benchmark of "
            f"{self.benchmark:.4g}, {features:,} features, {rows:,} rows, "
            f"{'exact' if self.exact else 'sampled'}>"
        )

    @property
    def scale(self) -> float:
        """The size of the largest value, by which to choose how many digits to show."""
        return float(self.values.abs().max())

    @property
    def lead(self) -> float:
        return self.performance - self.benchmark

    @property
    def unexplained(self) -> float:
        return 0.0 if self.individual_unexplained is None else float(self.lead - self.values.sum())

    @property
    def interval(self) -> pd.DataFrame:
        """The 95% interval of each value, from its standard error."""
        return self.conf_int()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each feature's confidence interval, from its standard error.

        Parameters
        ----------
        alpha : float, default 0.05
            The interval's level is 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each feature, with the columns `lower` and `upper`.
        """
        return normal_interval(self.values, self.standard_error, alpha)

    def summary(self, alpha: float = 0.05) -> pd.DataFrame:
        """Each feature's value with its test against zero, as in a regression's table.

        Parameters
        ----------
        alpha : float, default 0.05
            The interval's level is 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each feature: its `value`, the `error` that `conf_int` uses, `z`, a two-sided
            `p_value` with no allowance for the number of features, `lower` and `upper`.
        """
        return estimates_table(self.values, self.standard_error, alpha)

    @property
    def distinct_from_zero(self) -> pd.Series:
        return self.values.abs() > _Z95 * self.standard_error

    @property
    def shares(self) -> pd.Series:
        """Parts of the spread over the benchmark: NaN if that spread cannot be told from zero."""
        spread = self.performance - self.benchmark
        real = abs(spread) > max(_Z95 * self.spread_error, 1e-12 * abs(self.performance))
        return self.values / (spread if real else np.nan)


def decompose(
    model: ModelLike,
    X: pd.DataFrame,
    y: PerRow,
    metric: str | RowMetric = "auc",
    *,
    method: str = "auto",
    threshold: float = 0.5,
    gain: Amount = 1,
    loss: Amount = 5,
    sample_weight: PerRow | None = None,
    groups: RowLabels | None = None,
    bundles: Bundles | None = None,
    effort: float = 1.0,
    executor: cluster.Executor | None = None,
    seed: int = 0,
) -> Decomposition:
    """Decompose a model's performance into a benchmark and one XPER value for each feature.

    The values are Shapley values [1]_. They add up to the metric, for the sample and for each borrower.

    Parameters
    ----------
    model : Model, fitted estimator or function
        A model from `train`, a scikit-learn or XGBoost model, or a function from a frame to one
        prediction a row.
    X : DataFrame of shape (rows, features)
        The borrowers, usually the test sample. They are also the background.
    y : array-like of shape (rows,)
        The outcome: 1 for bad and 0 for good, or any number for "r2", "mse" and "mae".
    metric : str or function, default "auc"
        <the names in METRICS>
        Or a function of the arrays (y, prediction) that gives one number a row, higher being better.
    method : {"auto", "exact", "sampled"}, default "auto"
        "exact" plays every coalition against every row, for up to 20 features. "sampled" explains
        every row too, with a sample of coalitions and background rows. "auto" is exact if that is quick.
    threshold : float, default 0.5
        The cut-off: a borrower with a higher PD is refused. Only metrics of decisions use it.
    gain, loss : float, str or array-like of shape (rows,), default 1 and 5
        For "profit": the gain on an approved good loan, and the loss on an approved bad one.
        Each is one amount, the name of a column of X, or one amount a row.
    sample_weight : array-like of shape (rows,), optional
        Sampling weights. They apply to borrowers and to background rows.
    groups : array-like of shape (rows,), optional
        Each row's borrower, where one has several rows. Standard errors are then clustered by borrower.
    bundles : mapping from str to list of column names, optional
        Features that play as one, and get one value under the bundle's name.
    effort : float, default 1.0
        Multiplies the number of runs of the sampled method. Four halves the approximation error.
    executor : dask.distributed.Client, optional
        A client whose workers then share the coalitions.
    seed : int, default 0
        Seeds the sampled method.

    Returns
    -------
    Decomposition
        The values for the sample and for each borrower, with their errors.

    Raises
    ------
    InputError
        If an argument is unusable, if the outcome or the predictions do not suit the metric, or if
        `method` is "exact" and the exact game is out of reach.

    See Also
    --------
    shap_values : Decompose the predictions, and not their quality.

    Notes
    -----
    A *hybrid* takes a coalition's features from one borrower and the rest from a background row. A
    coalition's worth is the metric on all such hybrids, each with its borrower's outcome. The model is
    never refitted. Higher is always better, so losses such as "brier" and "mse" are negated.

    References
    ----------
    .. [1] Hué, Hurlin, Pérignon and Saurin (2025). "Measuring the Driving Forces of Predictive
       Performance: Application to Credit Scoring". Management Science, doi:10.1287/mnsc.2023.02025.

    Examples
    --------
    >>> import pandas as pd
    >>> from xper_core import decompose
    >>> X = pd.DataFrame({"arrears": [0, 0, 1, 1], "debt": [1, 4, 2, 3]})
    >>> def model(rows):
    ...     return (3 * rows["arrears"] + 2 * rows["debt"]) / 20
    >>> result = decompose(model, X, [0, 0, 1, 1])
    >>> result
    <Decomposition of auc: 0.75 against a benchmark of 0.5, 2 features, 4 rows, exact>
    >>> result.values.round(3).to_dict()
    {'arrears': 0.281, 'debt': -0.031}
    """
    (result,) = decompose_many(
        model,
        X,
        y,
        [metric],
        method=method,
        threshold=threshold,
        gain=gain,
        loss=loss,
        sample_weight=sample_weight,
        groups=groups,
        bundles=bundles,
        effort=effort,
        executor=executor,
        seed=seed,
    ).values()
    return result


def _with_metric_names(docstring: str) -> str:
    """Replace the docstring's placeholder line by the registry's names, at the same indent."""
    names = "One of " + ", ".join(f'"{name}"' for name in METRICS) + "."
    return re.sub(
        r"( *)<the names in METRICS>",
        lambda line: fill(names, 100, initial_indent=line[1], subsequent_indent=line[1]),
        docstring,
    )


decompose.__doc__ = _with_metric_names(decompose.__doc__ or "")


def decompose_many(
    model: ModelLike,
    X: pd.DataFrame,
    y: PerRow,
    metrics: Sequence[str | RowMetric],
    *,
    method: str = "auto",
    effort: float = 1.0,
    executor: cluster.Executor | None = None,
    seed: int = 0,
    seconds: float | None = None,
    **options: Unpack[GameOptions],
) -> dict[str, Decomposition]:
    """Several metrics from one pass over the hybrids. The options are those of `decompose`.

    `seconds` replaces the usual budget of nominal time, for a caller who needs only global values.
    """
    require_method(method, effort)
    model = as_model(model, X)
    game, names = set_up(model, X, y, metrics, **options)
    plan, playing = choose_plan([game], method, effort, seconds)
    game = ready_to_play(game, model, plan, playing)
    with cluster.using(executor):
        panels = panels_for([game], plan, by_weight=seconds is not None)
        solutions = play(game, plan, panels, seed)
    return {
        metric: _decomposition(metric, solution, game, plan, names, playing)
        for metric, solution in solutions.items()
    }


def require_method(method: str, effort: float) -> None:
    """Refuse an unknown method, or an effort that is not positive."""
    require_choice("method", method, ("auto", "exact", "sampled"))
    if not effort > 0:
        raise InputError(f"effort is {effort}. Give a positive number; 1 is the standard.")


def ready_to_play(game: Game, model: Model, plan: Plan, playing: Array) -> Game:
    """The game with only the `playing` players, and the scorer that suits the plan."""
    if plan.exact and plan.hybrids <= _OWN_PREDICTIONS and game.scorer.link.name == "probability":
        # A forest's fractions add up with rounding that makes and breaks ties. In a tiny sample one
        # tie shows in the result, so there the forest's own arithmetic decides.
        game = replace(game, scorer=GeneralScorer(model.predict, game.X))
    return replace(game, players=game.players[playing])


def playing_players(game: Game) -> Array:
    """The players that can change a score: read by the model, and not constant."""
    return game.players @ (game.scorer.reads & varying(game.X))


def choose_plan(
    games: Sequence[Game], method: str, effort: float = 1.0, seconds: float | None = None
) -> tuple[Plan, Array]:
    """One plan for games on the same rows, and flags for the players that take part in any."""
    rows = len(games[0].X)

    def playing() -> Array:
        return np.any([playing_players(game) for game in games], axis=0)

    def size() -> tuple[int, int, Cost]:
        costs = (game.scorer.cost for game in games)
        costliest = max(costs, key=planning.exact_plan(rows, 1).seconds)
        return rows, max(1, int(playing().sum())), costliest

    def wants_exact() -> bool:
        return method == "exact" or (method == "auto" and planning.is_quick(*size(), seconds))

    for game in games:
        if isinstance(game.scorer, GeneralScorer) and not wants_exact():
            game.scorer.probe()
    exact = wants_exact()
    plan = (
        planning.require_exact(*size())
        if exact
        else planning.sampled_plan(*size(), effort, seconds)
    )
    return plan, playing()


def _decomposition(
    metric: str, solution: Solution, game: Game, plan: Plan, names: pd.Index, playing: Array
) -> Decomposition:
    def for_all(values: Array) -> Array:
        filled = np.zeros((len(names), *values.shape[1:]))
        filled[playing] = values
        return filled

    sample = game.sample
    index = game.X.index
    individual = for_all(solution.values)
    return Decomposition(
        metric=metric,
        performance=sample.mean(solution.terms).item(),
        benchmark=sample.mean(solution.benchmarks).item(),
        values=pd.Series(sample.mean(individual)[:, 0], names),
        standard_error=pd.Series(for_all(solution.standard_error[:-1]), names),
        approximation_error=pd.Series(for_all(solution.approximation_error), names),
        individual=pd.DataFrame(individual.T, index, names, copy=False),
        individual_benchmark=pd.Series(solution.benchmarks, index),
        spread_error=float(solution.standard_error[-1]),
        exact=plan.exact,
        description=described(plan),
    )


def described(plan: Plan) -> str:
    """A sentence on how a plan computes the values."""
    if plan.exact:
        return f"Exact: every coalition, each of {plan.rows:,} rows against all of them."
    return (
        f"Sampled: all {plan.rows:,} rows are explained, in {plan.replicates} independent runs of "
        f"{2 * plan.pairs:,} coalitions against {plan.background} background rows each."
    )
