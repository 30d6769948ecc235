"""Check a model file for damage before its library sees it in this process.

A library trusts its own files, so a damaged one can crash it, hang it or fill the memory. A format
declares a `ModelFormat`, and loads a file after `admit`, or parses it itself within `checking`.
"""

import hashlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from xper_core.errors import InputError
from xper_core.models.soundness import Unsound
from xper_core.runtime import progress
from xper_core.runtime.isolation import Failed, Stopped, run_isolated

_MOST_BYTES = 2**29


@dataclass(frozen=True)
class ModelFormat:
    """How a format's files are checked.

    Attributes
    ----------
    name, remedy : str
        The format's name, and the sentence that tells how to make a good file.
    check : callable, optional
        Reads the file without its library, and raises `Unsound`. It must cover every index: a wrong
        one may survive a trial, and read outside its array for another row.
    trial : callable, optional
        Loads the file and predicts, in a child process. Needed unless `check` covers all that the
        library reads. Its module should import little.
    """

    name: str
    remedy: str
    check: Callable[[bytes], None] | None = None
    trial: Callable[[bytes], None] | None = None


_admitted: deque[tuple[str, bytes]] = deque(maxlen=1000)


def admit(form: ModelFormat, content: bytes) -> None:
    """Refuse these very bytes unless the library may load them. What passed is not tried again."""
    key = (form.name, hashlib.sha256(content).digest())
    if key in _admitted:
        return
    with checking(form, content):
        if form.check:
            form.check(content)
        if form.trial:
            run_isolated(form.trial, content)
    _admitted.append(key)


@contextmanager
def checking(form: ModelFormat, content: bytes) -> Iterator[None]:
    """Turn failures of our parser or of a child process into refusals, and refuse a huge file."""
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"This {form.name} file is over the limit of {_MOST_BYTES // 2**20} MiB. "
            "Bring a smaller model."
        )
    try:
        with progress.stage(0, 0, "Checking the model"):
            yield
    except Unsound as error:
        raise refusal(form, f"it is damaged, as {error}") from None
    except Stopped as error:
        raise refusal(form, f"in a trial it {error}") from None
    except Failed as error:
        raise refusal(form, f"its library says “{str(error)[:150]}”") from None


def refusal(form: ModelFormat, cause: str) -> InputError:
    """The error for a file of this format, with its remedy."""
    return InputError(f"This {form.name} file cannot be run: {cause}. {form.remedy}")
