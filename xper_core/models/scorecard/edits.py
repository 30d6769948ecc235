"""Changes to a scorecard by hand. Each is a value, which training replays in order.

`merge_bins`, `split_bin` and `move_edge` give a `SetBins`, which holds all the bins of its feature.
So a fit on other rows keeps those edges, and works out only their WoE and points again.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias, get_args

from xper_core.errors import InputError, listed, require_choice
from xper_core.models.scorecard.bins import Bin, FeatureBins, Trend
from xper_core.models.scorecard.scaling import Scaling
from xper_core.notes import BinLabel, Column, Note, Piece, listing


class _Described(ABC):
    """An edit prints as its `note`, which says what it does."""

    @property
    @abstractmethod
    def note(self) -> Note: ...

    def __str__(self) -> str:
        return str(self.note)


@dataclass(frozen=True)
class SetBins(_Described):
    """Give a feature just these bins. `action` says in words how they came about."""

    bins: FeatureBins
    action: str

    @property
    def feature(self) -> Hashable:
        return self.bins.feature

    @property
    def note(self) -> Note:
        return Note("bins set", Column(self.feature), ": ", self.action)


@dataclass(frozen=True)
class ForceTrend(_Described):
    """Find a feature's best bins under this trend of the default rate, in place of any set by hand."""

    feature: Hashable
    trend: Trend

    def __post_init__(self) -> None:
        require_choice("trend", self.trend, get_args(Trend))

    @property
    def note(self) -> Note:
        shape = self.trend if self.trend in ("rising", "falling") else f"a {self.trend}"
        return Note(
            "trend forced",
            Column(self.feature),
            f": forced the trend of the default rate to be {shape}",
        )


@dataclass(frozen=True)
class DropFeature(_Described):
    """Leave a feature off the card."""

    feature: Hashable

    @property
    def note(self) -> Note:
        return Note("dropped", Column(self.feature), ": dropped")


@dataclass(frozen=True)
class KeepFeature(_Described):
    """Put a feature on the card, whatever its IV and the sign of its coefficient."""

    feature: Hashable

    @property
    def note(self) -> Note:
        return Note("kept", Column(self.feature), ": kept")


@dataclass(frozen=True)
class Rescale(_Described):
    """Give the card another scaling."""

    scaling: Scaling

    @property
    def note(self) -> Note:
        return Note("rescaled", f"Scaled to {self.scaling}")


Edit: TypeAlias = SetBins | ForceTrend | DropFeature | KeepFeature | Rescale


def edits_for(edits: Sequence[Edit], features: Collection[Hashable]) -> tuple[Edit, ...]:
    """The edits that still apply to a card with only these features."""
    return tuple(edit for edit in edits if isinstance(edit, Rescale) or edit.feature in features)


def merge_bins(bins: FeatureBins, places: Collection[int]) -> SetBins:
    """Make one bin of those at `places`, counted from 0. Intervals must be neighbours."""
    places = sorted(set(places))
    chosen = [_bin_at(bins, place) for place in places]
    if len(chosen) < 2:
        raise _refusal("Choose at least two bins of ", Column(bins.feature), " to merge.")
    labels = listing(BinLabel(bins.labels[place]) for place in places)
    spans = [bin_.interval for bin_ in chosen if bin_.interval]
    if any(first[1] != second[0] for first, second in pairwise(spans)):
        raise _refusal(
            "The bins ",
            *labels,
            " of ",
            Column(bins.feature),
            " are not neighbours. Merge those between them too.",
        )
    merged = Bin(
        (spans[0][0], spans[-1][1]) if spans else None,
        tuple(code for bin_ in chosen for code in bin_.codes),
        tuple(level for bin_ in chosen for level in bin_.levels),
        any(bin_.missing for bin_ in chosen),
        any(bin_.other for bin_ in chosen),
    )
    stays = next((place for place in places if bins.bins[place].interval), places[0])
    changes = {place: [merged] if place == stays else [] for place in places}
    return _changed(bins, changes, Note("merged", "merged ", *labels))


