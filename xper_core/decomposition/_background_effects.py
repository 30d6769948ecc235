"""What each row does to other borrowers' values when it is their background.

A block stands in well for the sample if its mean effect on every borrower is the sample's. So rows are
mixed with a few typical borrowers, the *probes*, and `_layout.py` balances blocks on the result.
"""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array
from xper_core.decomposition._layout import facing_one_block
from xper_core.decomposition.kernels.simd import WIDTH
from xper_core.decomposition.plan import Plan
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import Scorer, strips_of_each
from xper_core.runtime import parallel, progress

_PILOT_ROWS = 256
_CHUNK_ROWS = 1024
_COMPONENTS = 32
_MOST_PROBED_PLAYERS = 24
# Probing may cost this share of the game.
_SHARE_OF_WORK = 1 / 16
# Matrices hold whole numbers up to about this size. Their products are then exact, and so the same
# however many threads the linear algebra uses. One last digit could send a row to another block.
_UNITS = 2**12


@dataclass(frozen=True, eq=False)
class Effects:
    """The figures on which the blocks of a sampled game are balanced.

    `of_rows` (rows, components) has each row's effects as background, and `strengths` (players,) the
    rough size of each player's values.
    """

    of_rows: Array
    strengths: Array


def background_effects(
    scorer: Scorer, sample: ScoredSample, players: Array, rows: Array, plan: Plan
) -> Effects:
    """The weighted effects of the sample's `rows`. `players` (players, features) is as in `Game`.

    A pilot of a few rows tries every player. It finds the strongest, and the principal components of
    their effects on the probes. All rows are then measured on those.
    """
    subset = sample.subset(rows)
    order = subset.order
    general = isinstance(scorer, GeneralScorer)
    probe_count = min(8 if general else WIDTH, plan.background)
    probes = rows[_probes(subset, probe_count)]
    low, centre, high = np.quantile(scorer.link.inverse(subset.predictions), [0.1, 0.5, 0.9])
    spread = (high - low) / 2 or np.ptp(scorer.link.inverse(subset.predictions)) / 8 or 1

    def on_probes(part: Array, coalitions: Array) -> Array:
        """(part, coalitions x probes): what a probe's player adds when first, plus when last."""
        strips = scorer.strips(np.r_[probes, rows[part]], facing_one_block(probe_count, len(part)))

        def bounded(strip: Array) -> Array:
            scores = strip[1:, :, :probe_count].reshape(-1, probe_count)
            # Like a rank, this keeps a few extreme scores from deciding everything.
            return np.tanh(((scores[: len(part)] - float(centre)) / float(spread)).astype("f4"))

        alone = np.vstack([np.zeros(players.shape[1], dtype=bool), coalitions])
        with_complements = np.stack([alone, ~alone], axis=1).reshape(-1, players.shape[1])
        scores = (bounded(next(one)) for one in strips_of_each(strips, with_complements, False))
        ends = next(scores) - next(scores)
        added = np.hstack([others - own + ends for own, others in zip(scores, scores, strict=True)])
        return np.rint(added * _UNITS, dtype=float)

    pilot_rows = _evenly(order, subset.weights[order], min(_PILOT_ROWS, len(rows)))
    pilot = on_probes(pilot_rows, players).reshape(len(pilot_rows), len(players), probe_count)
    strengths = np.sqrt((pilot**2).mean(axis=(0, 2)))
    one_mix = Plan(False, len(rows), 1, probe_count).seconds(scorer.cost)
    affordable = _SHARE_OF_WORK * plan.seconds(scorer.cost) / one_mix
    count = int(np.clip(affordable / 2 - 1, 2, _MOST_PROBED_PLAYERS))
    strongest = np.argsort(-strengths, kind="stable")[:count]
    components = _principal_components(
        pilot[:, strongest].reshape(len(pilot), -1), min(_COMPONENTS, 2 * plan.background)
    )

    def measured(chunk: slice) -> Array:
        return (on_probes(order[chunk], players[strongest]) @ components).astype(np.float32)

    effects = np.empty((len(rows), components.shape[1]), dtype=np.float32)
    chunks = parallel.slices(len(rows), _CHUNK_ROWS)
    with progress.stage(0, 0):
        results = parallel.in_order(measured, chunks, threaded=not general)
        for chunk, of_chunk in zip(chunks, results, strict=True):
            effects[order[chunk]] = of_chunk / _UNITS**2
    effects -= np.einsum("u,uk->k", subset.weights / subset.weights.sum(), effects)
    effects *= (subset.weights / subset.weights.mean())[:, None]
    return Effects(effects, strengths / (strengths.sum() or 1))


def _evenly(order: Array, mass: Array, count: int) -> Array:
    """`count` of the rows in `order`, at equal steps of their `mass`."""
    return order[np.searchsorted(mass.cumsum(), (np.arange(count) + 0.5) / count * mass.sum())]


def _probes(sample: ScoredSample, count: int) -> Array:
    """Choose typical borrowers, half from each of two outcomes: under the AUC the rarer has larger values."""
    mass = sample.weights
    if np.isin(sample.y, (0, 1)).all() and 0 < sample.rate < 1:
        mass = mass / sample.class_share
    order = sample.order
    return _evenly(order, mass[order], count)


def _principal_components(pilot: Array, most: int) -> Array:
    """Directions of length `_UNITS`, as (columns, components), for `pilot` (rows, columns)."""
    centred = pilot - np.rint(pilot.mean(axis=0))
    variances, vectors = np.linalg.eigh(centred @ centred.T)
    kept = np.flatnonzero(variances > 1e-6 * variances[-1])[-most:]
    return np.rint(centred.T @ vectors[:, kept] / np.sqrt(variances[kept]) * _UNITS)
