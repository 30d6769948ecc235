import threading

import pytest

from xper_core.runtime import parallel, progress


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setenv("XPER_THREADS", "4")


def test_tasks_run_at_once_on_a_share_of_the_cores_and_report_together():
    meeting, seen = threading.Barrier(2, timeout=30), []

    def work(task):
        meeting.wait()
        progress.report(0.5)
        return task, parallel.thread_count()

    with progress.listening(lambda *said: seen.append(said)), progress.stage(0, 0.5, "Fitting"):
        assert parallel.side_by_side(work, "ab") == [("a", 2), ("b", 2)]
    assert parallel.thread_count() == 4
    assert seen == sorted(seen)
    assert seen[-1] == (0.5, "Fitting")


@pytest.mark.parametrize("error", [progress.Cancelled, ZeroDivisionError])
def test_a_cancellation_or_a_failure_ends_every_task(error):
    def listener(fraction, label):
        if fraction > 0 and error is progress.Cancelled:
            raise error

    def endless(task):
        while True:
            progress.report(0.5 / task)

    with progress.listening(listener), pytest.raises(error):
        parallel.side_by_side(endless, range(error is progress.Cancelled, 9))
    assert not [one for one in threading.enumerate() if one.name.startswith("xper-task")]
