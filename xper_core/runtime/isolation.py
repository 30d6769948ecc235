"""Run a library's compiled code on a user's file in a child process, which may die in our place.

The child is a new interpreter on every platform, and imports only the module of the work that it is
given. Work and answer travel through pipes, so nothing is written to disk. It then waits a little for
more work, since starting it costs far more than most files do.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import TypeVar

import psutil

from xper_core.errors import InputError
from xper_core.runtime import progress

Result = TypeVar("Result")

# Each cap is a base and a part that grows with the file.
SECONDS, _SECONDS_A_MEGABYTE = 30.0, 5.0
MEMORY, _MEMORY_A_BYTE = 4 * 2**30, 50
# Seconds are the processor's, so that a busy machine refuses no sound file. The clock gets more.
_CLOCK_FACTOR = 10
_IDLE_SECONDS = 20
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from xper_core.runtime.isolation import serve; serve()"
)
_CRASHED, _TOO_LARGE = "crashed the reader", "needs too much memory"


class Failed(Exception):
    """The work raised something other than an `InputError`. The message is that error's."""


class Stopped(Exception):
    """The work crashed or passed a cap. The message completes "The file ..."."""


class OutOfMemory(Stopped):
    """The work needs more memory than its cap, or than there is."""


def run_isolated(work: Callable[..., Result], content: bytes, *arguments: object) -> Result:
    """Call `work(content, *arguments)` in a child process, with caps on time and memory.

    Parameters
    ----------
    work : callable
        A function at the top of its module. The child imports that module, so it should be light.
    content : bytes
        The user's file.
    *arguments
        Passed on to `work`.

    Returns
    -------
    object
        What `work` returned.

    Raises
    ------
    InputError, Failed, Stopped
        If `work` raises the first, raises anything else, or crashes or passes a cap.
    progress.Cancelled
        If the listener cancels. The child ends at once.
    """
    seconds = SECONDS + _SECONDS_A_MEGABYTE * len(content) / 1e6
    memory = min(MEMORY + _MEMORY_A_BYTE * len(content), psutil.virtual_memory().total * 3 // 4)
    while True:
        child = _waiting_child() or _Child()
        try:
            result, error = child.answer((work, (content, *arguments)), seconds, memory)
        except BaseException as stop:
            child.end()
            # An earlier file may have left a used child unsound, so only a new one's crash counts.
            if child.used and stop.args == (_CRASHED,):
                continue
            raise
        _keep(child)
        if error is not None:
            raise error
        return result


class _Child:
    def __init__(self) -> None:
        self.used = False
        self._process = psutil.Popen(
            [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
            # Windows would keep the user's folder from being moved or deleted while the child waits.
            cwd=sys.prefix,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Each thread reserves memory, which would use up the cap on a machine of many cores.
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "4"},
        )

    def answer(self, call: object, seconds: float, memory: int) -> tuple:
        """The call's result and its error, of which one is None."""
        answers = []

        def exchange() -> None:
            # The pipes carry what our own code pickled. The user's file is only bytes within that.
            with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                pickle.dump((call, seconds, memory), self._process.stdin, protocol=5)
                self._process.stdin.flush()
                answers.append(pickle.load(self._process.stdout))

        began, (seconds_before, _) = monotonic(), self._usage()
        (talk := threading.Thread(target=exchange, daemon=True)).start()
        talk.join(0.05)
        while talk.is_alive():
            # A stage of no width: the work can be cancelled here, but the caller's bar stands still.
            with progress.stage(0, 0):
                talk.join(0.05)
            seconds_now, memory_now = self._usage()
            elapsed = monotonic() - began
            # A reading can jump, as after one that failed. No process outruns the clock on all cores.
            used = min(seconds_now - seconds_before, elapsed * (os.cpu_count() or 1))
            if used > seconds or elapsed > _CLOCK_FACTOR * seconds:
                raise Stopped(f"was not read within {seconds:.0f} seconds")
            if memory_now > memory:
                raise OutOfMemory(_TOO_LARGE)
        if not answers:
            raise Stopped(_CRASHED)
        if isinstance(answers[0][1], MemoryError):
            raise OutOfMemory(_TOO_LARGE)
        self.used = True
        return answers[0]

    def _family(self) -> list[psutil.Process]:
        # On Windows a virtual environment's python.exe starts the real one as its own child.
        return [*(self._process.children() if os.name == "nt" else ()), self._process]

    def _usage(self) -> tuple[float, int]:
        """The processor's seconds so far, and the bytes held now."""
        try:
            family = self._family()
            seconds = sum(sum(process.cpu_times()[:2]) for process in family)
            return seconds, sum(process.memory_info().rss for process in family)
        except psutil.Error:
            return 0.0, 0

    def end(self) -> None:
        with suppress(psutil.Error):
            for process in self._family():
                process.kill()
        # Leaving the block closes the pipes and waits for the process.
        with suppress(OSError), self._process:
            pass


_waiting: list[tuple[_Child, threading.Timer]] = []


def _waiting_child() -> _Child | None:
    try:
        child, timer = _waiting.pop()
    except IndexError:
        return None
    timer.cancel()
    return child


def _keep(child: _Child) -> None:
    timer = threading.Timer(_IDLE_SECONDS, _end_waiting)
    timer.daemon = True
    _waiting.append((child, timer))
    timer.start()


@atexit.register
def _end_waiting() -> None:
    while child := _waiting_child():
        child.end()


if sys.platform != "win32":
    # A forked copy of this process must not talk to our children.
    os.register_at_fork(after_in_child=_waiting.clear)


def serve() -> None:
    """The child's side: answer calls until the parent closes the pipe."""
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a library prints must not get among the answers.
    os.dup2(2, 1)
    while calls.peek(1):
        answer = _answer(*pickle.load(calls))
        pickle.dump(answer, answers, protocol=5)
        answers.flush()
        del answer


def _answer(
    call: tuple[Callable[..., object], tuple[object, ...]], seconds: float, memory: int
) -> tuple[object, Exception | None]:
    _limit(memory)
    # Ends an endless loop even if the parent was killed meanwhile.
    faulthandler.dump_traceback_later(_CLOCK_FACTOR * seconds + 5, exit=True)
    work, arguments = call
    try:
        return work(*arguments), None
    except InputError as error:
        return None, InputError(str(error))
    except MemoryError:
        return None, MemoryError()
    except BaseException as error:
        # A panic in Rust is no Exception.
        return None, Failed(str(error))
    finally:
        faulthandler.cancel_dump_traceback_later()


def _limit(memory: int) -> None:
    """The parent watches the memory everywhere. Linux can also refuse it before it is taken."""
    if sys.platform == "win32":
        import msvcrt

        # Error reporting would keep a crashed child waiting, and may put its memory on the disk.
        msvcrt.SetErrorMode(msvcrt.SEM_FAILCRITICALERRORS | msvcrt.SEM_NOGPFAULTERRORBOX)
    else:
        import resource

        # A core dump would put loan data on the disk.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if sys.platform == "linux":
            wanted = psutil.Process().memory_info().data + memory
            # Refused only where the account's own limit is lower still.
            with suppress(ValueError):
                hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
                resource.setrlimit(resource.RLIMIT_DATA, (wanted, hard))
