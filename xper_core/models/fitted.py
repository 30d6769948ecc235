"""What goes into a model kind's fitting function, and what comes out."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from xper_core.arrays import Array
from xper_core.models.encoding import Encoder


@dataclass(frozen=True, eq=False)
class Task:
    matrix: Array
    y: Array
    weights: Array
    continuous: bool
    seed: int
    encoder: Encoder
    monotone: Mapping[Hashable, int]


@dataclass(frozen=True, eq=False)
class Fitted:
    """`importance` is the trees' gain for each column of the matrix. See `Model` for the tables."""

    core: Any
    notes: tuple[str, ...] = ()
    importance: Array | None = None
    coefficients: pd.DataFrame | None = None
    smooths: pd.DataFrame | None = None
