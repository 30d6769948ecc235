"""`plot`: the chart of any public result."""

import pandas as pd
import plotly.graph_objects as go

from xper_core.decomposition.shap import ShapValues
from xper_core.decomposition.xper import Decomposition
from xper_core.effects.ale import Effect
from xper_core.errors import InputError
from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.fragility.scores import Robustness
from xper_core.fragility.stress import Stressed
from xper_core.models.model import Model
from xper_core.monitoring.change import PerformanceChange
from xper_core.similarity.group_models import GroupComparison
from xper_core.similarity.medoids import Groups
from xper_core.similarity.network import Network
from xper_core.similarity.segments import Segments
from xper_core.text import shown
from xper_core.topics.borrower.plots import option_bars
from xper_core.topics.change.plots import change_waterfall
from xper_core.topics.common.side_by_side import distributions, paired_bars
from xper_core.topics.common.theme import BLUE, RED
from xper_core.topics.drivers.plots import driver_waterfall
from xper_core.topics.effects.plots import effect_curve
from xper_core.topics.groups.plots import approach_bars, silhouettes, strongest_segment
from xper_core.topics.models.plots.comparison import lead_waterfall
from xper_core.topics.models.plots.contest import inside_bars, lead_interval
from xper_core.topics.network.plots import bare_tree_map
from xper_core.topics.selection.plots import selection_path
from xper_core.topics.stress.plots import labelled, robustness_bars
from xper_core.topics.validation.plots import candidates_plot
from xper_core.validation.alternatives import FairerAlternatives
from xper_core.validation.comparison import ModelComparison
from xper_core.validation.paired_tests import PairedTest
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import Selection

_MOST_BARS = 20


def plot(result: object) -> go.Figure:
    """Draw a result of this package, as the dashboard does.

    Parameters
    ----------
    result
        What `decompose`, `shap_values`, `accumulated_local_effects`, `similarity_network`,
        `find_segments`, `find_groups`, `compare_group_models`, `score`, `delong_test`, `select_features`,
        `counterfactuals`, `robustness`, `stress`, `compare_models`, `explain_change`,
        `fairer_alternatives` or `train` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        Call its `show` or `write_html`, or change it first.

    Raises
    ------
    InputError
        If the value is no such result, or is a model with neither coefficients nor trees.

    References
    ----------
    Hué, Hurlin, Pérignon and Saurin (2025). Measuring the driving forces of predictive
    performance: application to credit scoring. Management Science, doi:10.1287/mnsc.2023.02025.

    Examples
    --------
    >>> import xper_core as xp
    >>> from xper_core.data.demos import simulate_car_loans
    >>> loans = simulate_car_loans(300)
    >>> X, y = loans[["Age", "Job tenure"]], loans["Default"]
    >>> figure = xp.plot(xp.decompose(xp.train("logit", X, y), X, y))
    >>> figure.layout.xaxis.title.text
    'AUC'
    """
    match result:
        case Decomposition():
            return driver_waterfall(result, f"{len(result.individual):,} rows")
        case ModelComparison():
            return lead_waterfall(result, ("Champion", "Challenger"), f"{result.rows:,} rows")
        case PerformanceChange():
            return change_waterfall(result)
        case ShapValues():
            sizes = result.values.abs().mean().nlargest(_MOST_BARS).to_frame("Mean |SHAP|")
            about = _first(len(sizes), result.values.shape[1], f"{len(result.values):,} rows")
            # A regressor's "probability" scale is that of its outcome.
            scale = "margin" if result.scale == "margin" else "prediction's"
            axis = f"Mean |SHAP|, on the {scale} scale"
            return paired_bars(sizes, "What moves the prediction", axis, about)
        case Effect():
            return effect_curve(result)
        case Network():
            return bare_tree_map(result)
        case Segments():
            return strongest_segment(result)
        case Groups():
            return silhouettes(result, f"{len(result.labels):,} rows")
        case GroupComparison():
            return approach_bars(result.scores, f"{len(result.pds):,} test rows")
        case PairedTest():
            return lead_interval(result)
        case Selection():
            return selection_path(result)
        case FairerAlternatives():
            return candidates_plot(result)
        case Counterfactuals():
            return option_bars(result)
        case Robustness():
            table = labelled(result.table)
            names = table["robustness"].sort_values().index[:_MOST_BARS]
            about = _first(len(names), len(table), result.description)
            return robustness_bars({"The model": table}, names, "Where decisions flip", about)
        case Stressed():
            bad = result.y.to_numpy() == 1
            shares = result.neighbour_share.to_frame("Neighbours' default share")
            sides = [("Non-defaults", ~bad, BLUE), ("Defaults after the stress", bad, RED)]
            return distributions(shares, sides, "The stressed sample", result.notes[0])
        case Model() if result.importance is not None or result.coefficients is not None:
            return inside_bars(result, "The rows that it was trained on")
        case Model():
            raise InputError(
                "This model has no readable parts. Plot its accumulated_local_effects instead."
            )
        case pd.Series() if len(result) and set(result.index) <= set(SCORE_LABELS):
            return _score_bars(result)
    raise InputError(
        f"plot takes a result of this package, such as that of decompose, not a {type(result).__name__}."
    )


def _score_bars(scores: pd.Series) -> go.Figure:
    """Draw the scores as bars. Profit goes in the subtitle: it is money, and would flatten the rest."""
    about = f"A profit of {shown(scores['profit'])} per applicant" if "profit" in scores else ""
    bars = scores.drop("profit", errors="ignore").rename(SCORE_LABELS).to_frame("Score")
    return paired_bars(bars, "Scores", "Value", about)


def _first(drawn: int, count: int, about: str) -> str:
    """Add to a subtitle that only the first `drawn` of `count` bars are shown, if so."""
    return about if drawn == count else f"{about}; the first {drawn} of {count}"
