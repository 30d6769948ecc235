"""What the games ask of a scorer.

A *score* is the model's output before its link, such as a logit. A coalition is an array of flags,
set for the features that a hybrid takes from the borrower and not from the background row.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import pandas as pd

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition._lines import Lines
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.models.links import Link

# From a coalition (features,), and whether 64 bits are needed, to strips of shape (blocks, size, 64).
StripScores: TypeAlias = Callable[[Array, bool], Iterator[Array]]
# The same, where slots may share a line of a strip.
LineScores: TypeAlias = Callable[[Array, bool], tuple[Lines, Iterator[Array]]]
# One borrower in the form that their scorer works on.
EncodedBorrower: TypeAlias = Array | pd.DataFrame
# From a borrower and coalitions (coalitions, features) to scores (coalitions, background rows).
BorrowerScores: TypeAlias = Callable[[EncodedBorrower, Array], Array]


@dataclass(frozen=True)
class SharedStrips:
    """`StripScores` that are cheaper for several coalitions at once, which `of_each` takes."""

    of_each: Callable[[Array, bool], Iterator[Iterator[Array]]]

    def __call__(self, coalition: Array, precise: bool) -> Iterator[Array]:
        return next(self.of_each(coalition[None], precise))


def strips_of_each(
    score: StripScores, coalitions: Array, precise: bool
) -> Iterator[Iterator[Array]]:
    """The strips of each of `coalitions` (coalitions, features) in turn, by the cheapest way."""
    if isinstance(score, SharedStrips):
        return score.of_each(coalitions, precise)
    return (score(coalition, precise) for coalition in coalitions)


@dataclass(frozen=True)
class Cost:
    """Nominal nanoseconds on two cores. Fixed figures, so that a plan is the same on any machine.

    For each pair of coalitions, a pass over the sample pays `per_row` for every borrower and
    `per_hybrid` for every hybrid. `per_single_hybrid` is a hybrid's cost when one borrower is explained.
    """

    per_row: float
    per_hybrid: float
    per_single_hybrid: float
    # Fast paths work 64 background rows at a time, so a smaller background saves nothing.
    smallest_background: int = WIDTH


class Scorer(Protocol):
    """Scores the hybrids of one model on one sample.

    `link` turns a score into a prediction. `reads` (features,) flags the features that can change a
    score. A prediction within `tolerance` of the cut-off counts as equal to it.
    """

    link: Link
    reads: Array
    tolerance: float
    cost: Cost

    def strips(self, rows: Array, layout: Layout) -> StripScores:
        """Prepare to mix the sample's `rows`, which the layout numbers from zero."""

    def encode(self, borrower: pd.DataFrame) -> EncodedBorrower:
        """A one-row frame in the form that `against` takes."""

    def against(self, rows: Array) -> BorrowerScores:
        """Prepare to mix single borrowers with the sample's `rows`."""
