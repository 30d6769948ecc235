"""The names under which records and results are saved. They are part of the format.

A record is saved field by field, so renaming a field needs a new format version and a migration.
"""

from collections.abc import Callable
from typing import Any

from xper_core.data.book import Book, Sample
from xper_core.data.roles import Roles
from xper_core.data.source import Source, Words
from xper_core.data.splits import Split
from xper_core.decomposition.borrower import Contributions
from xper_core.decomposition.xper import Decomposition
from xper_core.effects.ale import Effect
from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.fragility.genetic import GeneticOptions
from xper_core.fragility.scores import Robustness
from xper_core.models.codings import CodeCoding, LevelCoding, NumberCoding, RankCoding
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.encoding import Encoder
from xper_core.models.imported.onnx_files import OnnxCore
from xper_core.models.links import Link
from xper_core.models.model import BoosterCore, Model
from xper_core.similarity.medoids import Groups
from xper_core.similarity.network import Network
from xper_core.study import (
    advice,
    borrowers,
    comparison,
    driver_views,
    drivers,
    effects,
    groups,
    network,
    selection,
    stress,
    validation,
)
from xper_core.study.study import FittedModel, Payoffs, Policy, XperOptions
from xper_core.validation.selection import Selection
from xper_core.validation.shift import Overfitting

_SAVED_AS = {
    "FittedModel": "Fit",
    "Sample": "Rows",
    "XperOptions": "Request",
    "Payoffs": "Stakes",
    "Contributions": "Forces",
    "GeneticOptions": "Evolution",
}
RECORDS: dict[str, Any] = {
    _SAVED_AS.get(record.__name__, record.__name__): record
    for record in (
        Book,
        Sample,
        Roles,
        Source,
        Words,
        Split,
        FittedModel,
        Model,
        Encoder,
        CodeCoding,
        LevelCoding,
        NumberCoding,
        RankCoding,
        Link,
        BoosterCore,
        LinearCore,
        NeuralCore,
        OnnxCore,
        TreeCore,
        Policy,
        XperOptions,
        Payoffs,
        GeneticOptions,
        advice.Limits,
        stress.Scenario,
        Counterfactuals,
        Decomposition,
        Effect,
        Contributions,
        Groups,
        Network,
        Overfitting,
        Robustness,
        Selection,
        borrowers.Explanation,
        network.Tree,
        validation.Seeds,
    )
}

# The results that take time. All others are worked out again from these.
QUESTIONS: dict[str, Callable[..., Any]] = {
    "xper": drivers.drivers,
    "xper of a sample": drivers.main_split,
    "borrower values": drivers.borrower_values,
    "training against test": driver_views.train_against_test,
    "importances": driver_views.importances,
    "xper across rates": driver_views.across_rates,
    "borrower": borrowers.explanation,
    "counterfactuals": advice.advice,
    "effect": effects.effect,
    "effects": effects.effects,
    "strongest pairs": effects.strongest_pairs,
    "network": network.tree,
    "groups": groups.groups,
    "group predictions": groups.group_predictions,
    "score intervals": comparison.margins,
    "cross-validation": comparison.repeated_splits,
    "seeds": validation.seeds,
    "approvals": validation.approvals,
    "selection": selection.selection,
    "smaller model": selection.smaller,
    "robustness": stress.scores_by,
    "scenario values": stress.feature_values,
    "retrained": stress.retrained,
}
