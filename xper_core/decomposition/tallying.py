"""Play one pair of coalitions: score its hybrids once and tally every channel on both sides."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.decomposition import tally_kernels as kernels
from xper_core.decomposition.channels import Tallies, lent_factors, pointwise
from xper_core.decomposition.layout import Layout
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers import Scorer
from xper_core.models.links import IDENTITY, LOGIT

_PD_CHANNELS = {"prediction", "squared", "log", "refused"}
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


class Table:
    """A sample seated in a layout. Without `binning`, all is in 64 bits and ranks by sorting."""

    def __init__(
        self,
        scorer: Scorer,
        rows: Array,
        sample: ScoredSample,
        layout: Layout,
        channels: Iterable[str],
        binning: Binning | None,
    ) -> None:
        self._scorer, self._sample, self._layout = scorer, sample, layout
        self._strips = scorer.strips(rows, layout)
        self._channels = sorted(channels)
        self._binning = binning
        self._y = layout.place(sample.y)
        # A block of weightless rows would be no background at all.
        self._weights = layout.place(np.maximum(sample.weights, 1e-12))
        self._bad = (self._y == 1).astype(np.int64)
        self._counts = np.rint(self._weights * (2**30 / self._weights.sum())).astype(np.int64)
        self._background = self._weights.sum(axis=1)[layout.partner, None]
        self._lent = {
            channel: {
                name: self._weights * layout.place(factor)
                for name, factor in lent_factors(channel, sample).items()
            }
            for channel in {*self._channels, "refused"}
        }
        compiled = binning and scorer.link != IDENTITY
        self._compiled = _PD_CHANNELS.intersection(self._channels) if compiled else set()

    def play(self, coalition: Array) -> Tallies:
        """Each tally with shape (2, rows): under the coalition, and under its complement."""
        sums: Tallies = {}
        ranked = "rank" in self._channels
        strips = self._tallied(coalition, sums)
        if ranked and self._binning:
            self._rank_by_bins(self._binning, coalition, strips, sums)
        elif ranked:
            self._rank_by_sorting(np.concatenate(list(strips), axis=2), sums)
        for _ in strips:
            pass
        return {
            name: self._layout.collect(summed / self._background) for name, summed in sums.items()
        }

    def pools(self, coalition: Array) -> Array:
        """The rank tables of a pair of coalitions."""
        assert self._binning is not None
        return self._rank_tables(map(self._binning, self._strips(coalition, False)))

    def _zeros(self, *shape: int) -> Array:
        return np.zeros((*shape, 2, *self._weights.shape))

    def _factors(self, channel: str) -> Array:
        return np.array([self._weights, *self._lent[channel].values()], dtype=np.float32)

    def _tallied(self, coalition: Array, sums: Tallies) -> Iterator[Array]:
        """Pass the strips on, having tallied all the channels that need no other hybrid."""
        plain = [name for name in self._channels if name not in {"rank", *self._compiled}]
        tally_compiled = self._compiled_tally(sums) if self._compiled else None
        precise = not self._binning or bool(plain)
        for strip, scores in zip(
            self._layout.strips, self._strips(coalition, precise), strict=True
        ):
            if tally_compiled:
                tally_compiled(strip, scores)
            if plain:
                self._tally_plain(plain, strip, scores, sums)
            yield scores
        if "refused" in self._compiled:
            sums["refused"] = (sums["refused_bad"] + sums["refused_good"])[::-1]

    def _compiled_tally(self, sums: Tallies) -> Callable[[slice, Array], None]:
        out = self._zeros(len(kernels.PD_TALLIES))
        for name, summed in zip(kernels.PD_TALLIES, out, strict=True):
            if name.partition("_")[0] in self._compiled:
                sums[name] = summed
        y, factors, link = self._y.astype(np.float32), self._factors("refused"), self._scorer.link
        cutoff = float(special.logit(np.clip(self._sample.threshold + self._scorer.slack, 0, 1)))

        def tally(strip: slice, scores: Array) -> None:
            logits = scores if link == LOGIT else _logit(link(scores))
            logits = logits.astype(np.float32, copy=False)
            kernels.tally_pds(logits, cutoff, y, factors, self._layout.partner, strip.start, out)

        return tally

    def _tally_plain(self, channels: list[str], strip: slice, scores: Array, sums: Tallies) -> None:
        layout = self._layout
        columns = slice(strip.start, min(strip.stop, layout.size))
        predictions = self._scorer.link(scores[:, :, : columns.stop - columns.start])
        outcomes = self._y[:, : layout.size, None], self._y[layout.partner, None, columns]
        for channel in channels:
            for side, y in enumerate(outcomes):
                values = pointwise(channel, predictions, y, self._sample, self._scorer.slack)
                self._add(channel, side, values, columns, sums)

    def _add(self, channel: str, side: int, values: Array, columns: slice, sums: Tallies) -> None:
        rows, partner = slice(self._layout.size), self._layout.partner
        for name, factor in {channel: self._weights, **self._lent[channel]}.items():
            if name not in sums:
                sums[name] = self._zeros()
            if (name == channel) == (side == 0):
                sums[name][side, :, rows] += np.einsum(
                    "kiu,ku->ki", values, factor[partner, columns]
                )
            else:
                sums[name][side, partner, columns] += np.einsum(
                    "kiu,ki->ku", values, factor[:, rows]
                )

    def _rank_by_sorting(self, scores: Array, sums: Tallies) -> None:
        size, partner = self._layout.size, self._layout.partner
        scores = self._scorer.link(scores[:, :, :size])
        distinct, bins = np.unique(scores, return_inverse=True)
        weights = self._weights[:, :size, None] * self._weights[partner, None, :size]
        for side, bad in enumerate((self._bad[:, :size, None], self._bad[partner, None, :size])):
            places = bins + bad * len(distinct)
            mass = np.bincount(places.ravel(), weights.ravel(), 2 * len(distinct)).reshape(2, -1)
            below = (mass.cumsum(axis=1) - mass / 2) / mass.sum(axis=1, keepdims=True)
            self._add("rank", side, np.r_[1 - below[1], below[0]][places], slice(size), sums)

    def _rank_tables(self, binned: Iterable[Array]) -> Array:
        assert self._binning is not None
        histogram = np.zeros((2, 2, self._binning.count), dtype=np.int64)
        for number, bins in enumerate(binned):
            start = self._layout.strips[number].start
            kernels.count_bins(
                bins, self._bad, self._counts, self._layout.partner, start, histogram
            )
        return kernels.rank_tables(histogram)

    def _rank_by_bins(
        self, binning: Binning, coalition: Array, strips: Iterator[Array], sums: Tallies
    ) -> None:
        layout = self._layout
        binned: Iterable[Array] = map(binning, strips)
        if layout.rows.size * layout.size <= _MOST_KEPT:
            tables = self._rank_tables(binned := list(binned))
        else:
            tables = self._rank_tables(binned)
            binned = map(binning, self._strips(coalition, False))
        out, factors = self._zeros(2), self._factors("rank")
        for strip, bins in zip(layout.strips, binned, strict=True):
            kernels.tally_ranks(bins, tables, self._bad, factors, layout.partner, strip.start, out)
        sums["rank"], sums["rank_lent"] = out


def _logit(pds: Array) -> Array:
    with np.errstate(divide="ignore"):
        bounded = pds.clip(0, 1)
        return np.log((bounded / (1 - bounded)).astype(np.float32))
