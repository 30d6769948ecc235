"""Have the C library return freed memory to the system. Only glibc needs to be asked."""

import ctypes
import os
import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def use_one_heap() -> None:
    """Have all threads allocate from the main heap, unless the environment says otherwise.

    glibc gives threads heaps of their own. Each may keep 64 MiB free at its end, which `trim` does not reach.
    """
    if "MALLOC_ARENA_MAX" not in os.environ:
        _call("mallopt", _M_ARENA_MAX, 1)


def trim() -> None:
    """Return the freed pages that glibc keeps for later."""
    _call("malloc_trim", 0)


def _call(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        # Other C libraries lack these functions.
        with suppress(AttributeError):
            getattr(ctypes.CDLL(None), function)(*arguments)
