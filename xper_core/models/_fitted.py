"""What goes into a model kind's fitting function, and what comes out."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import pandas as pd

from xper_core.arrays import Array
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.encoding import Encoder
from xper_core.models.model import BoosterCore


@dataclass(frozen=True, eq=False)
class Task:
    """The training rows, encoded: `matrix` is (rows, columns), `y` and `weights` are (rows,).

    `groups` (rows,) numbers the borrowers, for the coefficients' errors and tests.
    """

    matrix: Array
    y: Array
    weights: Array
    continuous: bool
    seed: int
    encoder: Encoder
    monotone: Mapping[Hashable, int]
    groups: Array | None = None


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a fitting function returns: the core, with notes and tables.

    `importance` is the trees' gain for each column of the matrix. See `Model` for the tables.
    """

    core: LinearCore | NeuralCore | TreeCore | BoosterCore
    notes: tuple[str, ...] = ()
    importance: Array | None = None
    coefficients: pd.DataFrame | None = None
    smooths: pd.DataFrame | None = None
