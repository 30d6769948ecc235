"""Whether a saved core fits its model's columns. Compiled code reads its arrays unchecked."""

import math

import numpy as np

from xper_core.arrays import Array
from xper_core.importers.onnx.files import OnnxCore
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.model import BoosterCore, Core, RecalibratedCore, TurnedCore
from xper_core.models.prepared_trees import PreparedTrees
from xper_core.models.soundness import reached_nodes, require, within
from xper_core.models.terms import ProductCore

_MOST_UNITS = 10_000


def check_core(core: Core, columns: int) -> None:
    """Raise `Unsound` unless the core can be run on a matrix of so many columns."""
    match core:
        case LinearCore():
            _require_array(core.coefficients, np.float64, columns)
            _require_numbers(core.intercept, core.link.shape, core.link.odds)
        case ProductCore():
            _require_array(core.coefficients, np.float64, len(core.terms))
            _require_numbers(core.intercept, core.link.shape, core.link.odds)
            places = [place for term in core.terms for place in term]
            require(
                all(type(place) is int and 0 <= place < columns for place in places),
                "a term asks for an input that the model lacks",
            )
        case NeuralCore():
            units = core.biases.size
            require(0 < units <= _MOST_UNITS, "its number of units is out of range")
            _require_array(core.first, np.float64, columns, units)
            _require_array(core.biases, np.float64, units)
            _require_array(core.second, np.float64, units)
            _require_numbers(core.intercept)
        case TreeCore():
            _check_trees(core, columns)
        case PreparedTrees():
            require(len(core.names) == columns, "its inputs are not its model's")
        case TurnedCore():
            check_core(core.inner, columns)
        case RecalibratedCore():
            _require_numbers(core.odds_map.shift, core.odds_map.slope)
            require(core.odds_map.slope > 0, "its slope is not positive")
            check_core(core.inner, columns)
        case OnnxCore():
            require(all(0 <= at < columns for at, _ in core.unruled), "a column is out of range")
            require(len(core.levels) == columns, "its inputs are not its model's")
    if isinstance(core, BoosterCore | TreeCore) and core.booster is not None:
        require(core.booster.num_features() == columns, "its inputs are not its model's")


def _require_array(array: Array, dtype: type, *shape: int) -> None:
    require(array.dtype == dtype and array.shape == shape, "an array has the wrong type or shape")


def _require_numbers(*numbers: object) -> None:
    require(
        all(isinstance(number, int | float) and math.isfinite(number) for number in numbers),
        "a constant is no number",
    )


def _check_trees(core: TreeCore, columns: int) -> None:
    count = core.left.size
    for array in (core.left, core.right, core.column, core.level_set):
        _require_array(array, np.int32, count)
    for array in (core.value, core.cover):
        _require_array(array, np.float64, count)
    _require_array(core.threshold, np.float32, count)
    _require_array(core.missing_left, np.bool_, count)
    _require_array(core.roots, np.int32, core.roots.size)
    _require_numbers(core.offset, core.divisor, core.link.shape, core.link.odds)
    require(core.divisor > 0, "its divisor is not positive")
    require(core.levels.dtype == bool and core.levels.ndim == 2, "its categories are no table")
    require(within(core.level_set + 1, len(core.levels) + 1), "a node's categories are absent")
    sizes = np.diff(np.r_[core.roots, count].astype(np.int64))
    require(len(sizes) and core.roots[0] == 0 and (sizes > 0).all(), "its roots are out of order")
    starts, splits = np.repeat(core.roots, sizes).astype(np.int64), core.left >= 0
    # The kernels meet a parent before its children.
    later = np.minimum(core.left, core.right) > np.arange(count)
    require(later[splits].all(), "a branch leads backwards")
    reached = reached_nodes(sizes, np.where(splits, core.left - starts, -1), core.right - starts)
    require(reached[splits].all(), "a branch is cut off from its tree")
    require(within(core.column[splits], columns), "a tree asks for an input that the model lacks")
