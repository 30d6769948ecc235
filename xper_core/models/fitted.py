"""What goes into a model kind's fitting function, and what comes out."""

from dataclasses import dataclass
from typing import Any

from xper_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Task:
    matrix: Array
    y: Array
    weights: Array
    continuous: bool
    seed: int


@dataclass(frozen=True, eq=False)
class Fitted:
    """`importance` is the trees' gain for each column of the matrix."""

    core: Any
    notes: tuple[str, ...] = ()
    importance: Array | None = None
