import threading
import time

import pytest

from xper_core.runtime import precedence, progress
from xper_ui import jobs


class Tab:
    open = True

    def is_open(self):
        return self.open


@pytest.fixture
def gate(monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0.05)
    yield (gate := threading.Event())
    gate.set()


def until(gate):
    def work():
        while not gate.wait(0.005):
            progress.report(0.0)
        return "done"

    return work


def was_cancelled(job):
    return job.future.cancelled() or isinstance(job.future.exception(60), progress.Cancelled)


def test_one_tabs_cancel_leaves_the_job_to_the_other(gate):
    shared, first, second = jobs.SharedJobs(), Tab(), Tab()
    job = shared.claim(first, "drivers", "key", until(gate))
    assert shared.claim(second, "drivers", "key", until(gate)) is job
    shared.withdraw(first, "key")
    time.sleep(0.2)
    gate.set()
    assert job.future.result(60) == "done"


@pytest.mark.parametrize("reason", ["cancel", "new settings", "another borrower", "closed tab"])
def test_work_that_nobody_waits_for_ends(gate, reason):
    shared, tab = jobs.SharedJobs(), Tab()
    job = shared.claim(tab, "borrower", 1, until(gate))
    {
        "cancel": lambda: shared.withdraw(tab, 1),
        "new settings": lambda: shared.release(tab),
        "another borrower": lambda: shared.claim(tab, "borrower", 2, lambda: 2),
        "closed tab": lambda: setattr(tab, "open", False),
    }[reason]()
    assert was_cancelled(job)
    tab.open = True
    assert shared.claim(tab, "borrower", 1, lambda: "again").future.result(60) == "again"


def test_look_ahead_for_old_settings_leaves_the_queue_and_a_request_overtakes(gate):
    shared, tab = jobs.SharedJobs(), Tab()
    ahead = [shared.claim(tab, n, n, until(gate), ahead=True) for n in range(3)]
    assert shared.claim(tab, "page", 2, lambda: "at once").future.result(60) == "at once"
    shared.release(tab)
    assert ahead[1].future.cancelled()
    assert was_cancelled(ahead[0])


def test_work_ahead_pauses_for_what_was_asked_for_unless_a_page_waits_for_it(gate, monkeypatch):
    monkeypatch.setattr(precedence, "_LONGEST_PAUSE_SECONDS", 60)
    begun = threading.Event()
    asked = jobs.Job(lambda: (begun.set(), gate.wait(60)))
    assert begun.wait(60)
    ahead = jobs.Job(lambda: "done", ahead=True)
    time.sleep(0.2)
    assert not ahead.future.done()
    with ahead.awaited():
        assert ahead.future.result(50) == "done"
    assert not asked.future.done()
