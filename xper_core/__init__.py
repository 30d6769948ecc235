"""Explain a credit-scoring model. These names are the stable interface; see docs/reference.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xper_core.data.reading.table import read_table
    from xper_core.decomposition.shap import shap_values
    from xper_core.decomposition.xper import decompose
    from xper_core.effects.ale import accumulated_local_effects
    from xper_core.errors import InputError
    from xper_core.fragility.counterfactuals import counterfactuals
    from xper_core.fragility.scores import robustness
    from xper_core.fragility.stress import stress
    from xper_core.models.training import train
    from xper_core.similarity.group_models import compare_group_models
    from xper_core.similarity.medoids import find_groups
    from xper_core.similarity.network import similarity_network
    from xper_core.validation.paired_tests import delong_test
    from xper_core.validation.scores import score
    from xper_core.validation.selection import select_features

__all__ = [
    "InputError",
    "accumulated_local_effects",
    "compare_group_models",
    "counterfactuals",
    "decompose",
    "delong_test",
    "find_groups",
    "read_table",
    "robustness",
    "score",
    "select_features",
    "shap_values",
    "similarity_network",
    "stress",
    "train",
]

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "robustness": "fragility.scores",
    "stress": "fragility.stress",
    "counterfactuals": "fragility.counterfactuals",
    "select_features": "validation.selection",
    "delong_test": "validation.paired_tests",
    "compare_group_models": "similarity.group_models",
    "find_groups": "similarity.medoids",
    "similarity_network": "similarity.network",
    "accumulated_local_effects": "effects.ale",
    "InputError": "errors",
    "decompose": "decomposition.xper",
    "read_table": "data.reading.table",
    "score": "validation.scores",
    "shap_values": "decomposition.shap",
    "train": "models.training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xper_core' has no attribute {name!r}")
    return getattr(import_module(f"xper_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
