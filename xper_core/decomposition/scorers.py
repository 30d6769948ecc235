"""Scores of hybrids: the protocol, a scorer for sums, and one for anything."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Protocol

import numpy as np
import pandas as pd

from xper_core import parallel
from xper_core.arrays import Array
from xper_core.decomposition.lanes import WIDTH
from xper_core.decomposition.layout import Layout
from xper_core.models.cores import LinearCore
from xper_core.models.links import IDENTITY, LOGIT, Link
from xper_core.models.model import Predict
from xper_core.models.structure import Structure, mixed_rows

# Given the features that come from the borrower, and whether 64 bits are needed, the strips.
Strips = Callable[[Array, bool], Iterator[Array]]
# Given one encoded borrower and coalitions as rows of flags, their scores against every background row.
Against = Callable[[Any, Array], Array]

_BATCH_ROWS = 200_000


@dataclass(frozen=True)
class Cost:
    """Nominal nanoseconds on two cores. Fixed figures, so that a plan is the same on any machine."""

    per_row: float
    per_hybrid: float
    per_close_up: float
    # Fast paths work 64 lanes at a time, so that a smaller background would cost more and not less.
    least_background: int = WIDTH


class Scorer(Protocol):
    """`reads` flags the features that can change a score. Scores within `slack` are equal."""

    link: Link
    reads: Array
    slack: float
    cost: Cost

    def strips(self, rows: Array, layout: Layout) -> Strips:
        """Prepare to mix the sample's `rows`, which the layout numbers from zero."""

    def encode(self, borrower: pd.DataFrame) -> Any:
        """A one-row frame in the form that `against` takes."""

    def against(self, rows: Array) -> Against:
        """Prepare to mix single borrowers with the sample's `rows`."""


class AdditiveScorer:
    """The score matrix is the outer sum of the borrowers' part and the background's."""

    slack = 0.0

    def __init__(self, structure: Structure, core: LinearCore, X: pd.DataFrame) -> None:
        self._structure, self._core, self._count = structure, core, X.shape[1]
        self._terms = self.encode(X)
        self.link = core.link
        # The compiled tallies know the logit. Any other link is applied hybrid by hybrid.
        self.cost = (
            Cost(40.0, 2.5, 15.0) if core.link in (LOGIT, IDENTITY) else Cost(40.0, 15.0, 30.0)
        )
        self.reads = np.isin(np.arange(self._count), structure.owners[core.coefficients != 0])

    def encode(self, borrower: pd.DataFrame) -> Array:
        terms = np.zeros((self._count, len(borrower)))
        columns = self._structure.encode(borrower).T
        for owner, coefficient, column in zip(
            self._structure.owners, self._core.coefficients, columns, strict=True
        ):
            terms[owner] += coefficient * column
        return terms

    def strips(self, rows: Array, layout: Layout) -> Strips:
        terms = self._terms[:, rows[layout.rows]]

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            own = terms[coalition].sum(axis=0)[:, : layout.size, None]
            lent = terms[~coalition].sum(axis=0)[layout.partner, None, :] + self._core.intercept
            for strip in layout.strips:
                yield self.link.within_support(own + lent[:, :, strip])

        return score

    def against(self, rows: Array) -> Against:
        terms = self._terms[:, rows]

        def score(borrower: Array, coalitions: Array) -> Array:
            own = coalitions @ borrower + self._core.intercept
            lent = np.einsum("cj,ju->cu", (~coalitions).astype(float), terms)
            return self.link.within_support(own + lent)

        return score


class GeneralScorer:
    """Builds the hybrid rows and has the model predict them in batches."""

    link = IDENTITY
    slack = 0.0

    def __init__(self, predict: Predict, X: pd.DataFrame) -> None:
        self._predict, self._X = predict, X
        self.reads = np.ones(X.shape[1], dtype=bool)
        self.cost = Cost(0.0, 1000.0, 1000.0, 2)

    def probe(self) -> None:
        """Before sampling: drop features that never change a prediction, and time the model.

        Only a model far slower than the nominal cost changes the plan, in steps of four.
        """
        count, features = self._X.shape
        sources = np.random.default_rng(0).integers(count, size=(features + 1, 8192))
        sources[-1] = np.resize(np.arange(count), sources.shape[1])
        before = self._predict(mixed_rows(self._X, sources[:-1]))
        fastest = np.inf
        for j in range(features):
            changed = [sources[-1 if k == j else k] for k in range(features)]
            started = perf_counter()
            self.reads[j] = (self._predict(mixed_rows(self._X, changed)) != before).any()
            fastest = min(fastest, (perf_counter() - started) / len(before) * 1e9)
        nominal = self.cost.per_hybrid * 4 ** max(0, int(np.log(fastest / 1000) / np.log(4)))
        self.cost = Cost(0.0, nominal, nominal, 2)

    def _mixed(self, frame: pd.DataFrame, coalition: Array, own: Array, lent: Array) -> Array:
        return np.concatenate(
            [
                self._predict(
                    mixed_rows(frame, [(own if mine else lent)[part] for mine in coalition])
                )
                for part in parallel.slices(len(own), _BATCH_ROWS)
            ]
        )

    def strips(self, rows: Array, layout: Layout) -> Strips:
        slots = rows[layout.rows][:, : layout.size]

        def score(coalition: Array, precise: bool) -> Iterator[Array]:
            for strip in layout.strips:
                own, lent = np.broadcast_arrays(
                    slots[..., None], slots[layout.partner, None, strip]
                )
                scores = self._mixed(self._X, coalition, own.ravel(), lent.ravel())
                padding = ((0, 0), (0, 0), (0, WIDTH - own.shape[2]))
                yield np.pad(scores.reshape(own.shape), padding)

        return score

    def encode(self, borrower: pd.DataFrame) -> pd.DataFrame:
        return borrower[self._X.columns]

    def against(self, rows: Array) -> Against:
        background = self._X.iloc[rows]

        def score(borrower: pd.DataFrame, coalitions: Array) -> Array:
            frame = pd.concat([background, borrower], ignore_index=True)
            sources = np.where(coalitions.T[:, :, None], len(rows), np.arange(len(rows)))
            hybrids = mixed_rows(frame, sources.reshape(len(sources), -1))
            return self._predict(hybrids).reshape(len(coalitions), len(rows))

        return score
