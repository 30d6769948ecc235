"""Explain a credit-scoring model. These names are the stable interface; see docs/reference.md."""

import ast as _ast
from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING

from xper_core.runtime import kernel_cache as _kernel_cache
from xper_core.version import __version__ as __version__

# Before any module with a kernel is imported.
_kernel_cache.ensure_folder()

# The one list of exports. "X as X" tells type checkers that a name is public.
if TYPE_CHECKING:
    from xper_core.data.reading.table import read_table as read_table
    from xper_core.decomposition.shap import ShapValues as ShapValues
    from xper_core.decomposition.shap import shap_values as shap_values
    from xper_core.decomposition.xper import Decomposition as Decomposition
    from xper_core.decomposition.xper import decompose as decompose
    from xper_core.effects.ale import Effect as Effect
    from xper_core.effects.ale import accumulated_local_effects as accumulated_local_effects
    from xper_core.errors import InputError as InputError
    from xper_core.fragility.counterfactuals import Counterfactuals as Counterfactuals
    from xper_core.fragility.counterfactuals import counterfactuals as counterfactuals
    from xper_core.fragility.scores import Robustness as Robustness
    from xper_core.fragility.scores import robustness as robustness
    from xper_core.fragility.stress import Stressed as Stressed
    from xper_core.fragility.stress import stress as stress
    from xper_core.importers.loading import load_model as load_model
    from xper_core.models.model import Model as Model
    from xper_core.models.scorecard.card import Scorecard as Scorecard
    from xper_core.models.training import train as train
    from xper_core.monitoring.change import PerformanceChange as PerformanceChange
    from xper_core.monitoring.change import explain_change as explain_change
    from xper_core.similarity.group_models import GroupComparison as GroupComparison
    from xper_core.similarity.group_models import compare_group_models as compare_group_models
    from xper_core.similarity.medoids import Groups as Groups
    from xper_core.similarity.medoids import find_groups as find_groups
    from xper_core.similarity.network import Network as Network
    from xper_core.similarity.network import similarity_network as similarity_network
    from xper_core.similarity.segments import Segments as Segments
    from xper_core.similarity.segments import find_segments as find_segments
    from xper_core.topics.plot import plot as plot
    from xper_core.validation.alternatives import FairerAlternatives as FairerAlternatives
    from xper_core.validation.alternatives import fairer_alternatives as fairer_alternatives
    from xper_core.validation.comparison import ModelComparison as ModelComparison
    from xper_core.validation.comparison import compare_models as compare_models
    from xper_core.validation.gains import gains_table as gains_table
    from xper_core.validation.paired_tests import PairedTest as PairedTest
    from xper_core.validation.paired_tests import delong_test as delong_test
    from xper_core.validation.recalibration import recalibrate as recalibrate
    from xper_core.validation.scores import score as score
    from xper_core.validation.selection import Selection as Selection
    from xper_core.validation.selection import select_features as select_features
else:
    # Running those imports takes seconds, and the command line should answer at once. So they are
    # read from this file's source, and each is run when its name is first used.
    _source = _ast.parse(_Path(__file__).read_text("utf-8"))
    _imports = next(node.body for node in _source.body if isinstance(node, _ast.If))
    _MODULE_OF = {alias.name: line.module for line in _imports for alias in line.names}
    __all__ = sorted([*_MODULE_OF, "__version__"])

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'xper_core' has no attribute {name!r}")
        return getattr(_import_module(_MODULE_OF[name]), name)

    def __dir__() -> list[str]:
        return __all__
