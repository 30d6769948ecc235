"""Each verdict's false alarms and power, on seeds that the tests do not use, as docs/verdicts.md has them."""

from tests.verdicts.trials import all_trials, share

FIRST_SEED = 10_000
# Among so many rates some exceed 5% by chance, so those are measured again, on more and other books.
SECOND_LOOK = range(20_000, 20_600)

print(
    "| Topic | Claim | Books with nothing | False alarms | Books with something | Found | Draws |"
)
print("|---|---|---|---|---|---|---|")
for topic, trials in all_trials().items():
    for trial in trials:
        seeds = range(FIRST_SEED, FIRST_SEED + max(100, 2 * trial.draws))
        null, planted = share(trial.null, seeds), share(trial.planted, seeds)
        alarms = f"{null:.1%}"
        if null > 0.05:
            alarms += f" ({share(trial.null, SECOND_LOOK):.1%})"
        cells = (topic.capitalize(), trial.claim, trial.nothing, alarms, trial.something)
        print("|", " | ".join([*cells, f"{planted:.0%}", str(len(seeds))]), "|", flush=True)
