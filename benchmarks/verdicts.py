"""Measure each verdict's false alarms and power, and fail if a rate is beyond its bound."""

import argparse
import sys
from dataclasses import dataclass

from scipy import stats

from tests.verdicts.trials import Draw, Trial, all_trials

MOST_FALSE_ALARMS, LEAST_POWER = 0.05, 0.8
NULL_DRAWS, PLANTED_DRAWS = 400, 200
# Among some eighty rules, one or two look too high by chance. Fresh books decide about those.
SECOND_LOOK_DRAWS = 1600
FIRST_SEED, SECOND_LOOK_SEED = 10_000, 20_000
HEADINGS = (
    "Topic",
    "Claim",
    "Books with nothing",
    "False alarms",
    "Books with something",
    "Found",
    "Books near the limit",
    "Found there",
)


@dataclass(frozen=True)
class Rate:
    """On how many of so many books a claim was made."""

    claims: int
    draws: int

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95% interval."""
        return tuple(stats.binomtest(self.claims, self.draws).proportion_ci(method="exact"))

    def __str__(self) -> str:
        lower, upper = self.interval()
        return f"{self.claims / self.draws:.1%} ({lower:.1%} to {upper:.1%}) of {self.draws}"


def measure(draw: Draw, draws: int, first_seed: int = FIRST_SEED) -> Rate:
    return Rate(sum(bool(draw(first_seed + number)) for number in range(draws)), draws)


def try_out(trial: Trial) -> tuple[list[str], bool]:
    """Give a trial's cells of the table, and whether one of its rates is beyond its bound."""
    alarms = measure(trial.null, NULL_DRAWS)
    alarms_cell = str(alarms)
    if alarms.claims / alarms.draws > MOST_FALSE_ALARMS:
        alarms = measure(trial.null, SECOND_LOOK_DRAWS, SECOND_LOOK_SEED)
        alarms_cell += f", then {alarms}"
    power = measure(trial.planted, PLANTED_DRAWS)
    near_cells = ["", ""]
    if near := trial.near_limit:
        near_cells = [near.something, str(measure(near.planted, PLANTED_DRAWS))]
    cells = [trial.claim, trial.nothing, alarms_cell, trial.something, str(power), *near_cells]
    return cells, alarms.interval()[0] > MOST_FALSE_ALARMS or power.interval()[1] < LEAST_POWER


def main(arguments: list[str]) -> int:
    trials = all_trials()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"all, or some of: {' '.join(trials)}")
    topics = parser.parse_args(arguments).topics or list(trials)
    if unknown := [topic for topic in topics if topic not in trials]:
        parser.error(f"Unknown topic {', '.join(unknown)}. Choose from: {', '.join(trials)}.")
    print("|", " | ".join(HEADINGS), "|")
    print("|---" * len(HEADINGS) + "|")
    failed = []
    for topic in topics:
        for trial in trials[topic]:
            cells, is_beyond = try_out(trial)
            print("|", " | ".join([topic.capitalize(), *cells]), "|", flush=True)
            if is_beyond:
                failed.append(f"{topic}: {trial.claim}")
    for name in failed:
        print(f"Beyond its bound: {name}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
