"""Trees that read columns worked out from a model's inputs, as LightGBM's and CatBoost's do."""

from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeAlias

import numpy as np

from xper_core.arrays import Array
from xper_core.models.cores import TreeCore
from xper_core.models.symmetric_trees import predict_symmetric

# What a regression does to the sum of its leaves, where that is none of our links.
Transform: TypeAlias = Literal["exp", "square"] | None


class Step(Protocol):
    """Makes `width` columns for the trees from the inputs at the places `sources`."""

    @property
    def sources(self) -> frozenset[int]: ...

    @property
    def width(self) -> int: ...

    def __call__(self, matrix: Array) -> Array:
        """From shape (rows, inputs) to (rows, width)."""


@dataclass(frozen=True, eq=False)
class PreparedTrees:
    """A core that runs without its library. All is read from `content`, which a study saves."""

    content: bytes
    names: tuple[str, ...]
    steps: tuple[Step, ...]
    trees: TreeCore
    transform: Transform
    symmetric: bool = field(default=False, kw_only=True)

    @property
    def sources(self) -> Array | None:
        """The one input behind each prepared column, or None if the fast path cannot hold."""
        if self.transform or any(len(step.sources) > 1 for step in self.steps):
            return None
        return np.array(
            [min(step.sources) for step in self.steps for _ in range(step.width)] or [0]
        )

    def prepared(self, matrix: Array) -> Array:
        """What `trees` take, from the inputs of shape (rows, inputs)."""
        # The kernels need a column, even where no tree has a split.
        columns = [step(matrix) for step in self.steps] or [np.zeros((len(matrix), 1))]
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def predict(self, matrix: Array) -> Array:
        prepared = self.prepared(matrix)
        if self.symmetric:
            scores = predict_symmetric(self.trees, prepared)
        else:
            scores = self.trees.predict(prepared)
        if self.transform == "exp":
            return np.exp(scores)
        return scores * np.abs(scores) if self.transform == "square" else scores
