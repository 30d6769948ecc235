import pytest
from scipy import stats

from tests.verdicts.trials import all_trials, share

TRIALS = [
    pytest.param(trial, id=f"{topic}: {trial.claim}")
    for topic, trials in all_trials().items()
    for trial in trials
]


@pytest.mark.parametrize("trial", TRIALS)
def test_where_nothing_is_there_it_fires_in_about_5_percent_at_most(trial):
    allowed = stats.binom.ppf(0.95, trial.draws, 0.05) / trial.draws
    assert share(trial.null, range(trial.draws)) <= allowed


@pytest.mark.parametrize("trial", TRIALS)
def test_a_planted_effect_is_found_in_80_percent_at_least(trial):
    assert share(trial.planted, range(trial.draws // 2)) >= 0.8
