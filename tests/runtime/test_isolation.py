"""The work here is `eval` or `exec`, so that each test can say what the child does."""

import os

import psutil
import pytest

from xper_core.runtime import isolation, progress
from xper_core.runtime.isolation import Failed, Stopped, run_isolated

PID = b"__import__('os').getpid()"


def test_one_child_serves_calls_in_turn_and_outlives_an_error():
    child = run_isolated(eval, PID)
    with pytest.raises(Failed, match="division by zero"):
        run_isolated(eval, b"print('noise', flush=True) or 1 / 0")
    assert run_isolated(eval, PID) == child != os.getpid()


def test_the_child_does_not_hold_the_users_folder(tmp_path, monkeypatch):
    isolation._end_waiting()
    monkeypatch.chdir(tmp_path)
    assert not tmp_path.samefile(run_isolated(eval, b"__import__('os').getcwd()"))


def test_a_child_that_died_while_it_waited_is_replaced():
    psutil.Process(child := run_isolated(eval, PID)).kill()
    assert run_isolated(eval, PID) != child


def test_a_crash_stops_only_the_child():
    # On Windows, ctypes catches a fault within a call, but not one in reading a pointer.
    with pytest.raises(Stopped, match="crashed"):
        run_isolated(exec, b"import ctypes, os; ctypes.c_int.from_address(8).value; os.abort()")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (b"while True: pass", "not read within 1 seconds"),
        (b"import time; held = b'x' * 2**29; time.sleep(5)", "too much memory"),
    ],
)
def test_a_cap_stops_only_the_child(code, cause, monkeypatch):
    monkeypatch.setattr(isolation, "SECONDS", 1)
    monkeypatch.setattr(isolation, "MEMORY", 2**27)
    with pytest.raises(Stopped, match=cause):
        run_isolated(exec, code)


def test_a_jump_in_the_processors_time_refuses_no_sound_file(monkeypatch):
    readings = iter([(0.0, 0)])
    monkeypatch.setattr(isolation._Child, "_usage", lambda _: next(readings, (1e6, 0)))
    assert run_isolated(eval, b"__import__('time').sleep(0.3) or 7") == 7


def test_cancelling_ends_the_child():
    child, reports = run_isolated(eval, PID), []

    def listener(fraction, label):
        reports.append(fraction)
        if len(reports) > 2:
            raise progress.Cancelled

    with pytest.raises(progress.Cancelled), progress.listening(listener):
        run_isolated(exec, b"while True: pass")
    assert not psutil.pid_exists(child)


def test_a_trial_imports_neither_pandas_nor_numba():
    isolation._end_waiting()
    run_isolated(exec, b"import xper_core.importers.onnx._runtime")
    run_isolated(exec, b"import xper_core.data.reading._libraries")
    run_isolated(exec, b"import xper_core.data.reading._workbooks")
    assert not run_isolated(eval, b"{'pandas', 'numba'} & set(__import__('sys').modules)")
