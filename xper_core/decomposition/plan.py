"""How much work to do: the exact game if it is quick, else a sample sized to the model's cost."""

from dataclasses import dataclass, replace

from xper_core.decomposition._coalitions import pair_count
from xper_core.decomposition.scorers.protocol import Cost
from xper_core.errors import InputError

_MOST_EXACT_PLAYERS = 20
_LONGEST_EXACT_SECONDS = 4 * 3600
_QUICK_SECONDS = 1.0
_BUDGET_SECONDS = 10.0
# From here on, the cuts that cost least accuracy are made even within the budget.
_LONG_SECONDS = 5.5
# Games this small are played in 64 bits and ranked by sorting, free of any rounding into bins.
_SORTED_HYBRIDS = 3e7
_SORTED_NANOSECONDS = 40.0
_PAIR_NANOSECONDS = 1.5e5


@dataclass(frozen=True)
class Plan:
    """The size of a game.

    Each of `replicates` plays `pairs` of coalitions, every row against `background` rows.
    """

    exact: bool
    rows: int
    pairs: int
    background: int
    replicates: int = 1

    @property
    def hybrids(self) -> int:
        return self.replicates * self.pairs * self.rows * self.background

    @property
    def bins(self) -> int:
        """Bins for ranking, or zero to sort."""
        if not self.exact:
            return 2**12
        return 0 if self.hybrids <= _SORTED_HYBRIDS and self.rows <= 1500 else 2**16

    def seconds(self, cost: Cost) -> float:
        """The nominal time on two cores."""
        per_hybrid = cost.per_hybrid + (0 if self.bins else _SORTED_NANOSECONDS)
        per_pair = _PAIR_NANOSECONDS + self.rows * (cost.per_row + self.background * per_hybrid)
        return self.replicates * self.pairs * per_pair / 1e9


def exact_plan(rows: int, players: int) -> Plan:
    return Plan(True, rows, pair_count(players), rows)


def exact_obstacle(rows: int, players: int, cost: Cost) -> str | None:
    """Why the exact game is out of reach, if it is."""
    if players > _MOST_EXACT_PLAYERS:
        return (
            f"An exact decomposition of {players} features needs 2^{players} coalitions, and the limit is "
            f"{_MOST_EXACT_PLAYERS} features. Bundle or drop features, or use the sampled method."
        )
    if (seconds := exact_plan(rows, players).seconds(cost)) > _LONGEST_EXACT_SECONDS:
        return (
            f"An exact decomposition of {players} features for {rows:,} rows would take about "
            f"{seconds / 3600:,.0f} hours. Bundle or drop features, or use the sampled method."
        )
    return None


def sampled_plan(
    rows: int, players: int, cost: Cost, effort: float = 1.0, seconds: float | None = None
) -> Plan:
    """The standard sample, cut back to the usual budget or to `seconds`. `effort` multiplies the work."""
    every = pair_count(players)
    pairs = every if every <= 128 else max(112, 7 * players)
    plan = Plan(False, rows, pairs, min(128, max(2, rows // 2)), 4)
    if plan.pairs == every and rows >= 1024:
        plan = replace(plan, background=256)
    elif players <= 10 and rows >= 1024:
        # With so few players, more of the error comes from the blocks than from the coalitions.
        plan = replace(plan, pairs=84, background=192)
    mild_cuts = [
        *([("background", 128)] if plan.background == 192 else []),
        ("pairs", 6 * players),
        ("background", 64),
    ]
    deep_cuts = [
        ("replicates", 3),
        ("pairs", 4 * players),
        ("background", 32),
        ("replicates", 2),
        ("background", 16),
        ("background", 8),
        ("pairs", 3 * players),
        ("background", 4),
        ("pairs", 2 * players),
        ("background", 2),
    ]
    budget = seconds or min(max(rows * players / 8000, 3.0), max(_BUDGET_SECONDS, rows / 10_000))
    # A short budget is no reason for blocks too small to stand for a weighted sample.
    smallest = max(cost.smallest_background, 16 if seconds else 0)
    for cuts, limit in ((mild_cuts, min(budget, _LONG_SECONDS)), (deep_cuts, budget)):
        for field, size in cuts:
            if field == "background" and size < smallest:
                continue
            cut = replace(plan, **{field: min(size, getattr(plan, field))})
            if plan.seconds(cost) > limit and cut.seconds(cost) < 0.9 * plan.seconds(cost):
                plan = cut
    return replace(plan, replicates=max(2, round(plan.replicates * effort)))


def is_quick(rows: int, players: int, cost: Cost, seconds: float | None = None) -> bool:
    """Whether the exact game takes about a second, or little more than a sample would."""
    if players > _MOST_EXACT_PLAYERS:
        return False
    sampled = sampled_plan(rows, players, cost).seconds(cost)
    limit = seconds or max(_QUICK_SECONDS, min(1.5 * sampled, _BUDGET_SECONDS))
    return exact_plan(rows, players).seconds(cost) <= limit


def require_exact(rows: int, players: int, cost: Cost) -> Plan:
    """The exact plan, or an `InputError` that says why it is out of reach."""
    if obstacle := exact_obstacle(rows, players, cost):
        raise InputError(obstacle)
    return exact_plan(rows, players)
