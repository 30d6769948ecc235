"""One book with nothing and one with something for each rule. `make verdicts` measures the rates."""

import pytest

from benchmarks import verdicts
from tests.verdicts.trials import NearLimit, Trial, all_trials

TRIALS = [
    pytest.param(trial, id=f"{topic}: {trial.claim}")
    for topic, trials in all_trials().items()
    for trial in trials
]


@pytest.mark.parametrize("trial", TRIALS)
def test_it_is_silent_where_nothing_is_there(trial):
    assert not trial.null(trial.seed)


@pytest.mark.parametrize("trial", TRIALS)
def test_a_planted_effect_is_found(trial):
    assert trial.planted(trial.seed)


def test_an_interval_is_clopper_and_pearsons():
    assert verdicts.Rate(0, 400).interval() == pytest.approx((0, 1 - 0.025 ** (1 / 400)))
    assert verdicts.Rate(400, 400).interval() == pytest.approx((0.025 ** (1 / 400), 1))


@pytest.mark.parametrize(
    ("false_alarms", "finds", "status"), [(5, 80, 0), (6, 76, 0), (7, 100, 1), (0, 70, 1)]
)
def test_the_command_fails_if_a_rate_is_beyond_its_bound(
    monkeypatch, capsys, false_alarms, finds, status
):
    def in_percent(rate):
        return lambda seed: seed % 100 < rate

    near_limit = NearLimit("weak", in_percent(10))
    trial = Trial("claim", "none", in_percent(false_alarms), "much", in_percent(finds), near_limit)
    monkeypatch.setattr(verdicts, "all_trials", lambda: {"chosen": [trial], "other": [None]})
    assert verdicts.main(["chosen"]) == status
    assert "| weak | 10.0% (" in capsys.readouterr().out
