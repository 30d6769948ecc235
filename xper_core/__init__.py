"""Explain a credit-scoring model. These names are the stable interface; see docs/reference.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xper_core.data.reading import read_table
    from xper_core.decomposition.shap import shap_values
    from xper_core.decomposition.xper import decompose
    from xper_core.errors import InputError
    from xper_core.models.training import train
    from xper_core.validation.scores import score

__all__ = ["InputError", "decompose", "read_table", "score", "shap_values", "train"]

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "InputError": "errors",
    "decompose": "decomposition.xper",
    "read_table": "data.reading",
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
