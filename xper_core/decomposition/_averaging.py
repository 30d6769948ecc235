"""Score the hybrids of a pair of coalitions once, and average every quantity for each borrower."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.decomposition._layout import Layout
from xper_core.decomposition._lines import Lines
from xper_core.decomposition.kernels import sums as kernels
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.quantities import Means, background_factors, pointwise
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers.protocol import Scorer, strips_of_each
from xper_core.decomposition.scorers.trees import PathScorer
from xper_core.models.links import IDENTITY, LOGIT

_COMPILED_QUANTITIES = {"prediction", "squared", "log", "refused"}
# Above this many hybrids a coalition is scored twice, to spare the memory for its bins.
_MOST_KEPT = 2**26


@dataclass(frozen=True)
class Binning:
    """Histogram bins for ranking, placed around the sample's own scores."""

    centre: float
    spread: float
    count: int

    @classmethod
    def around(cls, predictions: Array, scorer: Scorer, count: int) -> "Binning":
        scores = scorer.link.inverse(predictions)
        low, centre, high = np.quantile(scores, [0.1, 0.5, 0.9])
        return cls(float(centre), float((high - low) / 2 or np.ptp(scores) / 8 or 1), count)

    def __call__(self, scores: Array) -> Array:
        if scores.dtype == np.float32:
            return kernels.to_bins(scores, self.centre, self.spread, self.count)
        centred = (scores - self.centre).astype(np.float32)
        return kernels.to_bins(centred, 0.0, self.spread, self.count)