def split_bin(bins: FeatureBins, at: float) -> SetBins:
    """Add an edge. Any codes and missing values of the bin that it cuts stay with the lower part."""
    _require_edge(bins, at)
    for place, bin_ in enumerate(bins.bins):
        if bin_.interval and bin_.interval[0] < at < bin_.interval[1]:
            lower = replace(bin_, interval=(bin_.interval[0], float(at)))
            parts = [lower, Bin((float(at), bin_.interval[1]))]
            action = Note(
                "split", "split ", BinLabel(bins.labels[place]), f" at {bins.written(at)}"
            )
            return _changed(bins, {place: parts}, action)
    raise _refusal(
        f"{bins.written(at)} is an edge of ",
        Column(bins.feature),
        " already, or lies in none of its intervals. Choose a value inside a bin.",
    )


def split_off(bins: FeatureBins, place: int, values: Collection[str | float | None]) -> SetBins:
    """Give some levels or special codes of the bin at `place` a bin of their own. None is missing."""
    bin_ = _bin_at(bins, place)
    label, feature = BinLabel(bins.labels[place]), Column(bins.feature)
    held = [*bin_.levels, *bin_.codes, *[None] * bin_.missing]
    if strangers := [value for value in values if value not in held]:
        named = listed("missing" if value is None else value for value in strangers)
        raise _refusal(
            "The bin ",
            label,
            " of ",
            feature,
            f" does not list {named}. Choose among its own values.",
        )

    def part(leaves: bool) -> Bin:
        return Bin(
            codes=tuple(code for code in bin_.codes if (code in values) == leaves),
            levels=tuple(level for level in bin_.levels if (level in values) == leaves),
            missing=bin_.missing and (None in values) == leaves,
        )

    rest, new = replace(part(False), interval=bin_.interval, other=bin_.other), part(True)
    if Bin() in (rest, new):
        raise _refusal(
            "To split the bin ",
            label,
            " of ",
            feature,
            ", choose some of its values and leave some.",
        )
    moved = BinLabel(replace(bins, bins=(new,)).labels[0])
    return _changed(bins, {place: [rest, new]}, Note("split off", "split ", moved, " off ", label))


def move_edge(bins: FeatureBins, edge: float, to: float) -> SetBins:
    """Move one of `bins.edges` to a value between its two neighbours."""
    _require_edge(bins, to)
    if edge not in bins.edges:
        raise _refusal(
            Column(bins.feature),
            f" has no edge at {bins.written(edge)}. Its edges are: "
            f"{', '.join(map(bins.written, bins.edges)) or 'none'}.",
        )
    spans = [(place, bin_.interval) for place, bin_ in enumerate(bins.bins) if bin_.interval]
    (below, (low, _)), (above, (_, high)) = spans[bins.edges.index(edge) :][:2]
    if not low < to < high or to == edge:
        raise _refusal(
            "The edge of ",
            Column(bins.feature),
            f" at {bins.written(edge)} can move to another value "
            f"between {bins.written(low)} and {bins.written(high)}. To go further, merge bins first.",
        )
    changes = {
        below: [replace(bins.bins[below], interval=(low, float(to)))],
        above: [replace(bins.bins[above], interval=(float(to), high))],
    }
    return _changed(bins, changes, f"moved the edge at {bins.written(edge)} to {bins.written(to)}")


def _refusal(*pieces: Piece) -> InputError:
    return InputError(Note("edit refused", *pieces))


def _bin_at(bins: FeatureBins, place: int) -> Bin:
    if not 0 <= place < len(bins.bins):
        raise _refusal(
            Column(bins.feature), f" has no bin {place}. Its bins are 0 to {len(bins.bins) - 1}."
        )
    return bins.bins[place]


def _require_edge(bins: FeatureBins, at: float) -> None:
    if bins.holds == "levels":
        raise _refusal(
            Column(bins.feature),
            " holds levels, so its bins have no edges. Split levels off a bin, or merge bins.",
        )
    if not math.isfinite(at):
        raise _refusal("An edge of ", Column(bins.feature), f" must be a finite number, not {at}.")


def _changed(bins: FeatureBins, changes: dict[int, list[Bin]], action: str) -> SetBins:
    """The edit that replaces the bin at each place in `changes` by the bins listed there."""
    new = (part.bare for place, bin_ in enumerate(bins.bins) for part in changes.get(place, [bin_]))
    return SetBins(FeatureBins(bins.feature, bins.holds, tuple(new)), action)
