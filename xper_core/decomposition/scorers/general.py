"""A scorer for any model that can predict a frame."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.scorers.protocol import BorrowerScores, Cost, StripScores
from xper_core.models.links import IDENTITY
from xper_core.models.model import Predict
from xper_core.models.structure import mixed_rows
from xper_core.runtime import parallel, progress

# A frame for the model has at most this many rows and this many cells, which is 128 MiB of floats.
_BATCH_ROWS = 200_000
_BATCH_CELLS = 2**24


class GeneralScorer:
    """Builds the hybrid rows and has the model predict them in batches."""

    link = IDENTITY
    tolerance = 0.0

    def __init__(self, predict: Predict, X: pd.DataFrame) -> None:
        self._predict = predict
        self._X = X
        self._batch_rows = max(1, min(_BATCH_ROWS, _BATCH_CELLS // X.shape[1]))
        self.reads = np.ones(X.shape[1], dtype=bool)
        self.cost = Cost(0.0, 1000.0, 1000.0, 2)

    def probe(self) -> None:
        """Before sampling: drop features that never change a prediction, and time the model.

        Only a model far slower than the nominal cost changes the plan, in steps of four.
        """
        count, features = self._X.shape
        sources = np.random.default_rng(0).integers(count, size=(features + 1, 8192))
        sources[-1] = np.resize(np.arange(count), sources.shape[1])
        before = self._predict_mixed(self._X, list(sources[:-1]))
        fastest = np.inf
        with progress.stage(0, 0):
            for j in range(features):
                changed = [sources[-1 if k == j else k] for k in range(features)]
                started = perf_counter()
                self.reads[j] = (self._predict_mixed(self._X, changed) != before).any()
                fastest = min(fastest, (perf_counter() - started) / len(before) * 1e9)
                progress.report((j + 1) / features)
        nominal = self.cost.per_hybrid * 4 ** max(0, int(np.log(fastest / 1000) / np.log(4)))
        self.cost = Cost(0.0, nominal, nominal, 2)

    def _predict_mixed(self, frame: pd.DataFrame, sources: list[Array]) -> Array:
        """`sources` has an array (hybrids,) for each feature: the rows that its values come from."""
        return np.concatenate(
            [
                self._predict(mixed_rows(frame, (rows[part] for rows in sources)))
                for part in parallel.slices(len(sources[0]), self._batch_rows)
            ]
        )

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        slots = rows[layout.rows][:, : layout.size]

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            for strip in layout.strips:
                borrowers, background = np.broadcast_arrays(
                    slots[..., None], slots[layout.partner, None, strip]
                )
                sides = background.ravel(), borrowers.ravel()
                scores = self._predict_mixed(self._X, [sides[int(flag)] for flag in coalition])
                padding = ((0, 0), (0, 0), (0, WIDTH - borrowers.shape[2]))
                yield np.pad(scores.reshape(borrowers.shape), padding)

        return score

    def encode(self, borrower: pd.DataFrame) -> pd.DataFrame:
        return borrower[self._X.columns]

    def against(self, rows: Array) -> BorrowerScores:
        background = self._X.iloc[rows]

        def score(borrower: pd.DataFrame, coalitions: Array) -> Array:
            frame = pd.concat([background, borrower], ignore_index=True)
            scores = np.empty((len(coalitions), len(rows)))
            for part in parallel.slices(len(coalitions), max(1, self._batch_rows // len(rows))):
                for some in parallel.slices(len(rows), self._batch_rows):
                    numbers = np.arange(some.start, some.stop)
                    # A feature at a time, since all of them would be as large as the frame.
                    sources = (
                        np.where(flags[:, None], len(rows), numbers).ravel()
                        for flags in coalitions[part].T
                    )
                    predictions = self._predict(mixed_rows(frame, sources))
                    scores[part, some] = predictions.reshape(-1, len(numbers))
            return scores

        return score