class HybridAverager:
    """Averages over the hybrids of a sample in a layout.

    Sums have shape (2, blocks, slots): side 0 is the coalition, and side 1 its complement.
    Without `binning`, all is in 64 bits and ranks come from sorting.
    """

    def __init__(
        self,
        scorer: Scorer,
        rows: Array,
        sample: ScoredSample,
        layout: Layout,
        quantities: Iterable[str],
        binning: Binning | None,
    ) -> None:
        self._scorer = scorer
        self._sample = sample
        self._layout = layout
        self._quantities = sorted(quantities)
        self._binning = binning
        self._y = layout.place(sample.y)
        # A block of weightless rows would be no background at all.
        self._weights = layout.place(np.maximum(sample.weights, 1e-12))
        self._bad = (self._y == 1).astype(np.int64)
        units = 2**30 / self._weights.sum()
        self._integer_weights = np.rint(self._weights * units).astype(np.int64)
        self._background_weight = self._weights.sum(axis=1)[layout.partner, None]
        self._background_factors = {
            quantity: {
                name: self._weights * layout.place(factor)
                for name, factor in background_factors(quantity, sample).items()
            }
            for quantity in {*self._quantities, "refused"}
        }
        compiled = binning and scorer.link != IDENTITY
        self._compiled = _COMPILED_QUANTITIES.intersection(self._quantities) if compiled else set()
        self._in_numpy = sorted(set(self._quantities) - {"rank", *self._compiled})
        self._precise = not binning or bool(self._in_numpy)
        self._score_each = self._line_scores(rows)

    def _line_scores(
        self, rows: Array
    ) -> Callable[[Array, bool], Iterator[tuple[Lines, Iterator[Array]]]]:
        """From coalitions (coalitions, features), and whether 64 bits are needed, to their strips."""
        layout = self._layout
        # Only the compiled sums can read merged lines.
        if isinstance(self._scorer, PathScorer) and not self._precise:
            outcomes = np.unique(self._y, return_inverse=True)[1]
            merged = self._scorer.merged_strips(rows, layout, outcomes)
            return lambda coalitions, precise: (merged(one, precise) for one in coalitions)
        score = self._scorer.strips(rows, layout)
        lines = Lines(np.full(len(layout.rows), layout.size))
        return lambda coalitions, precise: (
            (lines, strips) for strips in strips_of_each(score, coalitions, precise)
        )

    def means(self, coalitions: Array) -> Iterator[Means]:
        """For each row of `coalitions`, every mean under it and under its complement: (2, rows)."""
        turned = np.zeros(len(coalitions), dtype=bool)
        if isinstance(self._scorer, PathScorer):
            turned[:] = [self._scorer.prefers_complement(coalition) for coalition in coalitions]
        played = coalitions ^ turned[:, None]
        scored = self._score_each(played, self._precise)
        for coalition, is_turned, (lines, strips) in zip(played, turned, scored, strict=True):
            means = self._averaged(coalition, lines, strips)
            yield {name: mean[::-1].copy() for name, mean in means.items()} if is_turned else means

    def _averaged(self, coalition: Array, lines: Lines, strips: Iterator[Array]) -> Means:
        sums: Means = {}
        ranked = "rank" in self._quantities
        if self._compiled:
            strips = self._summed_by_kernel(lines, strips, sums)
        if self._in_numpy:
            strips = self._summed_in_numpy(strips, sums)
        if ranked and self._binning:
            self._rank_by_bins(self._binning, coalition, lines, strips, sums)
        elif ranked:
            self._rank_by_sorting(np.concatenate(list(strips), axis=2), sums)
        # Without ranks nothing has drawn on the strips yet, and drawing is what sums them.
        for _ in strips:
            pass
        return {
            name: self._layout.collect(summed / self._background_weight)
            for name, summed in sums.items()
        }

    def rank_tables(self, coalitions: Array) -> list[Array]:
        """For each coalition, the share ranked correctly against, with shape (sides, classes, bins)."""
        assert self._binning is not None
        return [
            self._tables_from_bins(lines, map(self._binning, strips))
            for lines, strips in self._score_each(coalitions, False)
        ]

    def _zeros(self, *shape: int) -> Array:
        return np.zeros((*shape, 2, *self._weights.shape))

    def _factors(self, quantity: str) -> Array:
        return np.array(
            [self._weights, *self._background_factors[quantity].values()], dtype=np.float32
        )

    def _summed_by_kernel(
        self, lines: Lines, strips: Iterator[Array], sums: Means
    ) -> Iterator[Array]:
        """Pass the strips on, having summed the quantities of their PDs."""
        out = self._zeros(len(kernels.PD_SUMS))
        for name, summed in zip(kernels.PD_SUMS, out, strict=True):
            if name.partition("_")[0] in self._compiled:
                sums[name] = summed
        y = self._y.astype(np.float32)
        factors = self._factors("refused")
        link = self._scorer.link
        cutoff = float(
            special.logit(np.clip(self._sample.threshold + self._scorer.tolerance, 0, 1))
        )
        by_line = lines.counts, lines.shared(y), lines.summed(factors)
        for strip, scores in zip(self._layout.strips, strips, strict=True):
            logits = scores if link == LOGIT else _logit(link(scores))
            logits = logits.astype(np.float32, copy=False).reshape(-1, WIDTH)
            kernels.sum_pd_quantities(
                logits, cutoff, *by_line, y, factors, self._layout.partner, strip.start, out
            )
            yield scores
        for summed, side in zip(out, kernels.PD_ROW_SIDES, strict=True):
            lines.copy_to_slots(summed[side])
        if "refused" in self._compiled:
            # A row's hybrids as background on one side are its own hybrids on the other.
            sums["refused"] = (sums["refused_bad"] + sums["refused_good"])[::-1]

    def _summed_in_numpy(self, strips: Iterator[Array], sums: Means) -> Iterator[Array]:
        """Pass the strips on, having summed the quantities that no kernel knows."""
        layout = self._layout
        tolerance = self._scorer.tolerance
        for strip, scores in zip(layout.strips, strips, strict=True):
            columns = slice(strip.start, min(strip.stop, layout.size))
            predictions = self._scorer.link(scores[:, :, : columns.stop - columns.start])
            outcomes = self._y[:, : layout.size, None], self._y[layout.partner, None, columns]
            for quantity in self._in_numpy:
                for side, y in enumerate(outcomes):
                    values = pointwise(quantity, predictions, y, self._sample, tolerance)
                    self._add(quantity, side, values, columns, sums)
            yield scores

    def _add(self, quantity: str, side: int, values: Array, columns: slice, sums: Means) -> None:
        """Add `values` (blocks, size, columns) to a quantity's own sums and those as background."""
        rows = slice(self._layout.size)
        partner = self._layout.partner
        for name, factor in {quantity: self._weights, **self._background_factors[quantity]}.items():
            if name not in sums:
                sums[name] = self._zeros()
            if (name == quantity) == (side == 0):
                sums[name][side, :, rows] += np.einsum(
                    "kiu,ku->ki", values, factor[partner, columns]
                )
            else:
                sums[name][side, partner, columns] += np.einsum(
                    "kiu,ki->ku", values, factor[:, rows]
                )

    def _rank_by_sorting(self, scores: Array, sums: Means) -> None:
        size = self._layout.size
        partner = self._layout.partner
        scores = self._scorer.link(scores[:, :, :size])
        distinct, bins = np.unique(scores, return_inverse=True)
        weights = self._weights[:, :size, None] * self._weights[partner, None, :size]
        for side, bad in enumerate((self._bad[:, :size, None], self._bad[partner, None, :size])):
            places = bins + bad * len(distinct)
            mass = np.bincount(places.ravel(), weights.ravel(), 2 * len(distinct)).reshape(2, -1)
            below = (mass.cumsum(axis=1) - mass / 2) / mass.sum(axis=1, keepdims=True)
            self._add("rank", side, np.r_[1 - below[1], below[0]][places], slice(size), sums)

    def _tables_from_bins(self, lines: Lines, binned: Iterable[Array]) -> Array:
        assert self._binning is not None
        histogram = np.zeros((2, 2, self._binning.count), dtype=np.int64)
        by_line = lines.counts, lines.shared(self._bad), lines.summed(self._integer_weights)
        by_slot = self._bad, self._integer_weights, self._layout.partner
        for strip, bins in zip(self._layout.strips, binned, strict=True):
            kernels.count_bins(bins.reshape(-1, WIDTH), *by_line, *by_slot, strip.start, histogram)
        return kernels.rank_tables(histogram)

    def _rank_by_bins(
        self, binning: Binning, coalition: Array, lines: Lines, strips: Iterator[Array], sums: Means
    ) -> None:
        layout = self._layout
        binned: Iterable[Array] = map(binning, strips)
        if lines.counts.sum() * layout.size <= _MOST_KEPT:
            tables = self._tables_from_bins(lines, binned := list(binned))
        else:
            tables = self._tables_from_bins(lines, binned)
            binned = map(binning, next(self._score_each(coalition[None], self._precise))[1])
        out = self._zeros(2)
        factors = self._factors("rank")
        by_line = lines.counts, lines.shared(self._bad), lines.summed(factors)
        by_slot = self._bad, factors, layout.partner
        for strip, bins in zip(layout.strips, binned, strict=True):
            kernels.sum_ranks(bins.reshape(-1, WIDTH), tables, *by_line, *by_slot, strip.start, out)
        for summed, side in zip(out, kernels.RANK_ROW_SIDES, strict=True):
            lines.copy_to_slots(summed[side])
        sums["rank"], sums["rank_as_background"] = out


def _logit(pds: Array) -> Array:
    with np.errstate(divide="ignore"):
        bounded = pds.clip(0, 1)
        return np.log((bounded / (1 - bounded)).astype(np.float32))
