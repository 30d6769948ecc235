"""Explain a credit-scoring model. These names are the stable interface; see docs/reference.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from xper_core.runtime import kernel_cache as _kernel_cache
from xper_core.version import __version__

if TYPE_CHECKING:
    from xper_core.data.reading.table import read_table
    from xper_core.decomposition.shap import ShapValues, shap_values
    from xper_core.decomposition.xper import Decomposition, decompose
    from xper_core.effects.ale import Effect, accumulated_local_effects
    from xper_core.errors import InputError
    from xper_core.fragility.counterfactuals import Counterfactuals, counterfactuals
    from xper_core.fragility.scores import Robustness, robustness
    from xper_core.fragility.stress import Stressed, stress
    from xper_core.importers.loading import load_model
    from xper_core.models.model import Model
    from xper_core.models.scorecard.card import Scorecard
    from xper_core.models.training import train
    from xper_core.monitoring.change import PerformanceChange, explain_change
    from xper_core.similarity.group_models import GroupComparison, compare_group_models
    from xper_core.similarity.medoids import Groups, find_groups
    from xper_core.similarity.network import Network, similarity_network
    from xper_core.similarity.segments import Segments, find_segments
    from xper_core.topics.plot import plot
    from xper_core.validation.comparison import ModelComparison, compare_models
    from xper_core.validation.gains import gains_table
    from xper_core.validation.paired_tests import PairedTest, delong_test
    from xper_core.validation.scores import score
    from xper_core.validation.selection import Selection, select_features

__all__ = [
    "Counterfactuals",
    "Decomposition",
    "Effect",
    "GroupComparison",
    "Groups",
    "InputError",
    "Model",
    "ModelComparison",
    "Network",
    "PairedTest",
    "PerformanceChange",
    "Robustness",
    "Scorecard",
    "Segments",
    "Selection",
    "ShapValues",
    "Stressed",
    "__version__",
    "accumulated_local_effects",
    "compare_group_models",
    "compare_models",
    "counterfactuals",
    "decompose",
    "delong_test",
    "explain_change",
    "find_groups",
    "find_segments",
    "gains_table",
    "load_model",
    "plot",
    "read_table",
    "robustness",
    "score",
    "select_features",
    "shap_values",
    "similarity_network",
    "stress",
    "train",
]

# Before any module with a kernel is imported.
_kernel_cache.ensure_folder()

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "InputError": "errors",
    "read_table": "data.reading.table",
    "train": "models.training",
    "load_model": "importers.loading",
    "Model": "models.model",
    "Scorecard": "models.scorecard.card",
    "Decomposition": "decomposition.xper",
    "decompose": "decomposition.xper",
    "ShapValues": "decomposition.shap",
    "shap_values": "decomposition.shap",
    "Effect": "effects.ale",
    "accumulated_local_effects": "effects.ale",
    "Network": "similarity.network",
    "similarity_network": "similarity.network",
    "Segments": "similarity.segments",
    "find_segments": "similarity.segments",
    "Groups": "similarity.medoids",
    "find_groups": "similarity.medoids",
    "GroupComparison": "similarity.group_models",
    "compare_group_models": "similarity.group_models",
    "score": "validation.scores",
    "gains_table": "validation.gains",
    "ModelComparison": "validation.comparison",
    "compare_models": "validation.comparison",
    "PairedTest": "validation.paired_tests",
    "delong_test": "validation.paired_tests",
    "Selection": "validation.selection",
    "select_features": "validation.selection",
    "Counterfactuals": "fragility.counterfactuals",
    "counterfactuals": "fragility.counterfactuals",
    "Robustness": "fragility.scores",
    "robustness": "fragility.scores",
    "Stressed": "fragility.stress",
    "stress": "fragility.stress",
    "PerformanceChange": "monitoring.change",
    "explain_change": "monitoring.change",
    "plot": "topics.plot",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'xper_core' has no attribute {name!r}")
    return getattr(import_module(f"xper_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
