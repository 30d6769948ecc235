"""Let work that somebody is waiting for have the cores to itself.

Other work calls `give_way` between its steps. Thread priorities would not do: all work shares one pool
of threads and Python's global lock.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from enum import IntEnum
from time import monotonic, sleep
from typing import TypeVar

T = TypeVar("T")

# Work that gives way still takes a step this often, so it can neither starve nor hold a lock for ever.
_LONGEST_PAUSE_SECONDS = 2.0
_POLL_SECONDS = 0.02

# By thread: what tells its present rank, of which the lowest goes first, and whose result it needs.
_ranks: dict[int, Callable[[], int] | None] = {}
_needs: dict[int, Callable[[], int | None]] = {}
# The thread whose work this is. Those of `parallel.side_by_side` run in its context, and pause with it.
_owner: ContextVar[int | None] = ContextVar("thread that began the work", default=None)


class Rank(IntEnum):
    """Work of a later rank pauses while there is any of an earlier one."""

    AWAITED = 0
    ASKED_FOR = 1
    AHEAD = 2


@contextmanager
def _entry(table: dict[int, T], value: T) -> Iterator[None]:
    thread = threading.get_ident()
    before = {thread: table[thread]} if thread in table else {}
    table[thread] = value
    try:
        yield
    finally:
        del table[thread]
        table.update(before)


@contextmanager
def working(rank: Callable[[], int]) -> Iterator[None]:
    """Count this thread as at work. Its rank is asked anew each time, since it may change."""
    token = _owner.set(threading.get_ident())
    try:
        with _entry(_ranks, rank):
            yield
    finally:
        _owner.reset(token)


def standing_by() -> AbstractContextManager[None]:
    """Count this thread as idle inside the block, so that no other gives way to it."""
    return _entry(_ranks, None)


def needing(thread: Callable[[], int | None]) -> AbstractContextManager[None]:
    """Lend this thread's rank to the `thread` whose result it waits for inside the block."""
    return _entry(_needs, thread)


def _is_outranked() -> bool:
    ranks = {thread: rank() for thread, rank in _ranks.copy().items() if rank}
    if (owner := _owner.get()) is None or owner not in ranks:
        return False
    needs = {thread: needed() for thread, needed in _needs.copy().items()}
    served = {owner}
    for _ in needs:
        served |= {thread for thread, needed in needs.items() if needed in served}
    return min(ranks.values()) < min(ranks[thread] for thread in served if thread in ranks)


def give_way() -> None:
    """Pause while a thread of a lower rank than this one's is at work."""
    until = monotonic() + _LONGEST_PAUSE_SECONDS
    while _is_outranked() and monotonic() < until:
        sleep(_POLL_SECONDS)
