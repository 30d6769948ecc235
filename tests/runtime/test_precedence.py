import threading
from contextlib import ExitStack, contextmanager

import pytest

from xper_core.data.demos import car_loans
from xper_core.runtime import parallel, precedence, progress
from xper_core.study.cache import Cache


@pytest.fixture(autouse=True)
def endless_pauses(monkeypatch):
    monkeypatch.setattr(precedence, "_LONGEST_PAUSE_SECONDS", 60)
    monkeypatch.setattr(precedence, "_ranks", {})


@contextmanager
def stepping(rank, step=precedence.give_way):
    """Give an event that is set once a thread of this rank has taken its step."""
    done = threading.Event()

    def work():
        with precedence.working(lambda: rank):
            step()
        done.set()

    threading.Thread(target=work, daemon=True).start()
    yield done


def test_later_work_pauses_until_earlier_work_ends():
    with ExitStack() as urgent:
        urgent.enter_context(precedence.working(lambda: 0))
        with stepping(0) as equal, stepping(1) as later:
            assert equal.wait(30)
            assert not later.wait(0.2)
            urgent.close()
            assert later.wait(30)


def test_fits_side_by_side_pause_with_the_work_that_began_them(monkeypatch):
    monkeypatch.setenv("XPER_THREADS", "2")

    def step():
        def give_way(fraction, _):
            if fraction:
                precedence.give_way()

        with progress.listening(give_way):
            parallel.side_by_side(abs, [1, 2])

    with ExitStack() as urgent:
        urgent.enter_context(precedence.working(lambda: 0))
        with stepping(1, step) as later:
            assert not later.wait(0.2)
            urgent.close()
            assert later.wait(30)


def test_nobody_gives_way_to_a_thread_that_stands_by():
    with precedence.working(lambda: 0), precedence.standing_by(), stepping(1) as later:
        assert later.wait(30)


def test_a_pause_ends_even_if_the_earlier_work_does_not(monkeypatch):
    monkeypatch.setattr(precedence, "_LONGEST_PAUSE_SECONDS", 0.05)
    with precedence.working(lambda: 0), stepping(1) as later:
        assert later.wait(30)


def _pausing(cache, begun):
    begun.set()
    precedence.give_way()
    return threading.get_ident()


def test_paused_work_goes_on_when_earlier_work_needs_its_result():
    cache, begun, waits = Cache(car_loans()), threading.Event(), []
    with precedence.working(lambda: 0), stepping(2, lambda: cache.get(_pausing, begun)) as done:
        assert begun.wait(30)
        assert not done.wait(0.2)
        with progress.listening(lambda *_: waits.append(1)):
            assert cache.get(_pausing, begun) != threading.get_ident()
    # The longest pause would have taken 300 of the cache's waits.
    assert len(waits) < 200
