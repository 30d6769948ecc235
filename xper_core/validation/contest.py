"""Which of several models is best, as far as the test rows show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_binary
from xper_core.evidence import FALSE_ALARMS, holm
from xper_core.roc import roc
from xper_core.validation.leads import Lead, against_chance, lead_over
from xper_core.validation.scores import regression_scores

# The least lead in AUC, or in R², that is a reason to prefer a model.
LEAD_THAT_MATTERS = 0.01


@dataclass(frozen=True, eq=False)
class Contest:
    """The outcome of comparing several models on the test rows.

    `scores` has the models' AUC or R², the highest first, and `pairs` a test of every two.
    `rival` is the model that the verdict sets beside the first, or beside a simple model that is
    enough: then that one is `named`. `behind` are the models that `named` is clearly ahead of,
    and with `both` the rival is too. `baseline` is the model that a bank would use otherwise, if any.
    """

    status: Literal["chance", "slight", "alone", "clear best", "simple is enough", "no clear best"]
    scores: pd.Series
    pairs: pd.DataFrame
    named: str
    rival: str = ""
    behind: tuple[str, ...] = ()
    both: bool = False
    baseline: str = ""


def compare(
    y: Array,
    predictions: Mapping[str, Array],
    weights: Array,
    simple: Sequence[str],
    groups: Array | None = None,
) -> Contest:
    """Judge the models' predictions, each (rows,).

    `simple` names the scorecards and plain regressions among them. The first is the baseline.
    """
    return replace(
        _judged(y, predictions, weights, simple, groups), baseline=simple[0] if simple else ""
    )


def _judged(
    y: Array,
    predictions: Mapping[str, Array],
    weights: Array,
    simple: Sequence[str],
    groups: Array | None,
) -> Contest:
    by_model = {name: _score(y, predicted, weights) for name, predicted in predictions.items()}
    scores = pd.Series(by_model).sort_values(ascending=False, kind="stable")
    best, *others = scores.index
    leads = {
        (a, b): lead_over(y, predictions[a], predictions[b], weights, groups)
        for a, b in combinations(scores.index, 2)
    }
    pairs = _pairs(leads)
    standing = against_chance(y, predictions[best], weights, len(scores), groups)
    if standing != "clear":
        return Contest("slight" if standing == "small" else "chance", scores, pairs, best)
    if not others:
        return Contest("alone", scores, pairs, best)
    clear = {pair for pair, said in zip(leads, pairs["verdict"], strict=True) if said == "clear"}
    behind = tuple(name for name in others if (best, name) in clear)
    if len(behind) == len(others):
        return Contest("clear best", scores, pairs, best, others[0], behind)
    plain = [name for name in scores.index if name in simple]
    rest = [name for name in scores.index if name not in simple]
    if plain and rest:
        # The baseline first, and then a simple model that does better than it.
        for enough in dict.fromkeys([simple[0], plain[0]]):
            rivals = [*rest, *plain[: plain.index(enough)]]
            gains = (
                lead_over(y, predictions[name], predictions[enough], weights, groups)
                for name in rivals
            )
            # Every bound must hold, so their number needs no allowance.
            if all(gain.at_most < LEAD_THAT_MATTERS for gain in gains):
                return Contest("simple is enough", scores, pairs, enough, rest[0])
    rival = next(name for name in others if name not in behind)
    both = all((rival, name) in clear for name in behind)
    return Contest("no clear best", scores, pairs, best, rival, behind, both)


def _score(y: Array, predictions: Array, weights: Array) -> float:
    if is_binary(y):
        return roc(y, predictions, weights).auc
    return float(regression_scores(y, predictions, weights)["r2"])


def _pairs(leads: Mapping[tuple[str, str], Lead]) -> pd.DataFrame:
    """`p_value` allows for the number of pairs. A "small" lead is beyond chance, but does not matter."""
    table = pd.DataFrame(list(leads), columns=["model", "against"])
    size = np.array([lead.size for lead in leads.values()])
    error = np.array([lead.error for lead in leads.values()])
    p = holm(np.array([lead.p_value for lead in leads.values()]))
    cases = [np.isinf(error), p >= FALSE_ALARMS, size < LEAD_THAT_MATTERS]
    verdict = np.select(cases, ["too few rows", "chance", "small"], "clear")
    error[np.isinf(error)] = np.nan
    return table.assign(lead=size, error=error, p_value=p, verdict=verdict)
